package p4switch_test

import (
	"net"
	"strings"
	"testing"

	"github.com/gopacket/gopacket"
	"github.com/gopacket/gopacket/layers"

	"github.com/splice-mpls/splice/hal"
)

// datagram6 is an IPv6 packet, and the first two bytes of its payload.
type datagram6 struct {
	layers.IPv6
	start [2]byte
}

func ip6(destination string, hopLimit uint8, changes ...func(*datagram6)) []byte {
	d := datagram6{IPv6: layers.IPv6{
		Version: 6, TrafficClass: 0xb8, HopLimit: hopLimit, NextHeader: layers.IPProtocolUDP,
		SrcIP: net.ParseIP("2001:db8:99::1"), DstIP: net.ParseIP(destination),
	}}
	for _, change := range changes {
		change(&d)
	}
	buffer, payload := gopacket.NewSerializeBuffer(), gopacket.Payload(append(d.start[:], "and the rest"...))
	if err := gopacket.SerializeLayers(buffer, gopacket.SerializeOptions{FixLengths: true}, &d.IPv6, payload); err != nil {
		panic(err)
	}
	return buffer.Bytes()
}

func icmpv6(kind byte) func(*datagram6) {
	return func(d *datagram6) { d.NextHeader, d.start[0] = layers.IPProtocolICMPv6, kind }
}

func ipv6Crossings() []crossing {
	const plain, pushed, local = "2001:db8:200::1", "2001:db8:1::9", "2001:db8:1::1"
	packet, ping := ip6(plain, 64), icmpv6(128)
	top := func(label uint32) shim { return shim{label, 30, 0} }
	fromLinkLocal := func(d *datagram6) { d.SrcIP = net.ParseIP("fe80::2") }
	return []crossing{
		sends("route IPv6", stacked(packet), 2, stacked(ip6(plain, 63))),
		sends("route ICMPv6", stacked(ip6(plain, 64, ping)), 2, stacked(ip6(plain, 63, ping))),
		sends("route IPv6 by 127 bits", stacked(ip6("2001:db8:1::3", 2)), 300, stacked(ip6("2001:db8:1::3", 1))),
		sends("route just past link-local", stacked(ip6("fec0::1", 64)), 2, stacked(ip6("fec0::1", 63))),
		sends("push on IPv6", stacked(ip6(pushed, 64)), 3, stacked(ip6(pushed, 63), shim{100, 63, 0})),
		sends("push IPv6 explicit null", stacked(ip6("2001:db8:4::1", 64)), 2, stacked(ip6("2001:db8:4::1", 63), shim{2, 63, 0})),
		sends("swap over IPv6", stacked(packet, top(16)), 2, stacked(packet, shim{200, 29, 0})),
		sends("swap over half of IPv6", stacked(packet[:39], top(16)), 2, stacked(packet[:39], shim{200, 29, 0})),
		sends("pop to IPv6", stacked(packet, top(17)), 2, stacked(ip6(plain, 29))),
		sends("pop to IPv6 explicit null", stacked(packet, top(17), top(2)), 2, stacked(packet, shim{2, 29, 0})),
		sends("explicit null to IPv6", stacked(packet, top(2)), 2, stacked(ip6(plain, 29))),
		sends("IPv6 explicit null and swap", stacked(packet, top(2), top(16)), 2, stacked(packet, shim{200, 29, 0})),
		sends("unwrap and push on IPv6", stacked(ip6(pushed, 64), top(19)), 3, stacked(ip6(pushed, 29), shim{100, 29, 0})),

		punts("IPv6 Hello", ethernet(0x3333_0000_0002, 0x86dd, ip6("ff02::2", 255)), hal.PuntControl),
		punts("IPv6 multicast in a unicast frame", stacked(ip6("ff0e::5", 64)).arriving(), hal.PuntControl),
		punts("to link-local", stacked(ip6("febf::1", 64)).arriving(), hal.PuntControl),
		punts("from link-local", stacked(ip6(plain, 64, fromLinkLocal)).arriving(), hal.PuntControl),
		punts("router solicitation", stacked(ip6(plain, 255, icmpv6(133))).arriving(), hal.PuntControl),
		punts("neighbour advertisement", stacked(ip6(local, 255, icmpv6(136))).arriving(), hal.PuntControl),
		punts("redirect", stacked(ip6(plain, 255, icmpv6(137))).arriving(), hal.PuntControl),
		punts("local IPv6 address", stacked(ip6(local, 1)).arriving(), hal.PuntHost),
		punts("local IPv6 address under null", stacked(ip6(local, 64), top(2)).arriving(), hal.PuntHost),
		punts("no IPv6 route", stacked(ip6("3fff::1", 64)).arriving(), hal.PuntNoRoute),
		punts("unresolved IPv6 next hop", stacked(ip6("2001:db8:7::1", 64)).arriving(), hal.PuntUnresolved),
		punts("hop limit of 1", stacked(ip6(plain, 1)).arriving(), hal.PuntExpired),

		drops("half an IPv6 header", stacked(packet[:39]).arriving()),
		drops("pop to half an IPv6 header", stacked(packet[:39], top(17)).arriving()),
		drops("IPv6 that is said to be IPv4", ethernet(portMAC(1), 0x0800, packet)),
		drops("IPv4 that is said to be IPv6", ethernet(portMAC(1), 0x86dd, ip("10.200.0.1", 64, mostOptions))),
	}
}

func TestIPv6FlowsTakeTheSameSlotOnBoth(t *testing.T) {
	cases := []struct {
		name   string
		spread bool
		stack  []shim
		change func(d *datagram6, flow byte)
		slots  string // that bmv2 gives sixteen flows
	}{
		{"ports", true, nil, func(d *datagram6, n byte) { d.start[1] = n }, "0731156537002337"},
		{"sources", true, nil, func(d *datagram6, n byte) { d.SrcIP[5] = n }, "0720050553102116"},
		{"destinations", true, nil, func(d *datagram6, n byte) { d.DstIP[15] = n }, "6053462354745136"},
		{"flow labels", true, nil, func(d *datagram6, n byte) { d.FlowLabel = uint32(n) << 16 }, "0504270557415370"},
		{"under a label", true, []shim{{28, 9, 0}}, func(d *datagram6, n byte) { d.start[1] = n }, "3556171000272150"},
		{"one flow", false, nil, func(d *datagram6, n byte) { d.HopLimit, d.TrafficClass = n+2, n }, "0000000000000000"},
		{"fragments", false, nil, func(d *datagram6, n byte) { d.NextHeader, d.start[1] = layers.IPProtocolIPv6Fragment, n }, "0000000000000000"},
	}
	onBoth(t, func(t *testing.T, r *rig) {
		s := r.takeOver(t, router()...)
		for _, c := range cases {
			got := s.slots(16, func(flow int) []byte {
				return stacked(ip6("2001:db8:8::1", 64, func(d *datagram6) { c.change(d, byte(flow)) }), c.stack...).arriving()
			})
			if spread := strings.Trim(got, got[:1]) != ""; got != c.slots || spread != c.spread {
				t.Errorf("%s: took slots %s, want %s (spread: %t)", c.name, got, c.slots, c.spread)
			}
		}
	})
}
