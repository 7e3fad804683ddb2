package config

import (
	"net/netip"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/splice-mpls/splice/hal/label"
	"github.com/splice-mpls/splice/ldp"
)

const everyLDPKey = `ldp:
  advertisement: on-demand
  split-horizon: true
  explicit-null: true
  label-range: 100-199
  gtsm: true
  max-pdu-length: 512
  end-of-lib-timeout: 7s
  request-retry: 8s
  require-password: true
  allocate: host-routes
  advertise: [deny 10.1.0.0/16 le 32, any]
  accept: [10.0.0.0/8]
  targeted: {peers: [192.0.2.9], accept: [192.0.2.0/24], hello-interval: 2s, hello-hold: 6s}
  neighbors:
    - {id: 192.0.2.2, password: " s3cret", transport-address: 192.0.2.22, gtsm: false, advertise: all}
    - id: 192.0.2.3
      password-file: r3.key
      accept: host-routes
  limits: {adjacencies: 1, half-open-connections: 2, addresses-per-peer: 3, bindings-per-peer: 4, queued-bytes: 70000}
interfaces:
  - {name: eth0, merge: none, hello-interval: 1s, hello-hold: 3s, keepalive-hold: 30s}
  - {name: eth1, advertisement: unsolicited}
  - {name: eth2}
`

func loadWithKey(t *testing.T, key string) (Config, error) {
	t.Helper()
	dir := t.TempDir()
	must(t, os.WriteFile(filepath.Join(dir, "f"), []byte(everyLDPKey), 0o600))
	must(t, os.WriteFile(filepath.Join(dir, "r3.key"), []byte(key), 0o600))
	return Load(filepath.Join(dir, "f"))
}

func TestEveryLDPKeyReachesTheRouter(t *testing.T) {
	c, err := loadWithKey(t, "other\n")
	must(t, err)
	const s = time.Second
	address, prefix := netip.MustParseAddr, netip.MustParsePrefix
	expectEqual(t, c.Router(address("192.0.2.1")), ldp.Config{
		RouterID: address("192.0.2.1"), SplitHorizon: true, ExplicitNull: true, RequirePassword: true, MaxHops: 254,
		LabelRange: label.Span{Min: 100, Max: 199}, MaxPDULength: 512, KeepAliveHold: 180 * s, EndOfLIBTimeout: 7 * s, RequestRetry: 8 * s,
		Allocate:  ldp.HostRoutes(),
		Advertise: ldp.Filter{{Deny: true, Within: prefix("10.1.0.0/16"), MinBits: 16, MaxBits: 32}, {MaxBits: 128}},
		Accept:    ldp.Filter{{Within: prefix("10.0.0.0/8"), MinBits: 8, MaxBits: 8}},
		Targeted:  ldp.Targeted{Peers: []netip.Addr{address("192.0.2.9")}, Accept: []netip.Prefix{prefix("192.0.2.0/24")}, HelloInterval: 2 * s, HelloHold: 6 * s},
		Neighbors: []ldp.Neighbor{
			{ID: 0xC0000202, Password: " s3cret", TransportAddress: address("192.0.2.22"), DisableGTSM: true, Advertise: ldp.Filter{}},
			{ID: 0xC0000203, Password: "other", Accept: ldp.HostRoutes()},
		},
		Limits: ldp.Limits{Adjacencies: 1, HalfOpen: 2, AddressesPerPeer: 3, BindingsPerPeer: 4, QueuedBytes: 70000},
		Interfaces: []ldp.Interface{
			{Name: "eth0", HelloInterval: s, HelloHold: 3 * s, KeepAliveHold: 30 * s, Advertisement: ldp.OnDemand, NonMerge: true},
			{Name: "eth1", HelloInterval: 5 * s, HelloHold: 15 * s, KeepAliveHold: 180 * s},
			{Name: "eth2", HelloInterval: 5 * s, HelloHold: 15 * s, KeepAliveHold: 180 * s, Advertisement: ldp.OnDemand},
		},
	})
}

func TestRuleLengths(t *testing.T) {
	for text, want := range map[string][2]int{"10.0.0.0/8 ge 24": {24, 32}, "Permit  10.0.0.0/8 GE 9 le 10": {9, 10}, "deny any": {0, 128}, "2001:db8::/32 ge 64": {64, 128}} {
		rule, err := parseRule(text)
		must(t, err)
		expectEqual(t, [2]int{rule.MinBits, rule.MaxBits}, want)
	}
}

func TestPasswordFile(t *testing.T) {
	longest := strings.Repeat("x", 80)
	for key, want := range map[string]ldp.Password{
		"a": "a", "\ufeffa b \r\n": "a b ", "a\n\n": "a\n", "\xff\xfea\x00\r\x00\n\x00": "a", "\xe9x": "\xe9x", longest + "\r\n": ldp.Password(longest),
	} {
		c, err := loadWithKey(t, key)
		must(t, err)
		expectEqual(t, string(c.LDP.Neighbors[1].Password), string(want))
	}
	for key, want := range map[string]string{"": "empty", "\r\n": "empty", longest + "x": "longer than the 80 bytes"} {
		if _, err := loadWithKey(t, key); err == nil || !strings.Contains(err.Error(), "f:18: password-file of 192.0.2.3: the password is "+want) {
			t.Errorf("with %q: got %v", key, err)
		}
	}
	for path, want := range map[string]string{filepath.Join(t.TempDir(), "s3cret"): "no such file", t.TempDir(): "not a regular file"} {
		if _, err := readPassword(path); err == nil || !strings.Contains(err.Error(), want) || strings.Contains(err.Error(), "s3cret") {
			t.Errorf("with %s: got %v", path, err)
		}
	}
}

func TestLDPFaults(t *testing.T) {
	for _, c := range []struct{ old, new, want string }{
		{"100-199", "15-199", `f:5: label-range: "15-199" is not a range of labels`},
		{"100-199", "200-199", "is not a range of labels"},
		{"100-199", "16-1048576", "is not a range of labels"},
		{"512", "255", "f:7: max-pdu-length: 255 is too small"},
		{"split-horizon", "loop-detection", "f:7: maximum PDU length 512 is not within"},
		{"host-routes", "none", `f:11: allocate: "none" is not a filter`},
		{"[10.0.0.0/8]", "[]", "f:13: accept is an empty list"},
		{"[10.0.0.0/8]", "", "f:13: accept has no value"},
		{"le 32", "le 8", "f:12: an item of advertise: \"deny 10.1.0.0/16 le 8\" has impossible lengths"},
		{"le 32", "le 33", "impossible lengths"},
		{"le 32", "ge 8", "impossible lengths"},
		{"le 32", "le", "is not a rule"},
		{"10.0.0.0/8", "10.0.0.1/8", "10.0.0.1/8 has bits set beyond its length"},
		{"2.0/24", "2.1/24", "f:14: accept: 192.0.2.1/24 has bits set"},
		{"[192.0.2.9]", "[192.0.2.9, 192.0.2.9]", "f:14: targeted peer 192.0.2.9 is already used"},
		{"hold: 6s", "hold: 2s", "f:14: hello-interval 2s is not below"},
		{" s3cret", strings.Repeat("x", 81), "f:16: password: the password is longer than the 80 bytes"},
		{" s3cret", "", "f:16: password has no value"},
		{"gtsm: false", "password-file: a", "f:16: neighbour 192.0.2.2 has both"},
		{"id: 192.0.2.3", "id: 192.0.2.2", "f:17: neighbour id 192.0.2.2 is already used on line 16"},
		{"2.22", "2.3", "f:17: address 192.0.2.3, which can have only one password, is already used on line 16"},
		{everyLDPKey, "ldp: {gtsm: no, neighbors: [{id: 192.0.2.2, gtsm: yes}]}\ninterfaces: [{name: a}]", "f:1: gtsm is off for the whole router"},
		{"merge: none", "merge: none, advertisement: unsolicited", "f:22: merge: none needs"},
		{"merge: none", "merge: vp-vc", "f:22: merge vp-vc is for ATM"},
		{"hello-interval: 1s, ", "", "f:22: hello-interval 5s is not below hello-hold 3s"},
		{"30s", "1.5s", "f:22: keepalive-hold: LDP cannot signal"},
	} {
		_, err := Parse("f", []byte(strings.Replace(everyLDPKey, c.old, c.new, 1)))
		if err == nil || !strings.Contains(err.Error(), c.want) {
			t.Errorf("with %q: got %v\nwant %s", c.new, err, c.want)
		}
	}
}

func TestErrorsNeverQuoteAPassword(t *testing.T) {
	const inFlow, inBlock = `password: " s3cret"`, "password-file: r3.key"
	for _, slip := range []string{
		"password: *s3cret", "password: !s3cret", "password: !a!s3cret x", "password: &s3cret", "password: @s3cret", "password: %s3cret",
		`password: "s3cret`, `password: "\s3cret"`, "password: [s3cret]", "password: {s3cret}", "password: a: s3cret", "password: |s3cret",
		"password:s3cret", "password s3cret", "password=s3cret", "pasword: s3cret", "  password s3cret", "<<: s3cret",
		"password: a\n      s3cret:", "password: s3cret" + strings.Repeat("x", 80), "gtsm: no password s3cret",
	} {
		for _, place := range []string{inFlow, inBlock} {
			expectDiscreet(t, strings.Replace(everyLDPKey, place, slip, 1))
		}
	}
	for _, section := range []string{
		"neighbors: [{id: 192.0.2.2, password: a,s3cret}]", "neighbors: [{password: a,s3cret,s3cret}]",
		"neighbors: [192.0.2.2 s3cret]", "neighbors: 192.0.2.2 s3cret", "password:s3cret", "password: s3cret",
	} {
		expectDiscreet(t, "interfaces: [{name: a}]\nldp: {"+section+"}")
	}
}

func expectDiscreet(t *testing.T, text string) {
	t.Helper()
	if _, err := Parse("f", []byte(text)); err == nil || strings.Contains(err.Error(), "3cret") {
		t.Errorf("got %v from\n%s", err, text)
	}
}
