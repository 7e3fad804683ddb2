package explain

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/splice-mpls/splice/controller/api"
	"github.com/splice-mpls/splice/ldp"
)

// heard returns the sessions of the routers whose Hellos arrive on the link.
func (h hop) heard() []ldp.NeighborStatus {
	return those(h.Sessions, func(s ldp.NeighborStatus) bool { return slices.Contains(s.Interfaces, h.Interface) })
}

// peer returns the session with the router that has the next hop's address, or
// else one that may turn out to have it, once it is up and lists its addresses.
func (h hop) peer() (ldp.NeighborStatus, bool) {
	heard := h.heard()
	owner, known := first(heard, func(s ldp.NeighborStatus) bool {
		return slices.Contains(s.Addresses, h.Gateway) || slices.ContainsFunc(h.Adjacencies, func(a ldp.AdjacencyStatus) bool {
			return a.Peer == s.Peer && a.Interface == h.Interface && a.Source == h.Gateway
		})
	})
	if known {
		return owner, true
	}
	return first(heard, func(s ldp.NeighborStatus) bool { return s.State != ldp.Operational })
}

// graced reports whether graceful restart keeps a label in use without a session.
func (h hop) graced() bool {
	path, labelled := h.path()
	return labelled && slices.ContainsFunc(h.FEC.Remote, func(r ldp.RemoteBinding) bool { return r.Peer == path.Peer && r.Stale })
}

func (h hop) adjacency() *Step {
	const stage = api.Stage_STAGE_ADJACENCY
	if peer, ok := h.peer(); ok {
		return found(stage, "Hellos from %v arrive on %s", peer.Peer, h.Interface)
	}
	link, _ := h.discovery()
	switch heard := h.heard(); {
	case h.graced():
		return nil
	case len(heard) > 0:
		return found(stage, "no peer on %s has the address %v; heard are %s", h.Interface, h.Gateway, join(heard, peerName)).
			fault(api.Cause_CAUSE_UNKNOWN_NEXT_HOP, fmt.Sprintf("turn LDP on at %v, or route by an address that a peer lists (splicectl show neighbors ID)", h.Gateway))
	case link.HellosDropped > 0:
		return found(stage, "none on %s, where a Hello was dropped: %s", h.Interface, link.LastDrop).
			fault(api.Cause_CAUSE_NO_ADJACENCY, "put that right at either end; splicectl show discovery says whether drops go on")
	default:
		return found(stage, "no Hellos arrive on %s", h.Interface).
			fault(api.Cause_CAUSE_NO_ADJACENCY, fmt.Sprintf("turn LDP on at %v for this link, and let UDP port 646 through", h.Gateway))
	}
}

func (h hop) session() *Step {
	const stage = api.Stage_STAGE_SESSION
	switch peer, _ := h.peer(); {
	case peer.State == ldp.Operational:
		return found(stage, "%v is operational", peer.Peer)
	case h.graced():
		return found(stage, "the peer is restarting, and its labels are kept meanwhile")
	case peer.Rejected:
		mend := fmt.Sprintf("make the two ends' settings agree, then: splicectl clear neighbor %v", peer.Peer)
		return found(stage, "%v: %s", peer.Peer, peer.LastReset).fault(api.Cause_CAUSE_SESSION_REJECTED, cmp.Or(h.RangeMends[h.Interface], mend))
	default:
		mend := fmt.Sprintf("check that %v and %v have routes to each other, that TCP port 646 gets through, and that any passwords match",
			h.Config.TransportAddress, peer.Transport)
		return found(stage, "%v is not up: %s", peer.Peer, cmp.Or(peer.LastReset, "no connection has been made")).fault(api.Cause_CAUSE_SESSION_DOWN, mend)
	}
}

func peerName(session ldp.NeighborStatus) string { return session.Peer.String() }
