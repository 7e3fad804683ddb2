package ldp_test

import (
	"fmt"
	"net/netip"
	"strings"
	"testing"

	"github.com/splice-mpls/splice/hal/label"
	"github.com/splice-mpls/splice/ldp/wire"
)

// FuzzSession gives a router any bytes from one peer, between changes of route.
// The router must keep the simulation's safety rules, its other session must go
// on working, and nothing may be left behind.
func FuzzSession(f *testing.F) {
	for modes := uint16(0); modes < 4096; modes += 197 {
		for _, conversation := range conversations() {
			f.Add(modes, conversation, conversation, uint8(modes))
		}
	}
	f.Fuzz(func(t *testing.T, modes uint16, first, second []byte, change uint8) {
		pick := func(bit int, word string) string { return map[bool]string{true: word}[modes>>bit&1 == 1] }
		s := newScript(t)
		s.do("router r1 device labels=16-19", pick(0, "ordered"), pick(1, "conservative"), pick(2, "loop-detection"),
			pick(7, "mtu-signalling"), pick(8, "aggregate=10.0.0.0/8"), pick(9, "graceful reconnect=5s recovery=5s"),
			pick(10, "dual-stack prefer-ipv4"), pick(11, "loop-prevention"))
		atm := pick(11, "atm=1/33-99")
		s.do("router r2")
		s.do("puppet p9")
		s.do("link r1 r2", pick(3, "non-merge"), atm)
		s.do("link r1 p9", pick(4, "on-demand"), pick(5, "non-merge"), atm)
		s.do("route r2 add 10.2.0.0/24")
		s.do("route r1 add 10.2.0.0/24 via r2")
		s.do("route r1 add 10.9.0.0/24 via p9")
		s.do("route r2 add 10.9.0.0/24 via r1")
		s.do("hello p9 r1", pick(10, "prefers=4"))
		s.do("connect p9 r1")
		if pick(6, "before the set-up") == "" {
			s.do("send p9 r1 init on-demand +unrecognized-notification reconnect=5s prevention", atm, pick(11, "for=192.0.2.1:2"))
			s.do("send p9 r1 keepalive")
		}

		s.do("send p9 r1 pdu", framed(first))
		s.do([]string{
			"advance 2s", "route r1 del 10.9.0.0/24", "route r1 add 10.9.0.0/24", "route r1 del 10.2.0.0/24",
			"route r1 add 10.2.0.0/24 via p9", "route r1 add 10.9.0.0/24 via p9,r2", "device r1 refuse", "device r1 hold",
		}[change%8])
		s.do("send p9 r1 pdu", framed(second))
		s.do("hello p9 r1 pdu", strings.Replace(framed(second), "c0000209", "c0000208", 1))

		s.do("device r1 accept")
		s.do("device r1 resume")
		s.do("cable r1 p9 down")
		s.do("route r1 del 10.9.0.0/24")
		s.do("route r2 del 10.9.0.0/24")
		s.do("route r1 add 10.2.0.0/24 via r2")
		s.do("check labelled")
		if neighbors := s.do("show r2 neighbors"); !strings.Contains(neighbors, " operational ") || strings.Contains(neighbors, "reset") {
			t.Fatalf("the other session suffered: %s", neighbors)
		}
		s.do("route r1 del 10.2.0.0/24")
		s.do("route r2 del 10.2.0.0/24")
		s.do("check empty")
	})
}

// framed puts messages into a PDU from p9, in hexadecimal. The codec's own fuzz
// target covers the header, which here would only stop most inputs early.
func framed(messages []byte) string {
	return fmt.Sprintf("0001%04xc00002090000%x", uint16(len(messages)+6), messages)
}

// conversations are the starting points: plausible things for p9 to say.
func conversations() (all [][]byte) {
	fec := func(prefix string) wire.FEC { return wire.FEC{Prefixes: []netip.Prefix{netip.MustParsePrefix(prefix)}} }
	ours, theirs, sixteen := fec("10.2.0.0/24"), fec("10.9.0.0/24"), wire.Label{Value: label.Generic(16)}
	circuit := wire.Label{Value: label.ATM(1, 40)}
	status := func(code wire.StatusCode) wire.Optional[wire.Status] {
		return wire.Some(code.About(wire.LabelRequest, 4))
	}
	for _, messages := range [][]wire.Message{
		{{Type: wire.Initialization, Session: &wire.SessionParameters{Version: 1, KeepAliveTime: 9, Receiver: wire.ID{LSR: 0xC0000201}}}, {Type: wire.KeepAlive}},
		{{Type: wire.LabelMapping, FEC: theirs, Label: sixteen, HopCount: wire.Some[uint8](2), PathVector: []wire.LSRID{9}, RequestID: wire.Some[wire.MessageID](4)}},
		{{Type: wire.LabelMapping, FEC: theirs, Label: sixteen, Unknown: []wire.TLV{{Type: 0x3E01, Ignorable: true, Forward: true}}}, {Type: wire.LabelWithdraw, FEC: theirs}},
		{{Type: wire.LabelRequest, ID: 7, FEC: ours}, {Type: wire.LabelAbort, FEC: ours, RequestID: wire.Some[wire.MessageID](7)}},
		{{Type: wire.LabelRequest, FEC: wire.AllPrefixes(wire.IPv4)}, {Type: wire.LabelRelease, FEC: ours, Label: sixteen, Status: status(wire.LoopDetected)}},
		{{Type: wire.LabelRelease, FEC: wire.FEC{Wildcard: wire.AllFECs}}, {Type: wire.LabelWithdraw, FEC: wire.AllPrefixes(wire.IPv4), Label: sixteen}},
		{{Type: wire.Notification, Status: status(wire.NoLabelResources)}, {Type: wire.Notification, Status: status(wire.LabelResourcesAvailable)}},
		{{Type: wire.Notification, Status: status(wire.NoRoute)}, {Type: wire.Notification, Status: status(wire.EndOfLIB), FEC: wire.AllPrefixes(wire.IPv4)}},
		{{Type: wire.Address, Addresses: []netip.Addr{netip.MustParseAddr("100.64.1.2")}}, {Type: wire.Capability, Capabilities: []wire.CapabilityParameter{{Code: wire.TypedWildcards}}}},
		{{Type: wire.LabelMapping, FEC: fec("2001:db8::/32"), Label: sixteen, MTU: wire.Some[uint16](1400)}, {Type: wire.LabelRequest, FEC: ours, Lane: 1}},
		{{Type: wire.LabelMapping, FEC: theirs, Label: circuit}, {Type: wire.Query, Ignorable: true, FEC: theirs, Label: circuit, PathVector: []wire.LSRID{9}}},
		{{Type: wire.LabelRequest, FEC: ours, Label: circuit}, {Type: wire.QueryAck, Ignorable: true, Status: status(wire.Success)}},
		{{Type: wire.Hello, Hello: &wire.HelloParameters{HoldTime: 1, IPv4Transport: netip.MustParseAddr("192.0.2.2")}}},
	} {
		var encoded []byte
		for _, m := range messages {
			encoded = m.Append(encoded)
		}
		all = append(all, encoded)
	}
	return all
}
