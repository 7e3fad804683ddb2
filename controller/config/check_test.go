package config

import (
	"strings"
	"testing"
)

func TestFaults(t *testing.T) {
	const eth0 = "{name: eth0, ldp: false}"
	for _, c := range []struct{ old, new, want string }{
		{"router-id", "Router_ID", `f:1: unknown key "Router_ID" in the file; did you mean "router-id"?`},
		{"ca:", "authority:", `f:22: unknown key "authority" in tls; write ca, cert, key or server-name`},
		{"log-level", "api", `f:4: key "api" is already on line 2; keep one`},
		{"id: 192.0.2.1", "id: 2001:db8::1", `f:1: router-id: 2001:db8::1 is not an IPv4 address`},
		{"192.0.2.9", "127.0.0.1", "f:15: transport-address: neighbours cannot reach 127.0.0.1"},
		{"api.sock", "[a]", "f:2: api must be one value, not a list"},
		{"api.sock", "", "f:2: api has no value"},
		{"ordered", `"\e[2J"`, `f:6: control: "\x1b[2J" is not a choice; write independent or ordered`},
		{"detection: true", "detection: 2", `f:8: loop-detection: "2" is not a choice; write true or false`},
		{"hops: 32", "hops: 0", "f:9: max-hops: 0 is too small; write 1 or more"},
		{"hops: 32", "hops: 256", "f:9: max-hops: 256 is too large; write 255 or less"},
		{"hops: 32", "hops: -1", `f:9: max-hops: "-1" is negative`},
		{"hops: 32", "hops: 1.5", `f:9: max-hops: "1.5" is not a whole number`},
		{"500ms", "2", "f:10: hello-interval 2s is not below hello-hold 2s"},
		{"hello-interval: 500ms", "", "f:11: hello-interval 5s is not below hello-hold 2s"},
		{"500ms", "soon", `f:10: hello-interval: "soon" is not a duration`},
		{"hold: 2s", "hold: 2.5s", "f:11: hello-hold: LDP cannot signal 2.5s"},
		{"60s", "19h", "f:12: keepalive-hold: 19h is too large; write 65535s or less"},
		{"name: sw1", "name: a b", `f:17: name: "a b" cannot name a device`},
		{"p4runtime", "linecard", "f:20: device-id is for a switch"},
		{"election-id: 10", "serial: /dev/ttyS0", "f:21: serial is for a line card"},
		{"driver: p4runtime", "", `f:17: an item of devices has no "driver"`},
		{"[::1]:9559", "leaf", `f:19: address: "leaf" is not a host and a port`},
		{"key: me.key,", "", "f:22: tls has only one of cert and key"},
		{"p4info: a.txtpb,", "", `f:23: pipeline has no "p4info"`},
		{"interfaces:", "  - {name: sw1, driver: p4runtime, address: 'a:1'}\ninterfaces:", `f:24: device name "sw1" is already used on line 17`},
		{"interfaces:", "  - {name: b, driver: p4runtime, address: '[::1]:9559', device-id: 0}\ninterfaces:", "f:24: device-id 0 at [::1]:9559 is already used on line 19"},
		{"ethernet", "ATM", "f:25: mac is for Ethernet"},
		{"type: ethernet", "ranges: []", "f:25: ranges is for ATM and Frame Relay"},
		{"device: sw1", "device: sw2", `f:25: unknown device "sw2"`},
		{"port: 0,", "", "f:25: swp1 is on device sw1 and has no port"},
		{"port: 0", "port: 255", "f:25: port 255 is the switch's CPU port"},
		{"port: 0", "port: 511", "f:25: port: 511 is too large; write 510 or less"},
		{"1/31", "1", `f:25: address: "192.0.2.1" is not an IP address with a prefix length`},
		{"1/31", "0/24", "f:25: address: 192.0.2.0/24 is not a host's address"},
		{"1/31", "3/30", "f:25: address: 192.0.2.3/30 is not a host's address"},
		{`"02:`, `"01:`, "f:25: mac: 01:00:00:00:00:0a is not a unicast address"},
		{`"02:`, `"`, `f:25: mac: "00:00:00:00:0a" is not a MAC address`},
		{"veth1", "swp1", "f:25: watch-link swp1 is an interface that Splice creates"},
		{eth0, "eth0", `f:26: an item of interfaces must have keys and values, not "eth0"; write it like {name: ...}`},
		{eth0, "{name: swp1}", `f:26: interface name "swp1" is already used on line 25`},
		{eth0, "{name: b, device: sw1, port: 0}", "f:26: port 0 of sw1 is already used on line 25"},
		{eth0, "{name: b, device: sw1, port: 1, address: 192.0.2.1/24}", "f:26: address 192.0.2.1 is already used on line 25"},
		{eth0, "{name: b, port: 1}", "f:26: port is for a device's port, and b has no device; add device, or remove port"},
		{"eth0", "swp%d", `f:26: name: "swp%d" cannot name a Linux interface`},
		{"eth0", "sixteen-letters!", "is too long for a Linux interface; use at most 15"},
		{"eth0", "all", `f:26: name: "all" is a name that Linux reserves`},
		{everyKey, "", `f:1: the file has no "interfaces"`},
		{everyKey, "\ninterfaces: []", "f:2: interfaces is empty"},
		{everyKey, "interfaces: {name: a}", "f:1: interfaces must be a list"},
	} {
		_, err := Parse("f", []byte(strings.Replace(everyKey, c.old, c.new, 1)))
		if err == nil || !strings.Contains(err.Error(), c.want) {
			t.Errorf("with %q: got %v\nwant %s", c.new, err, c.want)
		}
	}
}
