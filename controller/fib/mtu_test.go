package fib_test

import (
	"net/netip"
	"testing"
	"testing/synctest"

	"github.com/google/go-cmp/cmp"

	"github.com/splice-mpls/splice/controller/fib"
	"github.com/splice-mpls/splice/hal"
	"github.com/splice-mpls/splice/hal/label"
	"github.com/splice-mpls/splice/ldp"
)

// expectMTUs leaves out the entries that have none.
func (s strictSwitch) expectMTUs(want map[string]uint16) {
	s.t.Helper()
	synctest.Wait()
	got := map[string]uint16{}
	for _, entry := range s.Entries() {
		if name, action := actionOf(entry); action.MTU != 0 {
			got[name] = action.MTU
		}
	}
	if diff := cmp.Diff(want, got); diff != "" {
		s.t.Fatalf("MTUs (-want +got):\n%s", diff)
	}
}

func TestEntriesFollowTheirLinksMTU(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		sw := newSwitch(t, nil)
		r := newRig(t, sw).start()
		r.SetNeighbor(gateway(1, 2), mac(1, 2))
		r.set(route("10.0.1.0/24"), connected("swp1"))
		r.set(route("10.1.0.0/16"), via(gateway(1, 2), 100))
		r.set(route("10.2.0.0/16"), via(gateway(1, 2), 3))
		r.set(route("10.3.0.0/16"), via(gateway(1, 2), 3), via(gateway(2, 2), 0), via(gateway(3, 2), 100))
		r.set(labelled("10.1.0.0/16", 16), via(gateway(1, 2), 100))
		r.set(labelled("10.2.0.0/16", 17), via(gateway(1, 2), 3))
		sw.expectMTUs(map[string]uint16{})
		forwarding := sw.forwarding()

		r.SetMTU("swp1", 1500)
		r.SetMTU("swp2", 1400)
		sw.expectMTUs(map[string]uint16{"10.0.1.2/32": 1500, "10.1.0.0/16": 1496, "10.2.0.0/16": 1500, "10.3.0.0/16": 1396, "16": 1500, "17": 1504})
		r.SetMTU("swp1", 0)
		sw.expectMTUs(map[string]uint16{"10.3.0.0/16": 1396})
		sw.expect(forwarding)
	})
}

func TestOnlyRoutesKeepToASignalledMTU(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		sw := newSwitch(t, nil)
		r := newRig(t, sw).start()
		path := via(gateway(1, 2), 100)
		path.MTU = 1300
		r.set(route("10.1.0.0/16"), path)
		r.set(labelled("10.1.0.0/16", 16), path)
		sw.expectMTUs(map[string]uint16{"10.1.0.0/16": 1300})
		r.SetMTU("swp1", 1280)
		sw.expectMTUs(map[string]uint16{"10.1.0.0/16": 1276, "16": 1280})
	})
}

func TestTheSwitchKeepsToALinesMTU(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		e := newEdge(t, 10, true)
		e.set(route("10.1.0.0/16"), leaving(1, 40, 1))
		e.set(route("10.2.0.0/16"), leaving(2, 40, 1))
		e.set(labelled("10.1.0.0/16", 16), leaving(1, 40, 1))
		e.sw.expectMTUs(map[string]uint16{})
		e.SetMTU(atm(1), 1000)
		e.sw.expectMTUs(map[string]uint16{"10.1.0.0/16": 996, "16": 1000})
	})
}

func TestLookup(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		sw := newSwitch(t, nil)
		r := newRig(t, sw).start()
		r.SetMTU("swp1", 1500)
		r.SetNeighbor(gateway(1, 2), mac(1, 2))
		r.SetLocal(netip.MustParseAddr("10.1.1.1"), true)
		r.set(route("10.0.1.0/24"), connected("swp1"))
		r.set(route("10.1.0.0/16"), via(gateway(2, 2), 99), via(gateway(1, 2), 100))
		r.set(labelled("10.1.0.0/16", 16), via(gateway(1, 2), 101))
		r.set(labelled("10.2.0.0/16", 17))
		out := func(unwrapped int, l label.Label, mtu uint16) fib.Forwarding {
			hop := hal.NextHop{Port: 1, Source: hal.MAC{2, 1, 0, 0, 0, 1}, Destination: mac(1, 2)}
			return fib.Forwarding{Device: sw, NextHop: hop, Unwrapped: unwrapped, Label: l, TTLDecrement: 1, MTU: mtu}
		}
		null, swap, unwrap := label.IPv4ExplicitNull, label.Generic(16), label.Generic(17)
		for _, c := range []struct {
			labels []label.Label
			to     string
			want   fib.Forwarding
		}{
			{nil, "10.1.2.3", out(0, label.Generic(100), 1496)},
			{nil, "10.0.1.2", out(0, label.None, 1500)},
			{[]label.Label{null, unwrap}, "10.1.2.3", out(2, label.Generic(100), 1496)},
			{[]label.Label{unwrap, swap, null}, "192.0.2.9", out(1, label.Generic(101), 1500)},
			{[]label.Label{label.Generic(99)}, "10.1.2.3", fib.Forwarding{}},
			{nil, "10.1.1.1", fib.Forwarding{}},
			{nil, "10.0.1.3", fib.Forwarding{}},
			{nil, "2001:db8::1", fib.Forwarding{}},
		} {
			if got, err := r.Lookup(t.Context(), c.labels, netip.MustParseAddr(c.to)); err != nil || got != c.want {
				t.Errorf("%v to %s: %+v, %v; want %+v", c.labels, c.to, got, err, c.want)
			}
		}
	})
}

func TestIPv6WithOneLinkLocalGatewayOnTwoPorts(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		sw := newSwitch(t, nil)
		r := newRig(t, sw).start()
		on := func(port int, address string) ldp.NextHop {
			return ldp.NextHop{Interface: swp(port), Gateway: netip.MustParseAddr(address)}
		}
		r.SetLocal(netip.MustParseAddr("fe80::1"), true)
		r.SetLocal(netip.MustParseAddr("2001:db8:1::1"), true)
		r.SetNeighbor(on(1, "fe80::2"), mac(1, 2))
		r.SetNeighbor(on(2, "fe80::2%swp2"), mac(2, 2))
		r.SetNeighbor(on(1, "2001:db8:1::9"), mac(1, 9))
		r.set(route("fe80::/64"), connected("swp1"))
		r.set(route("2001:db8:1::/64"), connected("swp1"))
		r.set(route("::/0"), via(on(1, "fe80::2"), 100), via(on(2, "fe80::2"), 2))
		r.set(route("10.0.0.0/8"), via(on(2, "fe80::2"), 101))
		r.set(labelled("::/0", 16), via(on(2, "fe80::2"), 3))
		r.set(labelled("2001:db8:1::/64", 2))
		want := map[string]string{
			"2001:db8:1::/64": "host", "2001:db8:1::1/128": "host", "2001:db8:1::9/128": "1/1.9/none",
			"::/0": "1/1.2/100 2/2.2/exp-null6", "10.0.0.0/8": "2/2.2/101", "16": "2/2.2/imp-null",
		}
		sw.expect(want)
		r.SetNeighbor(on(1, "fe80::2"), hal.MAC{})
		want["::/0"] = "1/0.0/100 2/2.2/exp-null6"
		sw.expect(want)
	})
}
