package interop

import (
	"errors"
	"fmt"
	"net/netip"
	"slices"
	"strings"
	"testing"

	"github.com/splice-mpls/splice/controller/api"
	"github.com/splice-mpls/splice/hal/label"
	"github.com/splice-mpls/splice/sim/frr"
	"github.com/splice-mpls/splice/sim/netns"
	"github.com/splice-mpls/splice/sim/testenv"
)

// six returns the IPv6 loopback address of the router with an ID. They are in the same order.
func six(id string) string { return "2001:db8::" + strings.TrimPrefix(id, "192.0.2.") }

// dualNeighbours is neighbours with IPv6 too, routed by link-local next hops.
func dualNeighbours(t *testing.T, id string) (ours, theirs *netns.Namespace) {
	ours, theirs = neighbours(t, id)
	address := func(ns *netns.Namespace, id, other string, end int) error {
		return ns.IP("address flush dev eth0 scope link", "address add "+six(id)+" dev lo",
			fmt.Sprintf("address add fe80::%d/64 dev eth0 nodad", end),
			fmt.Sprintf("route add %s via fe80::%d dev eth0", six(other), 3-end))
	}
	must(t, errors.Join(address(ours, id, frrID, 1), address(theirs, frrID, id, 2)))
	return ours, theirs
}

// frrIPv6 goes under "mpls ldp", and ends inside the address family.
var frrIPv6 = "address-family ipv6\n discovery transport-address " + six(frrID) + "\n interface eth0\n exit\n"

// startIPv6FRR runs an ldpd that has no IPv4 address family.
func startIPv6FRR(t *testing.T, ns *netns.Namespace, general, family string) peer {
	dir := shortDir(t)
	config := fmt.Sprintf("mpls ldp\n router-id %s\n discovery hello interval 1\n %s\n %s", frrID, general, family)
	router, err := frr.Start(t.Context(), ns, dir, frr.Config{LDP: config})
	must(t, err)
	t.Cleanup(func() {
		if router.Stop(); t.Failed() {
			t.Log(router.Log())
		}
	})
	return peer{router, t}
}

func (s *splice) awaitSession(families, transport string) *api.Neighbor {
	s.t.Helper()
	return s.awaitNeighbor("a session for "+families, func(n *api.Neighbor) bool {
		return labelled(n) && n.AddressFamilies == families && n.TransportAddress == transport
	})
}

// exchangeIPv6 checks that each end has the other's label, and ties it to a link-local next hop.
func exchangeIPv6(t *testing.T, s *splice, p peer, ours *netns.Namespace, id string) {
	t.Helper()
	awaitLabel(t, s.remoteLabel, six(frrID)+"/128", label.ImplicitNull)
	awaitLabel(t, p.remoteLabel, six(id)+"/128", label.ImplicitNull)
	testenv.Eventually(t, "the labels to be in use", func() error {
		theirs, err := p.Bindings()
		if !slices.ContainsFunc(theirs, func(b frr.Binding) bool { return b.InUse && b.Prefix.Addr().String() == six(id) }) {
			return fmt.Errorf("FRR has %v, error %w", theirs, err)
		}
		stream, err := s.ListBindings(t.Context(), &api.ListBindingsRequest{Prefix: new(six(frrID) + "/128")})
		must(t, err)
		page, err := stream.Recv()
		if err != nil || !page.Fecs[0].Remote[0].InUse {
			return fmt.Errorf("we have %v, error %w", page, err)
		}
		return nil
	})
	const prefix = "2001:db8:9::/48"
	must(t, ours.IP("route add "+prefix+" via fe80::2 dev eth0"))
	awaitLabel(t, p.remoteLabel, prefix, anyReal)
	must(t, ours.IP("route del "+prefix))
	awaitLabel(t, p.remoteLabel, prefix, label.None)
}

func TestIPv6Only(t *testing.T) {
	inBothRoles(t, func(t *testing.T, id string) {
		ours, theirs := dualNeighbours(t, id)
		peer := startIPv6FRR(t, theirs, "neighbor "+id+" password secret", frrIPv6)
		s := startSplice(t, ours, fmt.Sprintf("address-families: ipv6, neighbors: [{id: %s, transport-address: %q, password: secret}]", frrID, six(frrID)))
		if n := s.awaitSession("ipv6", six(frrID)); !n.Md5 || !n.Gtsm || (n.Role == api.Role_ROLE_ACTIVE) != (id == activeID) {
			t.Errorf("the session is %v", n)
		}
		exchangeIPv6(t, s, peer, ours, id)
	})
}

func TestDualStack(t *testing.T) {
	t.Parallel()
	for preference, c := range map[string]struct{ general, transport string }{
		"ipv6": {"", six(frrID)},
		"ipv4": {"dual-stack transport-connection prefer ipv4", frrID},
	} {
		t.Run(preference, func(t *testing.T) {
			inBothRoles(t, func(t *testing.T, id string) {
				ours, theirs := dualNeighbours(t, id)
				peer := startFRR(t, theirs, c.general+"\n neighbor "+id+" password secret\n"+frrIPv6, "", "eth0")
				s := startSplice(t, ours, fmt.Sprintf("address-families: dual-stack, transport-preference: %s, neighbors: [{id: %s, transport-address: %q, password: secret}]",
					preference, frrID, c.transport))
				if n := s.awaitSession("dual-stack", c.transport); !n.Md5 || !n.Gtsm {
					t.Errorf("the session is %v", n)
				}
				exchangeIPv6(t, s, peer, ours, id)
				awaitLabel(t, s.remoteLabel, frrID+"/32", label.ImplicitNull)
				awaitLabel(t, peer.remoteLabel, id+"/32", label.ImplicitNull)
			})
		})
	}
}

func TestIPv4PeerIsSentNoIPv6(t *testing.T) {
	inBothRoles(t, func(t *testing.T, id string) {
		ours, theirs := dualNeighbours(t, id)
		peer := startFRR(t, theirs, "", "", "eth0")
		s := startSplice(t, ours, "address-families: dual-stack")
		s.awaitSession("ipv4", frrID)
		// The second label would follow the first on the connection.
		must(t, ours.IP("route add 2001:db8:9::/48 via fe80::2 dev eth0", "route add 10.9.0.0/24 via 10.0.0.2"))
		awaitLabel(t, peer.remoteLabel, "10.9.0.0/24", anyReal)
		bindings, err := peer.Bindings()
		must(t, err)
		for _, b := range bindings {
			if b.Prefix.Addr().Is6() && b.Neighbor == netip.MustParseAddr(id) {
				t.Errorf("FRR was sent %v", b)
			}
		}
		if n := s.awaitNeighbor("the session", operational); messages(n, "address").Sent != 1 {
			t.Errorf("more was sent than the list of IPv4 addresses: %v", n.Messages)
		}
		s.wantUndisturbed()
	})
}

func TestIPv6Targeted(t *testing.T) {
	t.Parallel()
	ours, theirs := dualNeighbours(t, activeID)
	family := "address-family ipv6\n discovery transport-address " + six(frrID) + "\n discovery targeted-hello accept\n"
	peer := startIPv6FRR(t, theirs, "discovery targeted-hello interval 1", family)
	s := startSplice(t, ours, fmt.Sprintf("address-families: ipv6, targeted: {hello-interval: 200ms, peers: [%q]}", six(frrID)))
	if n := s.awaitSession("ipv6", six(frrID)); !n.Targeted || len(n.Interfaces) > 0 {
		t.Errorf("the session is %v", n)
	}
	awaitLabel(t, peer.remoteLabel, six(activeID)+"/128", label.ImplicitNull)
}

func TestIPv6GTSM(t *testing.T) {
	t.Parallel()
	const lowerHopLimit = `add table ip6 t; add chain ip6 t c { type filter hook prerouting priority 0; }; add rule ip6 t c ip6 nexthdr tcp ip6 hoplimit set 254`
	ours, theirs := dualNeighbours(t, passiveID)
	startIPv6FRR(t, theirs, "", frrIPv6)
	s := startSplice(t, ours, "address-families: ipv6, keepalive-hold: 3s")
	s.awaitSession("ipv6", six(frrID))
	_, err := ours.Run("nft", lowerHopLimit)
	must(t, err)
	awaitCounter(t, "TcpExtTCPMinTTLDrop", ours)
	s.awaitNeighbor("a refusal", func(n *api.Neighbor) bool { return strings.Contains(n.LastReset, "GTSM refused") })
}
