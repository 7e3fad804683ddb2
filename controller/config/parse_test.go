package config

import (
	"net/netip"
	"os"
	"path/filepath"
	"reflect"
	"regexp"
	"strings"
	"testing"
	"time"

	"go.uber.org/zap/zapcore"
	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"

	"github.com/splice-mpls/splice/hal"
	"github.com/splice-mpls/splice/ldp"
)

const everyKey = `router-id: 192.0.2.1
api: api.sock
state-dir: /srv/splice
log-level: debug
ldp:
  control: ordered
  retention: conservative
  loop-detection: true
  max-hops: 32
  hello-interval: 500ms
  hello-hold: 2s
  keepalive-hold: 60s
  graceful-restart: false
  mtu-signalling: false
  transport-address: 192.0.2.9
devices:
  - name: sw1
    driver: p4runtime
    address: "[::1]:9559"
    device-id: 0
    election-id: 10
    tls: {ca: /pki/ca.pem, cert: me.pem, key: me.key, server-name: leaf}
    pipeline: {p4info: a.txtpb, config: a.json}
interfaces:
  - {name: swp1, type: ethernet, device: sw1, port: 0, address: 192.0.2.1/31, mac: "02:00:00:00:00:0a", watch-link: veth1}
  - {name: eth0, ldp: false}
`

func must(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func parse(t *testing.T, text string) Config {
	t.Helper()
	c, err := Parse("f", []byte(text))
	must(t, err)
	return c
}

func expectEqual[T any](t *testing.T, got, want T) {
	t.Helper()
	if !reflect.DeepEqual(got, want) {
		t.Errorf("got  %+v\nwant %+v", got, want)
	}
}

func TestLoadEveryKey(t *testing.T) {
	dir := t.TempDir()
	in := func(name string) string { return filepath.Join(dir, name) }
	must(t, os.WriteFile(in("f"), []byte(everyKey), 0o600))
	c, err := Load(in("f"))
	must(t, err)
	id, transport := netip.MustParseAddr("192.0.2.1"), netip.MustParseAddr("192.0.2.9")
	expectEqual(t, c, Config{
		RouterID: id, API: in("api.sock"), StateDir: "/srv/splice", LogLevel: zapcore.DebugLevel,
		LDP: LDP{
			Control: ldp.Ordered, Retention: ldp.Conservative, LoopDetection: true, MaxHops: 32, TransportAddress: transport,
			HelloInterval: time.Second / 2, HelloHold: 2 * time.Second, KeepAliveHold: time.Minute,
			GTSM: true, Targeted: Targeted{HelloInterval: 15 * time.Second, HelloHold: 45 * time.Second},
		},
		Devices: []Device{{
			Name: "sw1", Driver: P4Runtime, Address: "[::1]:9559", ElectionID: 10,
			TLS:      &TLS{CA: "/pki/ca.pem", Cert: in("me.pem"), Key: in("me.key"), ServerName: "leaf"},
			Pipeline: &Pipeline{P4Info: in("a.txtpb"), Config: in("a.json")},
		}},
		Interfaces: []Interface{
			{Name: "swp1", Type: Ethernet, LDP: true, Device: "sw1", Address: netip.PrefixFrom(id, 31), MAC: hal.MAC{2, 0, 0, 0, 0, 10}, WatchLink: "veth1",
				Merge: MergeVC, HelloInterval: time.Second / 2, HelloHold: 2 * time.Second, KeepAliveHold: time.Minute},
			{Name: "eth0", Type: Ethernet, Merge: MergeVC, HelloInterval: time.Second / 2, HelloHold: 2 * time.Second, KeepAliveHold: time.Minute},
		},
	})
	expectEqual(t, c.Router(id), ldp.Config{
		RouterID: id, TransportAddress: transport, Control: ldp.Ordered, Retention: ldp.Conservative,
		LoopDetection: true, MaxHops: 32, KeepAliveHold: time.Minute, Offload: true,
		Targeted:   ldp.Targeted{HelloInterval: 15 * time.Second, HelloHold: 45 * time.Second},
		Interfaces: []ldp.Interface{{Name: "swp1", HelloInterval: time.Second / 2, HelloHold: 2 * time.Second, KeepAliveHold: time.Minute}},
	})
}

func TestDefaults(t *testing.T) {
	expectEqual(t, parse(t, "ldp:\ninterfaces: [{name: no}]\ndevices: [{name: a, driver: p4runtime, address: 'a:1', tls: }]"), Config{
		API: "/run/splice/api.sock", StateDir: "/var/lib/splice", LogLevel: zapcore.InfoLevel,
		LDP: LDP{MaxHops: 254, HelloInterval: 5 * time.Second, HelloHold: 15 * time.Second, KeepAliveHold: 180 * time.Second,
			GTSM: true, Targeted: Targeted{HelloInterval: 15 * time.Second, HelloHold: 45 * time.Second}},
		Devices: []Device{{Name: "a", Driver: P4Runtime, Address: "a:1", DeviceID: 1, ElectionID: 1, TLS: &TLS{}}},
		Interfaces: []Interface{{Name: "no", Type: Ethernet, LDP: true, Merge: MergeVC,
			HelloInterval: 5 * time.Second, HelloHold: 15 * time.Second, KeepAliveHold: 180 * time.Second}},
	})
}

func TestAsPeopleSaveAndTypeIt(t *testing.T) {
	change := func(pairs ...string) string { return strings.NewReplacer(pairs...).Replace(everyKey) }
	encode := func(e encoding.Encoding) string {
		text, err := e.NewEncoder().String(change("\n", "\r\n"))
		must(t, err)
		return text
	}
	for name, text := range map[string]string{
		"UTF-8 with a mark": encode(unicode.UTF8BOM),
		"UTF-16LE":          encode(unicode.UTF16(unicode.LittleEndian, unicode.UseBOM)),
		"UTF-16BE":          encode(unicode.UTF16(unicode.BigEndian, unicode.UseBOM)),
		"UTF-16, no mark":   encode(unicode.UTF16(unicode.LittleEndian, unicode.IgnoreBOM)),
		"UTF-32":            encode(utf32.UTF32(utf32.LittleEndian, utf32.UseBOM)),
		"CR":                change("\n", "\r"),
		"no-break spaces":   change(" ", "\u00a0"),
		"document markers":  "---\n" + everyKey + "---\n",
		"letter case":       change("ordered", "Ordered", "p4runtime", "P4Runtime", "debug", "DEBUG", "true", "Yes", "false", "OFF", ":0a", ":0A"),
		"durations":         change("500ms", "0.5", "2s", "2", "60s", "1 m"),
		"numbers":           change("hops: 32", "hops: 0x20", "id: 10", "id: 010", "port: 0", `port: "0"`),
		"merge":             change("{name: eth0, ldp: false}", "{<<: [{ldp: false, name: x}, {ldp: true}], name: eth0}"),
	} {
		t.Run(name, func(t *testing.T) { expectEqual(t, parse(t, text), parse(t, everyKey)) })
	}
	expectEqual(t,
		parse(t, "{\n\t\"api\":\"\\/a\",\n\t\"ldp\":{\"hello-hold\":20},\n\t\"interfaces\":[{\"name\":\"eth0\",\"ldp\":false}]\n}"),
		parse(t, "api: /a\nldp: {hello-hold: 20s}\ninterfaces: [{name: eth0, ldp: false}]"))
}

func TestManual(t *testing.T) {
	manual, err := os.ReadFile("../../docs/configuration.md")
	must(t, err)
	examples := regexp.MustCompile("(?s)```yaml\n(.*?)```").FindAllSubmatch(manual, -1)
	if len(examples) == 0 {
		t.Error("the manual has no examples")
	}
	for _, example := range examples {
		parse(t, string(example[1]))
	}
	var expectRows func(reflect.Type)
	expectRows = func(section reflect.Type) {
		switch section.Kind() {
		case reflect.Pointer, reflect.Slice:
			expectRows(section.Elem())
		case reflect.Struct:
			for field := range section.Fields() {
				if key, _, _ := strings.Cut(field.Tag.Get("yaml"), ","); key != "" {
					if !strings.Contains(string(manual), "\n| `"+key+"` |") {
						t.Errorf("the manual has no row for %s", key)
					}
					expectRows(field.Type)
				}
			}
		}
	}
	expectRows(reflect.TypeFor[Config]())
}

func FuzzParse(f *testing.F) {
	for _, seed := range []string{everyKey, everyLDPKey, "ldp: &a {<<: *a}", `{"interfaces": [{"name": "a"}]}`, "\xff\xfea\x00", "? [a]\n: !!binary b"} {
		f.Add([]byte(seed))
	}
	oneLine := regexp.MustCompile(`^f:[1-9]\d*: \PC+; \PC+$`)
	f.Fuzz(func(t *testing.T, data []byte) {
		c, err := Parse("f", data)
		if err != nil && !oneLine.MatchString(err.Error()) {
			t.Errorf("%q is not FILE:LINE: cause; mend", err)
		}
		if err == nil && (len(c.Interfaces) == 0 || c.LDP.HelloInterval >= c.LDP.HelloHold) {
			t.Errorf("accepted %+v", c)
		}
		if err == nil {
			must(t, c.Router(netip.MustParseAddr("192.0.2.1")).Validate())
		}
	})
}
