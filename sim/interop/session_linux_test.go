package interop

import (
	"errors"
	"fmt"
	"strings"
	"testing"

	"github.com/splice-mpls/splice/controller/api"
	"github.com/splice-mpls/splice/hal/label"
	"github.com/splice-mpls/splice/sim/testenv"
)

// inBothRoles runs a test with Splice as the passive end and as the active one.
func inBothRoles(t *testing.T, test func(t *testing.T, id string)) {
	t.Parallel()
	for role, id := range map[string]string{"passive": passiveID, "active": activeID} {
		t.Run(role, func(t *testing.T) { t.Parallel(); test(t, id) })
	}
}

func TestMD5(t *testing.T) {
	inBothRoles(t, func(t *testing.T, id string) {
		ours, theirs := neighbours(t, id)
		peer := startFRR(t, theirs, "neighbor "+id+" password secret", "", "eth0")
		key := map[string]string{passiveID: "password: secret", activeID: "password-file: key"}[id]
		s := startSplice(t, ours, fmt.Sprintf("neighbors: [{id: %s, %s}]", frrID, key))
		s.awaitNeighbor("a signed session", func(n *api.Neighbor) bool { return labelled(n) && n.Md5 })
		awaitLabel(t, peer.remoteLabel, id+"/32", label.ImplicitNull)
	})
}

func TestMD5WrongPassword(t *testing.T) {
	inBothRoles(t, func(t *testing.T, id string) {
		ours, theirs := neighbours(t, id)
		startFRR(t, theirs, "neighbor "+id+" password other", "", "eth0")
		s := startSplice(t, ours, "neighbors: [{id: "+frrID+", password: secret}]")
		awaitCounter(t, "TcpExtTCPMD5Failure", ours, theirs)
		if n := s.awaitNeighbor("the adjacency", func(*api.Neighbor) bool { return true }); len(n.Messages) > 0 {
			t.Errorf("messages passed: %v", n)
		}
	})
}

func TestMD5PeerWithoutPassword(t *testing.T) {
	t.Parallel()
	ours, theirs := neighbours(t, passiveID)
	startFRR(t, theirs, "", "", "eth0")
	s := startSplice(t, ours, "neighbors: [{id: "+frrID+", password: secret}]")
	awaitCounter(t, "TcpExtTCPMD5NotFound", ours)
	if n := s.awaitNeighbor("the adjacency", func(*api.Neighbor) bool { return true }); len(n.Messages) > 0 {
		t.Errorf("messages passed: %v", n)
	}
}

func TestTargeted(t *testing.T) {
	t.Parallel()
	const fast = "discovery targeted-hello interval 1"
	// across joins the two by way of a plain IP router.
	across := func(t *testing.T, general, family, settings string) (*splice, peer) {
		ours, middle, theirs := machine(t, passiveID), machine(t, "192.0.2.3"), machine(t, frrID)
		cable(t, 0, ours, middle)
		cable(t, 1, middle, theirs)
		must(t, errors.Join(
			ours.IP("route add default via 10.0.0.2"), theirs.IP("route add default via 10.0.1.1"),
			middle.IP("route add "+passiveID+" via 10.0.0.1", "route add "+frrID+" via 10.0.1.2"),
		))
		return startSplice(t, ours, "targeted: {hello-interval: 200ms, "+settings+"}"), startFRR(t, theirs, general, family)
	}
	for name, c := range map[string]struct{ family, settings string }{
		"we start":   {"discovery targeted-hello accept", "peers: " + frrID},
		"FRR starts": {"neighbor " + passiveID + " targeted", "accept: 192.0.2.4/30"},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			s, peer := across(t, fast, c.family, c.settings)
			s.awaitNeighbor("a targeted session", func(n *api.Neighbor) bool { return labelled(n) && n.Targeted && !n.Gtsm })
			awaitLabel(t, s.remoteLabel, frrID+"/32", label.ImplicitNull)
			awaitLabel(t, peer.remoteLabel, passiveID+"/32", label.ImplicitNull)
		})
	}
	t.Run("off the accept list", func(t *testing.T) {
		t.Parallel()
		s, _ := across(t, fast, "neighbor "+passiveID+" targeted", "accept: 192.0.2.8/30")
		testenv.Eventually(t, "the reason", func() error {
			reply, err := s.GetDiscovery(t.Context(), &api.GetDiscoveryRequest{})
			if !strings.Contains(reply.GetLastStrayDrop(), "accept list") || len(reply.Adjacencies) > 0 {
				return fmt.Errorf("discovery is %v, error %w", reply, err)
			}
			return nil
		})
	})
}

// lowerTTL makes LDP's segments arrive at s as if they had crossed a router.
const lowerTTL = `add table ip t; add chain ip t c { type filter hook prerouting priority 0; }; add rule ip t c ip protocol tcp ip ttl set 254`

func TestGTSM(t *testing.T) {
	inBothRoles(t, func(t *testing.T, id string) {
		ours, theirs := neighbours(t, id)
		startFRR(t, theirs, "", "", "eth0") // it enforces GTSM, so this shows that we send 255
		s := startSplice(t, ours, "keepalive-hold: 3s")
		s.awaitNeighbor("a guarded session", func(n *api.Neighbor) bool { return labelled(n) && n.Gtsm })

		_, err := ours.Run("nft", lowerTTL)
		must(t, err)
		awaitCounter(t, "TcpExtTCPMinTTLDrop", ours)
		s.awaitNeighbor("its end", func(n *api.Neighbor) bool { return !operational(n) })
		if id == passiveID {
			s.awaitNeighbor("a refusal", func(n *api.Neighbor) bool { return strings.Contains(n.LastReset, "GTSM refused") })
		}
	})
}

func TestGTSMOff(t *testing.T) {
	t.Parallel()
	ours, theirs := neighbours(t, passiveID)
	_, err := ours.Run("nft", lowerTTL)
	must(t, err)
	startFRR(t, theirs, "", "", "eth0")
	startSplice(t, ours, "gtsm: false").awaitNeighbor("a session", func(n *api.Neighbor) bool { return labelled(n) && !n.Gtsm })
}

// TestSessionOutlivesItsLink is between two Splice routers.
func TestSessionOutlivesItsLink(t *testing.T) {
	t.Parallel()
	a, b := neighbours(t, passiveID)
	middle := machine(t, "192.0.2.3")
	cable(t, 1, a, middle)
	cable(t, 2, middle, b)
	must(t, errors.Join(
		a.IP("route add default via 10.0.1.2"), b.IP("route add default via 10.0.2.1"),
		middle.IP("route add "+passiveID+" via 10.0.1.1", "route add "+frrID+" via 10.0.2.2"),
	))
	near := startSplice(t, a, "targeted: {hello-interval: 200ms, peers: "+frrID+"}")
	far := startSplice(t, b, "targeted: {hello-interval: 200ms, accept: 192.0.2.0/24}")
	near.awaitNeighbor("both adjacencies", func(n *api.Neighbor) bool { return labelled(n) && n.Targeted && len(n.Interfaces) == 1 })

	must(t, a.IP("link set eth0 down"))
	must(t, b.IP("link set eth0 down", "address add 10.9.0.1/32 dev lo"))
	awaitLabel(t, near.remoteLabel, "10.9.0.1/32", label.ImplicitNull)
	near.awaitNeighbor("the loss of the link", func(n *api.Neighbor) bool { return len(n.Interfaces) == 0 })
	near.wantUndisturbed()
	far.wantUndisturbed()
}
