package lab_test

import (
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"

	"github.com/splice-mpls/splice/controller/api"
	"github.com/splice-mpls/splice/hal/label"
	"github.com/splice-mpls/splice/sim/lab"
)

// The ways across mixed.yaml. The router that enters a domain takes off the TTL
// for all of its links: three of ATM, two of Frame Relay (RFC 3035 section 10,
// RFC 3034 section 5.4.2). Nine routers take nine in all.
var (
	mixedThere = []string{
		"h1 ip 64", "r1 generic 63", "r2 generic 62",
		"r3 atm 59", "a1 atm 59", "a2 atm 59",
		"r4 frame-relay 57", "f1 frame-relay 57",
		"r5 ip 56", "r6 ip 55",
	}
	mixedBack = []string{
		"h2 ip 64", "r6 generic 63",
		"r5 frame-relay 61", "f1 frame-relay 61",
		"r4 atm 58", "a2 atm 58", "a1 atm 58",
		"r3 generic 57", "r2 ip 56", "r1 ip 55",
	}
)

func trace(t *testing.T, l *lab.Lab, from, to string) lab.Trace {
	t.Helper()
	hops, err := l.Trace(patience(t), from, to, 0)
	must(t, err)
	return hops
}

// wantHops checks who sent a packet on each link, with what kind of label and TTL.
func wantHops(t *testing.T, hops lab.Trace, want ...string) {
	t.Helper()
	var got []string
	for _, hop := range hops {
		var kinds []string
		for _, l := range hop.Labels {
			kinds = append(kinds, l.Kind().String())
		}
		if kinds == nil {
			kinds = []string{"ip"}
		}
		got = append(got, fmt.Sprint(hop.From.Node.Name, " ", strings.Join(kinds, "+"), " ", hop.TTL))
	}
	if diff := cmp.Diff(want, got); diff != "" {
		t.Fatalf("%v (-want +got):\n%s", hops, diff)
	}
}

// labelFrom returns the top label with which a router sent a packet.
func labelFrom(hops lab.Trace, router string) label.Label {
	return hops[slices.IndexFunc(hops, func(hop lab.Hop) bool { return hop.From.Node.Name == router })].Labels[0]
}

func span(from, to uint32) label.Span { return label.Span{Min: from, Max: to} }

func wantLabel(t *testing.T, hops lab.Trace, router string, within label.Range, parity label.Parity) {
	t.Helper()
	if got := labelFrom(hops, router); !within.Contains(got) || !parity.Allows(got) {
		t.Errorf("%s sent on %v, want one of %v, %v", router, got, within, parity)
	}
}

// checkMixed follows a packet each way. On a unidirectional link the end with
// the larger identifier, which is the later router, assigns the odd labels.
func checkMixed(t *testing.T, l *lab.Lab) {
	t.Helper()
	there, back := trace(t, l, "h1", "h2"), trace(t, l, "h2", "h1")
	wantHops(t, there, mixedThere...)
	wantHops(t, back, mixedBack...)
	for _, link := range []struct {
		near, far string
		labels    label.Range
		there     label.Parity
	}{
		{"r3", "a1", label.ATMRange(span(1, 1), span(100, 1023)), label.OddAndEven},
		{"a1", "a2", label.ATMRange(span(4, 4), span(200, 999)), label.Odd},
		{"a2", "r4", label.ATMRange(span(5, 5), span(300, 999)), label.OddAndEven},
		{"r4", "f1", label.DLCIRange(span(100, 500)), label.Odd},
		{"f1", "r5", label.DLCIRange(span(70000, 79999)), label.OddAndEven},
	} {
		wantLabel(t, there, link.near, link.labels, link.there)
		wantLabel(t, back, link.far, link.labels, link.there.Opposite())
	}
}

func TestPacketsCrossEthernetATMAndFrameRelay(t *testing.T) {
	l := settledExample(t, "mixed")
	checkMixed(t, l)
	for _, link := range [][2]string{{"a1", "a2"}, {"f1", "r5"}} {
		must(t, l.Cut(l.Topology().Link(link[0], link[1])))
		must(t, l.Settle(patience(t)))
		must(t, l.Restore(l.Topology().Link(link[0], link[1])))
		must(t, l.Settle(patience(t)))
		checkMixed(t, l)
	}
}

func TestFrameRelayIngressTakesTheTTLForTheSegment(t *testing.T) {
	l := settledExample(t, "frame-relay")
	wantHops(t, trace(t, l, "h1", "h2"), "h1 ip 64", "e1 frame-relay 61", "f1 frame-relay 61", "f2 frame-relay 61", "e2 ip 60")
	wantHops(t, trace(t, l, "h2", "h1"), "h2 ip 64", "e2 frame-relay 61", "f2 frame-relay 61", "f1 frame-relay 61", "e1 ip 60")
}

func TestOnlyTheMergingSwitchPutsTwoSourcesOnOneVC(t *testing.T) {
	l := settledExample(t, "atm")
	first, second := trace(t, l, "h1", "h3"), trace(t, l, "h2", "h3")
	wantHops(t, first, "h1 ip 64", "e1 atm 61", "a1 atm 61", "a2 atm 61", "e3 ip 60")
	wantHops(t, second, "h2 ip 64", "e2 atm 61", "a1 atm 61", "a2 atm 61", "e3 ip 60")
	if labelFrom(first, "a1") == labelFrom(second, "a1") || labelFrom(first, "a2") != labelFrom(second, "a2") {
		t.Errorf("want two VCs from a1 and one from a2:\n%v\n%v", first, second)
	}
}

func TestTunnelKeepsItsVCIsUnderAnotherVPI(t *testing.T) {
	checkTunnel(t, settledExample(t, "tunnel"), span(500, 1023))
}

func checkTunnel(t *testing.T, l *lab.Lab, vcis label.Span) {
	t.Helper()
	there, back := trace(t, l, "h1", "h2"), trace(t, l, "h2", "h1")
	wantHops(t, there, "h1 ip 64", "e1 atm 63", "e2 ip 62")
	wantHops(t, back, "h2 ip 64", "e2 atm 63", "e1 ip 62")
	wantLabel(t, there, "e1", label.ATMRange(span(5, 5), vcis), label.OddAndEven)
	wantLabel(t, back, "e2", label.ATMRange(span(9, 9), vcis), label.OddAndEven)
}

func sessions(t *testing.T, l *lab.Lab, router string) (operational []string) {
	reply, err := l.Client(router).ListNeighbors(t.Context(), &api.ListNeighborsRequest{})
	must(t, err)
	for _, session := range reply.GetNeighbors() {
		if session.GetState() == api.SessionState_SESSION_STATE_OPERATIONAL {
			operational = append(operational, fmt.Sprint(session.GetLocalId(), " ", session.GetPeerId(), " ", session.GetInterfaces()))
		}
	}
	slices.Sort(operational)
	return operational
}

func labelsInUse(t *testing.T, l *lab.Lab, router string) map[string]uint32 {
	reply, err := l.Client(router).ListRanges(t.Context(), &api.ListRangesRequest{})
	must(t, err)
	used := map[string]uint32{}
	for _, in := range reply.GetInterfaces() {
		used[in.GetInterface()] = in.GetUsed()
	}
	return used
}

func TestParallelLinksHaveTheirOwnSessionsAndLabels(t *testing.T) {
	checkParallel(t, settledExample(t, "parallel"))
}

func checkParallel(t *testing.T, l *lab.Lab) {
	want := []string{"192.0.2.1:1 192.0.2.2:1 [atm2]", "192.0.2.1:2 192.0.2.2:2 [atm3]"}
	if diff := cmp.Diff(want, sessions(t, l, "e1")); diff != "" {
		t.Fatalf("sessions (-want +got):\n%s", diff)
	}
	// Traffic is not spread over circuits, so one link's pool is untouched.
	if used := labelsInUse(t, l, "e2"); len(used) != 2 || (used["atm1"] == 0) == (used["atm2"] == 0) {
		t.Errorf("e2 has assigned %v labels, want some on one link and none on the other", used)
	}

	for _, cut := range l.Topology().Node("e1").Lines() {
		must(t, l.Cut(cut.Link))
		must(t, l.Settle(patience(t)))
		there, back := trace(t, l, "h1", "h2"), trace(t, l, "h2", "h1")
		wantHops(t, there, "h1 ip 64", "e1 atm 63", "e2 ip 62")
		wantHops(t, back, "h2 ip 64", "e2 atm 63", "e1 ip 62")
		if there[1].From.Link == cut.Link || back[1].From.Link == cut.Link {
			t.Errorf("a packet crossed %s, which is cut", cut.Interface)
		}
		must(t, l.Restore(cut.Link))
		must(t, l.Settle(patience(t)))
	}
}
