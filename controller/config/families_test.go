package config

import (
	"net/netip"
	"strings"
	"testing"

	"github.com/splice-mpls/splice/ldp"
)

const dualStack = `ldp:
  address-families: dual-stack
  ipv6-transport-address: 2001:db8::1
  transport-preference: ipv4
  advertise: [deny 2001:db8:1::/48 le 128, any]
  targeted: {peers: ["2001:db8::2", 192.0.2.2]}
  neighbors: [{id: 192.0.2.2, password: x}]
devices: [{name: sw, driver: p4runtime, address: "127.0.0.1:9559"}]
interfaces:
  - {name: swp1, device: sw, port: 1, ipv6-address: "2001:db8:1::1/64"}
`

func TestDualStack(t *testing.T) {
	c, err := Parse("f", []byte(dualStack))
	must(t, err)
	router := c.Router(netip.MustParseAddr("192.0.2.1"))
	must(t, router.Validate())
	expectEqual(t, router.Families, ldp.DualStack)
	expectEqual(t, router.PreferIPv4, true)
	expectEqual(t, c.Interfaces[0].IPv6Address.String(), "2001:db8:1::1/64")
	for prefix, want := range map[string]bool{"2001:db8:1::/64": false, "2001:db8:2::1/128": true, "::/0": true, "10.0.0.0/8": true} {
		expectEqual(t, router.Advertise.Permits(netip.MustParsePrefix(prefix)), want)
	}
}

func TestFamilyFaults(t *testing.T) {
	for _, c := range []struct{ old, new, want string }{
		{"dual-stack", "both", `f:2: address-families: "both" is not a choice; write ipv4, ipv6 or dual-stack`},
		{"dual-stack", "ipv4", "f:3: ipv6-transport-address would have no effect"},
		{"dual-stack", "ipv6", "f:4: transport-preference would have no effect"},
		{"dual-stack\n  ipv6-transport-address: 2001:db8::1\n  transport-preference: ipv4", "ipv4", "f:4: targeted peer 2001:db8::2 is out of reach"},
		{"2001:db8::1", "fe80::1", "f:3: ipv6-transport-address: fe80::1 is link-local"},
		{"2001:db8::1", "2001:db8::1%eth0", "is not an IP address"},
		{"2001:db8::1", "192.0.2.1", "f:3: ipv6-transport-address: 192.0.2.1 is not an IPv6 address"},
		{"ipv6-transport", "transport", "f:3: transport-address: 2001:db8::1 is not an IPv4 address; use the key ipv6-transport-address"},
		{"id: 192.0.2.2", `id: "2001:db8::2"`, "f:7: id: 2001:db8::2 is not an IPv4 address"},
		{"ipv6-address", "address", "f:10: address: 2001:db8:1::1 is not an IPv4 address; use the key ipv6-address"},
		{"2001:db8:1::1/64", "ff02::1/64", "f:10: ipv6-address: ff02::1/64 is not a host's address"},
		{"device: sw, port: 1, ", "", "f:10: ipv6-address is for a device's port"},
	} {
		_, err := Parse("f", []byte(strings.Replace(dualStack, c.old, c.new, 1)))
		if err == nil || !strings.Contains(err.Error(), c.want) {
			t.Errorf("with %q: got %v\nwant %s", c.new, err, c.want)
		}
	}
}
