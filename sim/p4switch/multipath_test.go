package p4switch_test

import (
	"fmt"
	"maps"
	"net"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/gopacket/gopacket/layers"

	"github.com/splice-mpls/splice/hal"
	"github.com/splice-mpls/splice/sim/p4switch"
)

// slots sends a frame for each of some flows, and returns the slot that each
// took, which the router shows by using label 500 + slot.
func (s *session) slots(flows int, frame func(flow int) []byte) string {
	s.t.Helper()
	portOfSlot := map[uint64][]hal.PortID{0: {2}, 1: {2, 3}, 2: {2}, 3: {3}, 4: {2}, 5: {3}, 6: {2, 3}, 7: {300}}
	var taken strings.Builder
	for flow := range flows {
		s.inject(1, frame(flow))
		out := s.settle()
		if len(out) != 1 {
			s.t.Fatalf("flow %d came out as %v", flow, out)
		}
		label, err := strconv.ParseUint(out[0].Frame[28:33], 16, 32)
		if err != nil || !slices.Contains(portOfSlot[label-500], out[0].Port) {
			s.t.Fatalf("flow %d has a label that its port does not: %v", flow, out)
		}
		fmt.Fprint(&taken, label-500)
	}
	return taken.String()
}

func fromPort(flow int) func(*datagram) { return func(d *datagram) { d.sourcePort = uint16(flow) } }

func TestFlowsTakeTheSameSlotOnBoth(t *testing.T) {
	const wide = "10.8.0.1"
	routed := func(change func(d *datagram, flow int)) func(int) body {
		return func(flow int) body { return stacked(ip(wide, 64, func(d *datagram) { change(d, flow) })) }
	}
	under := func(depth int) func(int) body {
		stack := append([]shim{{28, 9, 0}}, slices.Repeat([]shim{{99, 9, 0}}, depth-1)...)
		return func(flow int) body { return stacked(ip(wide, 64, fromPort(flow)), stack...) }
	}
	cases := []struct {
		name   string
		spread bool
		frame  func(flow int) body
		slots  string // that bmv2 gives sixteen flows
	}{
		{"UDP ports", true, routed(func(d *datagram, n int) { d.sourcePort = uint16(n) }), "2512140343467267"},
		{"TCP ports", true, routed(func(d *datagram, n int) { d.Protocol, d.sourcePort = layers.IPProtocolTCP, uint16(n) }), "6776400642702771"},
		{"ports after options", true, func(n int) body { return stacked(ip(wide, 64, routerAlert, fromPort(n))) }, "2512140343467267"},
		{"sources", true, routed(func(d *datagram, n int) { d.SrcIP = net.IP{192, 0, 2, byte(n)} }), "4270036321637370"},
		{"destinations", true, routed(func(d *datagram, n int) { d.DstIP = net.IP{10, 8, 0, byte(n)} }), "3237725525555672"},
		{"protocols", true, routed(func(d *datagram, n int) { d.Protocol = layers.IPProtocol(n) }), "7442616673712426"},
		{"slots 1 and 6", true, func(n int) body { return stacked(ip("10.9.0.1", 64, fromPort(n))) }, "6666166661666666"},
		{"under a label", true, under(1), "0737224434043151"},
		{"under five labels", true, under(5), "0421243374405477"},
		{"after unwrapping", true, func(n int) body { return stacked(ip(wide, 64, fromPort(n)), shim{0, 9, 0}, shim{19, 9, 0}) }, "1760500775414243"},
		{"inner labels", true, func(n int) body { return stacked(nil, shim{28, 9, 0}, shim{uint32(n), 9, 0}) }, "4777023262404413"},
		{"under six labels", false, under(6), "3333333333333333"},
		{"one flow", false, routed(func(d *datagram, n int) { d.Id, d.TTL, d.TOS = uint16(n), uint8(n+2), uint8(n) }), "2222222222222222"},
		{"ICMP", false, routed(func(d *datagram, n int) { d.Protocol, d.sourcePort = layers.IPProtocolICMPv4, uint16(n) }), "4444444444444444"},
		{"fragments", false, routed(func(d *datagram, n int) {
			d.Flags, d.FragOffset, d.sourcePort = layers.IPv4MoreFragments>>(n%2), uint16(n/2+n%2), uint16(n)
		}), "7777777777777777"},
	}
	onBoth(t, func(t *testing.T, r *rig) {
		s := r.takeOver(t, router()...)
		for _, c := range cases {
			got := s.slots(16, func(flow int) []byte { return c.frame(flow).arriving() })
			if spread := strings.Trim(got, got[:1]) != ""; got != c.slots || spread != c.spread {
				t.Errorf("%s: took slots %s, want %s (spread: %t)", c.name, got, c.slots, c.spread)
			}
		}
	})
}

// A switch that gets half of another's flows must still split them evenly.
func TestHopsDoNotPolarise(t *testing.T) {
	const flows = 512
	s := serve(t, p4switch.New(p4switch.Config{DeviceID: deviceID})).takeOver(t, router()...)
	split := func(mac uint64) string {
		must(t, s.write(modify(exact("ports", 1, call("set_port", mac)))))
		return s.slots(flows, func(flow int) []byte { return ethernet(mac, 0x0800, ip("10.9.0.1", 64, fromPort(flow))) })
	}
	first := split(portMAC(1))
	for _, mac := range []uint64{portMAC(2), portMAC(3), neighbourMAC(1)} {
		paths := map[[2]byte]int{}
		for flow, slot := range []byte(split(mac)) {
			paths[[2]byte{first[flow], slot}]++
		}
		if len(paths) != 4 || slices.Min(slices.Collect(maps.Values(paths))) < flows/6 {
			t.Errorf("with a second hop of %x, the four paths carry %v", mac, paths)
		}
	}
}
