package p4switch_test

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/google/go-cmp/cmp"
	p4v1 "github.com/p4lang/p4runtime/go/p4/v1"

	"github.com/splice-mpls/splice/hal"
	"github.com/splice-mpls/splice/sim/p4switch"
	"github.com/splice-mpls/splice/sim/testenv"
)

// The groups of the router under test. The first three have the number of their port.
const (
	via2, via3, via300 = 2, 3, 300

	unresolved = iota + 10
	empty
	missing
	dangling
	onlySlot5
	viaCPU
	twoPaths
	eightPaths
)

func forward(group, out uint64) *p4v1.TableAction { return call("forward", group, 1, 0, out) }

// router has no entry for port 300, which can still send.
func router() []*p4v1.TableEntry {
	perSlot := func(group uint64) *p4v1.TableAction {
		return call("forward_multipath", group, 1, 0, 500, 501, 502, 503, 504, 505, 506, 507)
	}
	entries := []*p4v1.TableEntry{
		exact("ports", 1, call("set_port", portMAC(1))),
		exact("ports", 2, call("set_port", portMAC(2))),
		exact("next_hops", unresolved, call("set_next_hop", 2, portMAC(2), 0)),
		exact("next_hops", viaCPU, call("set_next_hop", 255, 1, 1)),
		exact("groups", unresolved, call("set_member", unresolved)),
		exact("groups", viaCPU, call("set_member", viaCPU)),
		exact("groups", empty, members()),
		exact("groups", dangling, call("set_member", 99)),
		exact("groups", onlySlot5, members(5, via3)),
		exact("groups", twoPaths, members(1, via2, 6, via3)),
		exact("groups", eightPaths, members(0, via2, 1, via3, 2, via2, 3, via3, 4, via2, 5, via3, 6, via2, 7, via300)),

		route("10.0.0.0/8", forward(via2, noLabel)),
		route("10.1.0.0/16", forward(via3, 100)),
		route("10.1.1.1/32", call("to_host")),
		route("10.2.0.0/15", forward(via300, implicitNull)),
		route("10.4.0.0/16", forward(via2, 0)),
		route("10.5.0.0/16", call("forward", via2, 5, 0, 1<<20-1)),
		route("10.6.0.0/16", call("forward", via2, 0, 0, noLabel)),
		route("10.7.0.0/16", forward(unresolved, 100)),
		route("10.8.0.0/16", perSlot(eightPaths)),
		route("10.9.0.0/16", perSlot(twoPaths)),
		route("224.0.0.0/3", forward(via2, noLabel)),

		route("10.10.0.0/16", call("forward", via2, 1, mtu, 100)),
		route("2001:db8::/32", forward(via2, noLabel)),
		route("2001:db8:1::/48", forward(via3, 100)),
		route("2001:db8:1::1/128", call("to_host")),
		route("2001:db8:1::2/127", forward(via300, implicitNull)),
		route("2001:db8:4::/48", forward(via2, 2)),
		route("2001:db8:7::/48", forward(unresolved, 100)),
		route("2001:db8:8::/48", perSlot(eightPaths)),
		route("2001:db8:10::/48", call("forward", via2, 1, mtu, 100)),
		route("8000::/1", forward(via2, noLabel)),
		label(16, forward(via2, 200)),
		label(17, forward(via2, implicitNull)),
		label(18, forward(via2, noLabel)),
		label(19, call("unwrap")),
		label(20, call("to_host")),
		label(21, call("forward", via3, 5, 0, 0)),
		label(22, forward(empty, 200)),
		label(23, forward(missing, 200)),
		label(24, forward(dangling, 200)),
		label(25, perSlot(onlySlot5)),
		label(26, forward(onlySlot5, 200)),
		label(27, forward(viaCPU, 200)),
		label(28, perSlot(eightPaths)),
		label(29, call("forward", via2, 1, mtu, 200)),
	}
	for _, port := range cabledPorts[1:] {
		entries = append(entries,
			exact("next_hops", uint64(port), call("set_next_hop", uint64(port), portMAC(port), neighbourMAC(port))),
			exact("groups", uint64(port), call("set_member", uint64(port))))
	}
	return entries
}

// crossing is a frame that arrives on port 1, and all that comes of it.
type crossing struct {
	name  string
	frame []byte
	want  []output
}

func sends(name string, in body, port hal.PortID, out body) crossing {
	return crossing{name, in.arriving(), []output{out.outOf(port)}}
}

func punts(name string, frame []byte, reason hal.PuntReason) crossing {
	return crossing{name, frame, []output{punted(1, reason, frame)}}
}

func drops(name string, frame []byte) crossing { return crossing{name, frame, nil} }

func crossings() []crossing { return slices.Concat(ipv4Crossings(), ipv6Crossings(), mtuCrossings()) }

func ipv4Crossings() []crossing {
	const plain, pushed, local, nowhere = "10.200.0.1", "10.1.0.1", "10.1.1.1", "198.51.100.1"
	packet, opaque := ip(plain, 64), []byte("\x50not IP, and long enough to be either version")
	corrupt, cutShort := flipped(packet, 11), ip(plain, 64, mostOptions)[:30]
	top := func(label uint32) shim { return shim{label, 30, 0} }
	inner, null, unwrap := shim{999, 200, 6}, top(0), top(19)
	deep := slices.Repeat([]shim{inner}, 9)
	return []crossing{
		sends("route", stacked(packet), 2, stacked(ip(plain, 63))),
		sends("route with implicit null", stacked(ip("10.3.0.1", 2)), 300, stacked(ip("10.3.0.1", 1))),
		sends("route with an option", stacked(ip(plain, 64, routerAlert)), 2, stacked(ip(plain, 63, routerAlert))),
		sends("route without decrement", stacked(ip("10.6.0.1", 1)), 2, stacked(ip("10.6.0.1", 1))),
		sends("route a bare header", stacked(packet[:20]), 2, stacked(ip(plain, 63)[:20])),
		sends("push", stacked(ip(pushed, 64)), 3, stacked(ip(pushed, 63), shim{100, 63, 0})),
		sends("push with options", stacked(ip(pushed, 64, mostOptions)), 3, stacked(ip(pushed, 63, mostOptions), shim{100, 63, 0})),
		sends("push explicit null", stacked(ip("10.4.0.1", 64)), 2, stacked(ip("10.4.0.1", 63), shim{0, 63, 0})),
		sends("push across five hops", stacked(ip("10.5.0.1", 6)), 2, stacked(ip("10.5.0.1", 1), shim{1<<20 - 1, 1, 0})),

		sends("swap keeps the class", stacked(packet, shim{16, 30, 5}), 2, stacked(packet, shim{200, 29, 5})),
		sends("swap to explicit null", stacked(packet, top(21)), 3, stacked(packet, shim{0, 25, 0})),
		sends("swap over anything", stacked(opaque, top(16)), 2, stacked(opaque, shim{200, 29, 0})),
		sends("swap over nothing", stacked(nil, top(16)), 2, stacked(nil, shim{200, 29, 0})),
		sends("swap over a bad checksum", stacked(corrupt, top(16)), 2, stacked(corrupt, shim{200, 29, 0})),
		sends("swap over half a header", stacked(cutShort, top(16)), 2, stacked(cutShort, shim{200, 29, 0})),
		sends("swap ten deep", stacked(packet, append([]shim{top(16)}, deep...)...), 2, stacked(packet, append([]shim{{200, 29, 0}}, deep...)...)),
		sends("swap by slot", stacked(packet, top(25)), 3, stacked(packet, shim{505, 29, 0})),
		sends("narrow action has only slot 0", stacked(packet, top(26)), 3, stacked(ip(plain, 29))),

		sends("pop", stacked(packet, top(17)), 2, stacked(ip(plain, 29))),
		sends("pop with options", stacked(ip(plain, 9, mostOptions), top(17)), 2, stacked(ip(plain, 29, mostOptions))),
		sends("pop to a label", stacked(packet, top(17), inner), 2, stacked(packet, shim{999, 29, 6})),
		sends("pop ten deep", stacked(packet, append([]shim{top(17)}, deep...)...), 2, stacked(packet, append([]shim{{999, 29, 6}}, deep[1:]...)...)),
		sends("pop without a label", stacked(packet, top(18)), 2, stacked(ip(plain, 29))),

		sends("unwrap to IP", stacked(packet, unwrap), 2, stacked(ip(plain, 29))),
		sends("explicit null to IP", stacked(packet, null), 2, stacked(ip(plain, 29))),
		sends("unwrap and push", stacked(ip(pushed, 64), unwrap), 3, stacked(ip(pushed, 29), shim{100, 29, 0})),
		sends("unwrap and swap", stacked(packet, unwrap, shim{16, 1, 3}, inner), 2, stacked(packet, shim{200, 29, 3}, inner)),
		sends("explicit null and pop", stacked(packet, null, shim{17, 99, 0}), 2, stacked(ip(plain, 29))),
		sends("unwrap five to IP", stacked(packet, unwrap, null, unwrap, null, unwrap), 2, stacked(ip(plain, 29))),
		sends("unwrap four and swap", stacked(packet, null, unwrap, null, unwrap, top(16)), 2, stacked(packet, shim{200, 29, 0})),

		punts("ARP request", ethernet(broadcast, 0x0806, opaque), hal.PuntControl),
		punts("ARP reply", ethernet(portMAC(1), 0x0806, opaque), hal.PuntControl),
		punts("IS-IS", ethernet(portMAC(1), uint16(len(opaque)), opaque), hal.PuntControl),
		punts("Hello", ethernet(0x0100_5e00_0002, 0x0800, ip("224.0.0.2", 1)), hal.PuntControl),
		punts("multicast in a unicast frame", stacked(ip("224.0.0.5", 64)).arriving(), hal.PuntControl),
		punts("broadcast in a unicast frame", stacked(ip("255.255.255.255", 64)).arriving(), hal.PuntControl),
		punts("local address", stacked(ip(local, 1)).arriving(), hal.PuntHost),
		punts("local label", stacked(packet, shim{20, 0, 0}).arriving(), hal.PuntHost),
		punts("local address under labels", stacked(ip(local, 64), shim{19, 1, 0}, null).arriving(), hal.PuntHost),
		punts("no route", stacked(ip(nowhere, 64)).arriving(), hal.PuntNoRoute),
		punts("no route under a label", stacked(ip(nowhere, 64), unwrap).arriving(), hal.PuntNoRoute),
		punts("unresolved next hop", stacked(ip("10.7.0.1", 64)).arriving(), hal.PuntUnresolved),
		punts("empty group", stacked(packet, top(22)).arriving(), hal.PuntUnresolved),
		punts("missing group", stacked(packet, top(23)).arriving(), hal.PuntUnresolved),
		punts("missing next hop", stacked(packet, unwrap, top(24)).arriving(), hal.PuntUnresolved),
		punts("IP TTL of 1", stacked(ip(plain, 1)).arriving(), hal.PuntExpired),
		punts("IP TTL of 0", stacked(ip("10.6.0.1", 0)).arriving(), hal.PuntExpired),
		punts("TTL short of five hops", stacked(ip("10.5.0.1", 5)).arriving(), hal.PuntExpired),
		punts("unknown label with a TTL of 1", stacked(packet, shim{999, 1, 0}).arriving(), hal.PuntExpired),
		punts("label TTL of 1", stacked(packet, shim{16, 1, 0}).arriving(), hal.PuntExpired),
		punts("unwrapped TTL of 1", stacked(packet, shim{0, 1, 0}, top(16)).arriving(), hal.PuntExpired),

		drops("another station's packet", ethernet(portMAC(2), 0x0800, packet)),
		drops("another station's ARP", ethernet(portMAC(2), 0x0806, opaque)),
		drops("bad checksum", stacked(corrupt).arriving()),
		drops("bad checksum over options", stacked(flipped(ip(plain, 64, routerAlert), 23)).arriving()),
		drops("bad checksum on pop", stacked(corrupt, top(17)).arriving()),
		drops("bad checksum on unwrap", stacked(corrupt, null).arriving()),
		drops("half a header", stacked(cutShort).arriving()),
		drops("header of four words", stacked(flipped(packet, 0)).arriving()),
		drops("wrong IP version", stacked(opaque).arriving()),
		drops("half a label", stacked(nil, top(16))[:4].arriving()),
		drops("pop to half a label", stacked(nil, top(17), inner)[:8].arriving()),
		drops("unwrap to half a label", stacked(nil, unwrap, inner)[:8].arriving()),
		drops("unknown label", stacked(packet, inner).arriving()),
		drops("unknown label under another", stacked(packet, null, inner).arriving()),
		drops("labels left for a plain IP hop", stacked(packet, top(18), inner).arriving()),
		drops("pop to something else", stacked(opaque, top(17)).arriving()),
		drops("unwrap to something else", stacked(opaque, unwrap).arriving()),
		drops("unwrap six", stacked(packet, null, null, null, null, null, null).arriving()),
		drops("next hop on the CPU port", stacked(packet, top(27)).arriving()),
	}
}

func (s *session) wantOutputs(what string, want ...output) {
	s.t.Helper()
	if diff := cmp.Diff(want, s.settle()); diff != "" {
		s.t.Errorf("%s (-want +got):\n%s", what, diff)
	}
}

func TestForwarding(t *testing.T) {
	onBoth(t, func(t *testing.T, r *rig) {
		s := r.takeOver(t, router()...)
		s.inject(300, ethernet(broadcast, 0x0806, nil))
		s.wantOutputs("port without an entry")
		for _, c := range crossings() {
			s.inject(1, c.frame)
			s.wantOutputs(c.name, c.want...)
		}

		frame := stacked(flipped(ip("10.1.0.1", 1), 11), shim{16, 1, 0}).arriving()
		for _, port := range []hal.PortID{300, 255, 77, 511, 512 + 2} {
			s.packetOut(port, frame)
		}
		s.wantOutputs("packet-out", emitted(300, frame))

		must(t, s.write(insert(defaultRoute(forward(via3, noLabel))), remove(route("10.1.1.1/32", nil))))
		s.inject(1, stacked(ip("198.51.100.1", 64)).arriving())
		s.wantOutputs("default route", stacked(ip("198.51.100.1", 63)).outOf(3))
		must(t, s.write(modify(exact("groups", via3, call("set_member", via2)))))
		s.inject(1, stacked(ip("10.1.1.1", 64)).arriving())
		s.wantOutputs("shorter prefix, changed group", stacked(ip("10.1.1.1", 63), shim{100, 63, 0}).outOf(2))
	})
}

func TestDamagedFramesFareTheSameOnBoth(t *testing.T) {
	testenv.Require(t, testenv.Root, testenv.BMv2)
	reference := startBMv2(t).takeOver(t, router()...)
	embedded := serve(t, p4switch.New(p4switch.Config{DeviceID: deviceID})).takeOver(t, router()...)
	random := rand.New(rand.NewPCG(1, 2))
	for _, c := range crossings() {
		for range 12 {
			const ethernetSize = 14
			frame, at := slices.Clone(c.frame), ethernetSize+random.IntN(len(c.frame)-ethernetSize)
			if random.IntN(3) == 0 {
				frame = frame[:at]
			} else {
				frame[at] ^= 1 << random.IntN(8)
			}
			reference.inject(1, frame)
			embedded.inject(1, frame)
			embedded.wantOutputs(fmt.Sprintf("%s, damaged to %x", c.name, frame), reference.settle()...)
		}
	}
}

func TestCounters(t *testing.T) {
	onBoth(t, func(t *testing.T, r *rig) {
		s := r.takeOver(t, router()...)
		frame := stacked(ip("10.200.0.1", 64), shim{19, 9, 0}, shim{19, 9, 0}).arriving()
		s.inject(1, frame)
		s.settle()
		matched := func(times int) *p4v1.CounterData {
			return &p4v1.CounterData{PacketCount: int64(times), ByteCount: int64(times * len(frame))}
		}
		want := func(what string, key *p4v1.TableEntry, times int) {
			t.Helper()
			s.wantRead(what, counter(key, nil), counter(key, matched(times)))
		}
		unwrap, tenNet := label(19, nil), route("10.0.0.0/8", nil)
		want("a label that came twice", unwrap, 2)
		want("the route under it", tenNet, 1)
		want("an idle label", label(16, nil), 0)

		must(t, s.write(modify(route("10.0.0.0/8", call("to_host")))))
		want("a modified route", tenNet, 1)
		must(t, s.write(&p4v1.Update{Type: p4v1.Update_MODIFY, Entity: counter(tenNet, matched(7))}))
		want("a written counter", tenNet, 7)
		must(t, s.write(remove(unwrap)))
		must(t, s.write(insert(label(19, call("unwrap")))))
		want("a label inserted again", unwrap, 0)
	})
}
