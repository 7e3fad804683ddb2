package interop

import (
	"context"
	"errors"
	"os"
	"sync/atomic"
	"testing"
	"time"

	"github.com/gopacket/gopacket"
	"github.com/gopacket/gopacket/layers"

	"github.com/splice-mpls/splice/controller/api"
	"github.com/splice-mpls/splice/hal/label"
	"github.com/splice-mpls/splice/sim/lab"
	"github.com/splice-mpls/splice/sim/netns"
	"github.com/splice-mpls/splice/sim/testenv"
	"github.com/splice-mpls/splice/sim/topology"
)

func TestExplicitNull(t *testing.T) {
	t.Parallel()
	ours, theirs := neighbours(t, passiveID)
	peer := startFRR(t, theirs, "", "", "eth0")
	s := startSplice(t, ours, "explicit-null: true")
	awaitLabel(t, peer.remoteLabel, passiveID+"/32", label.IPv4ExplicitNull)
	awaitLabel(t, s.remoteLabel, frrID+"/32", label.ImplicitNull)

	peer.configureFamily("label local advertise explicit-null")
	awaitLabel(t, s.remoteLabel, frrID+"/32", label.IPv4ExplicitNull)
	peer.configureFamily("no label local advertise explicit-null")
	awaitLabel(t, s.remoteLabel, frrID+"/32", label.ImplicitNull)
	s.wantUndisturbed()
}

// TestOrderedControl routes a prefix to the other router, whose label for it
// comes and goes. A later prefix's label shows that an earlier one was held back.
func TestOrderedControl(t *testing.T) {
	t.Parallel()
	t.Run("ours", func(t *testing.T) {
		t.Parallel()
		ours, theirs := neighbours(t, passiveID)
		peer, s := startFRR(t, theirs, "", "", "eth0"), startSplice(t, ours, "control: ordered")
		s.awaitNeighbor("the session", labelled)
		checkOrdered(t, peer.remoteLabel, "10.0.0.2", ours.IP, theirs.IP)
		// FRR 8.4 does not pass a withdrawal upstream, so this half is ours alone.
		must(t, theirs.IP("address del 10.9.0.1/32 dev lo"))
		awaitLabel(t, peer.remoteLabel, "10.9.0.1/32", label.None)
	})
	t.Run("FRR's", func(t *testing.T) {
		t.Parallel()
		ours, theirs := neighbours(t, passiveID)
		egress := machine(t, activeID) // FRR gives the next hop itself no label
		must(t, errors.Join(netns.Veth(theirs, "eth1", egress, "eth0"),
			theirs.IP("address add 10.0.1.1/24 dev eth1", "route add "+activeID+" via 10.0.1.2"),
			egress.IP("address add 10.0.1.2/24 dev eth0", "route add "+frrID+" via 10.0.1.1")))
		startFRR(t, theirs, "ordered-control", "", "eth0", "eth1")
		s := startSplice(t, ours, "")
		s.awaitNeighbor("the session", labelled)
		startSplice(t, egress, "").awaitNeighbor("the egress's session", labelled)
		checkOrdered(t, s.remoteLabel, "10.0.1.2", theirs.IP, egress.IP)
	})
}

func checkOrdered(t *testing.T, advertised func(string) (label.Label, error), gateway string, ordered, egress func(...string) error) {
	must(t, ordered("route add 10.9.0.1 via "+gateway))
	must(t, egress("address add 10.9.0.2/32 dev lo"))
	must(t, ordered("route add 10.9.0.2 via "+gateway))
	awaitLabel(t, advertised, "10.9.0.2/32", anyReal)
	if early, err := advertised("10.9.0.1/32"); early != label.None || err != nil {
		t.Fatalf("label %v came before the next hop's; error %v", early, err)
	}
	must(t, egress("address add 10.9.0.1/32 dev lo"))
	awaitLabel(t, advertised, "10.9.0.1/32", anyReal)
}

func TestTypedWildcards(t *testing.T) {
	t.Parallel()
	ours, theirs := neighbours(t, passiveID)
	peer, s := startFRR(t, theirs, "", "", "eth0"), startSplice(t, ours, "")
	awaitLabel(t, s.remoteLabel, passiveID+"/32", anyReal)
	awaitLabel(t, peer.remoteLabel, passiveID+"/32", label.ImplicitNull)
	before := s.awaitNeighbor("the session", labelled)

	_, err := s.RefreshNeighbor(t.Context(), &api.RefreshNeighborRequest{PeerId: frrID})
	must(t, err)
	s.awaitNeighbor("FRR's labels again", func(n *api.Neighbor) bool {
		return messages(n, "mapping").Received >= 2*messages(before, "mapping").Received
	})
	s.wantUndisturbed()
}

// TestModesThatFRRLacks shows that they do no harm, nor does the Status TLV in
// our Releases.
func TestModesThatFRRLacks(t *testing.T) {
	t.Parallel()
	ours, theirs := neighbours(t, activeID)
	must(t, theirs.IP("address add 10.9.0.1/32 dev lo"))
	peer := startFRR(t, theirs, "", "", "eth0")
	s := startSplice(t, ours, "advertisement: on-demand, retention: conservative, loop-detection: true")
	s.awaitNeighbor("an unsolicited session with releases", func(n *api.Neighbor) bool {
		return labelled(n) && n.Advertisement == api.Advertisement_ADVERTISEMENT_UNSOLICITED && messages(n, "release").Sent > 0
	})
	awaitLabel(t, s.remoteLabel, "10.9.0.1/32", label.None)

	must(t, ours.IP("route add 10.9.0.1 via 10.0.0.2"))
	awaitLabel(t, s.remoteLabel, "10.9.0.1/32", label.ImplicitNull)
	awaitLabel(t, peer.remoteLabel, "10.9.0.1/32", anyReal)
	s.wantUndisturbed()
}

// The host's own packets leave unlabelled, so it takes a router in between for a
// session's segments to arrive under label 0.
const explicitNullLab = `
routers:
  - {name: r1, ldp: {explicit-null: true, keepalive-hold: 3s, targeted: {peers: 192.0.2.3, hello-interval: 200ms}}}
  - {name: r2}
  - {name: r3, ldp: {explicit-null: true, keepalive-hold: 3s, targeted: {peers: 192.0.2.1, hello-interval: 200ms}}}
links: [{between: [r1, r2]}, {between: [r2, r3]}]
`

func TestSessionUnderExplicitNull(t *testing.T) {
	t.Parallel()
	for device, needs := range map[lab.Switch][]testenv.Need{lab.Embedded: nil, lab.BMv2: {testenv.BMv2}} {
		t.Run(string(device), func(t *testing.T) {
			testenv.Require(t, append(needs, testenv.Root, testenv.FRR)...)
			network, err := topology.Parse("lab", []byte(explicitNullLab))
			must(t, err)
			ctx, cancel := context.WithTimeout(t.Context(), 2*time.Minute)
			defer cancel()
			l, err := lab.StartInNamespaces(ctx, network, lab.NamespaceOptions{Switch: device, Spliced: testenv.Program(t, "spliced"), Splicesim: testenv.Program(t, "splicesim")})
			must(t, err)
			defer func() { must(t, l.Close()) }()
			must(t, l.Settle(ctx))

			var segments atomic.Int64
			defer l.Observe(func(frame lab.Frame) {
				packet := gopacket.NewPacket(frame.Data, layers.LayerTypeEthernet, gopacket.NoCopy)
				shim, _ := packet.Layer(layers.LayerTypeMPLS).(*layers.MPLS)
				if tcp, _ := packet.Layer(layers.LayerTypeTCP).(*layers.TCP); shim != nil && shim.Label == 0 && tcp != nil && len(tcp.Payload) > 0 {
					segments.Add(1)
				}
			})()
			// Five KeepAlives outlast the hold time.
			testenv.Eventually(t, "a session that lives on labelled KeepAlives", func() error {
				reply, err := l.Client("r1").ListNeighbors(ctx, &api.ListNeighborsRequest{PeerId: new("192.0.2.3")})
				if err == nil && (messages(reply.Neighbors[0], "keepalive").Received < 5 || segments.Load() < 8) {
					log, _ := os.ReadFile(l.LogFile("r1"))
					err = errors.New(reply.String() + "\n" + string(log))
				}
				return err
			})
		})
	}
}
