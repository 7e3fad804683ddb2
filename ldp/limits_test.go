package ldp_test

import (
	"net/netip"
	"slices"
	"strings"
	"testing"

	"github.com/splice-mpls/splice/hal/label"
	"github.com/splice-mpls/splice/ldp"
	"github.com/splice-mpls/splice/ldp/wire"
)

func about(t wire.MessageType, prefix netip.Prefix, value uint32) wire.Message {
	return wire.Message{Type: t, FEC: wire.FEC{Prefixes: []netip.Prefix{prefix}}, Label: wire.Label{Value: label.Generic(value)}}
}

// drain returns the messages that the router has for a connection, by type.
func drain(t *testing.T, router *ldp.Router, conn ldp.ConnID) map[wire.MessageType]int {
	sent := map[wire.MessageType]int{}
	for data := router.Pull(conn, nil); data != nil; data = router.Pull(conn, data) {
		decodeAll(t, data, func(wire.PDU) {}, func(m *wire.Message) { sent[m.Type]++ })
	}
	return sent
}

func TestWildcardsAreHandledInTurns(t *testing.T) {
	const fecs, wildcards = 10_000, 100
	router, conn := operational(t, ldp.Config{})
	for n := range fecs {
		router.SetRoute(hostRoute(n), nil)
	}
	drain(t, router, conn)
	flood := slices.Repeat([]wire.Message{{Type: wire.LabelWithdraw, FEC: wire.FEC{Wildcard: wire.AllFECs}}}, wildcards)
	answered := 0
	for data, more := fromPeer(flood...), true; more; data = nil {
		more = router.Receive(conn, data)
		releases := drain(t, router, conn)[wire.LabelRelease]
		if answered += releases; releases > wildcards/5 {
			t.Fatalf("one turn walked the table %d times", releases)
		}
	}
	if answered != wildcards {
		t.Errorf("%d of %d wildcards were answered", answered, wildcards)
	}
}

func TestPeerThatNeverReleasesIsClosed(t *testing.T) {
	router, conn := operational(t, ldp.Config{})
	for range 2000 {
		router.SetRoute(hostRoute(1), nil)
		drain(t, router, conn)
		router.RemoveRoute(hostRoute(1))
		router.Output()
	}
	if reset := router.Neighbors()[0].LastReset; !strings.Contains(reset, "does not release") || router.Summary().FECs != 0 {
		t.Errorf("%d FECs are left; last reset: %s", router.Summary().FECs, reset)
	}
}

func TestRepeatedMappingDoesNotCountTwice(t *testing.T) {
	router, conn := operational(t, ldp.Config{Limits: ldp.Limits{BindingsPerPeer: 1}})
	mapping := about(wire.LabelMapping, hostRoute(1), 90)
	if router.Receive(conn, fromPeer(mapping, mapping)); router.Summary().Sessions != 1 {
		t.Errorf("the session ended: %s", router.Neighbors()[0].LastReset)
	}
}

func TestFewUnknownTLVsArePassedOn(t *testing.T) {
	router, conn := operational(t, ldp.Config{Control: ldp.Ordered})
	router.SetRoute(hostRoute(1), []ldp.NextHop{{Interface: "eth0", Gateway: peerAddr}})
	mapping := about(wire.LabelMapping, hostRoute(1), 90)
	mapping.Unknown = slices.Repeat([]wire.TLV{{Type: 0x0777, Ignorable: true, Forward: true}}, 900)
	router.Receive(conn, fromPeer(mapping))
	passed := 0
	decodeAll(t, router.Pull(conn, nil), func(wire.PDU) {}, func(m *wire.Message) { passed += len(m.Unknown) })
	if passed != 8 {
		t.Errorf("%d TLVs were passed on", passed)
	}
}
