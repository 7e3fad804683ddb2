package explain

import (
	"fmt"
	"slices"

	"github.com/splice-mpls/splice/controller/api"
	"github.com/splice-mpls/splice/hal/label"
	"github.com/splice-mpls/splice/ldp"
	"github.com/splice-mpls/splice/ldp/wire"
)

const mendLoop = "follow the route from router to router, and correct the one that leads back; if the path is only long, raise max-hops"

// path returns a labelled path by this hop, whichever entry has it.
func (h hop) path() (ldp.Path, bool) {
	paths := slices.Clone(h.FEC.Ingress)
	for _, local := range h.FEC.Local {
		paths = append(paths, local.Paths...)
	}
	return first(paths, func(path ldp.Path) bool { return path.NextHop == h.NextHop && path.Label != label.None })
}

func (h hop) outLabel() *Step {
	const stage = api.Stage_STAGE_OUT_LABEL
	peer, _ := h.peer()
	prefix, askPeer := h.FEC.Prefix, fmt.Sprintf("at %v, which may lack a route, filter it or be waiting too: splicectl explain %v", peer.Peer.LSR, h.FEC.Prefix)
	// Where each request has its own label, one that lacks it outweighs the rest.
	wanted, lacking := first(h.FEC.Remote, func(r ldp.RemoteBinding) bool { return r.Peer == peer.Peer && r.Label == label.None })
	switch path, labelled := h.path(); {
	case labelled && !lacking && path.MTU > 0:
		return found(stage, "%v from %v, for packets of up to %d bytes", path.Label, path.Peer, path.MTU)
	case labelled && !lacking:
		return found(stage, "%v from %v", path.Label, path.Peer)
	case !peer.Accept.Permits(prefix):
		return found(stage, "the accept filter refuses labels for %v from %v", prefix, peer.Peer).
			fault(api.Cause_CAUSE_FILTERED, fmt.Sprintf("permit %v in ldp.accept, or in this neighbour's own accept", prefix))
	case wanted.Refusal == wire.LoopDetected:
		return found(stage, "the path by %v loops, or is longer than max-hops", peer.Peer).fault(api.Cause_CAUSE_LOOP, mendLoop)
	case lacking && peer.OutOfLabels:
		return found(stage, "%v has no label left to give", peer.Peer).
			fault(api.Cause_CAUSE_LABELS_EXHAUSTED, "widen the label range at the peer or, on ATM and Frame Relay, at both ends (splicectl range show)")
	case wanted.Refusal != wire.Success:
		return found(stage, "%v refused the request with %v, and will be asked again", peer.Peer, wanted.Refusal).
			fault(api.Cause_CAUSE_WAITING_FOR_DOWNSTREAM, askPeer)
	case lacking:
		return found(stage, "%v was asked, and has yet to answer", peer.Peer).fault(api.Cause_CAUSE_WAITING_FOR_DOWNSTREAM, askPeer)
	case peer.Advertisement == ldp.OnDemand:
		return found(stage, "none has been asked for, since no traffic is to go this way")
	default:
		return found(stage, "%v has given none for %v", peer.Peer, prefix).fault(api.Cause_CAUSE_WAITING_FOR_DOWNSTREAM, askPeer)
	}
}

func (f *Facts) inLabel() *Step {
	const stage = api.Stage_STAGE_IN_LABEL
	prefix := f.FEC.Prefix
	denied := those(f.Sessions, func(s ldp.NeighborStatus) bool {
		return s.State == ldp.Operational && !s.Advertise.Permits(prefix) && !f.isDownstream(s)
	})
	switch {
	case !f.Config.Allocate.Permits(prefix):
		return found(stage, "the allocate filter gives %v no label", prefix).
			fault(api.Cause_CAUSE_FILTERED, fmt.Sprintf("permit %v in ldp.allocate", prefix))
	case f.FEC.Looped:
		return found(stage, "none, since the path is longer than %d hops", f.Config.MaxHops).fault(api.Cause_CAUSE_LOOP, mendLoop)
	case f.FEC.Starved:
		return found(stage, "none of the labels %v is free", f.Config.LabelRange).
			fault(api.Cause_CAUSE_LABELS_EXHAUSTED, "widen ldp.label-range, or label fewer prefixes with ldp.allocate")
	case len(denied) > 0:
		return found(stage, "the advertise filter keeps the label from %s", join(denied, peerName)).
			fault(api.Cause_CAUSE_FILTERED, fmt.Sprintf("permit %v in ldp.advertise, or in the neighbour's own advertise", prefix))
	case len(f.FEC.Local) > 0:
		return found(stage, "%s", join(f.FEC.Local, describeLocal))
	case f.Config.Control == ldp.Ordered && !f.FEC.Egress && !slices.ContainsFunc(f.FEC.Remote, func(r ldp.RemoteBinding) bool { return r.InUse }):
		return found(stage, "none, since ordered control waits for the next hop's")
	default:
		return found(stage, "none has been asked for")
	}
}

func (f *Facts) isDownstream(session ldp.NeighborStatus) bool {
	return slices.ContainsFunc(f.FEC.NextHops, func(hop ldp.NextHop) bool { return slices.Contains(session.Addresses, hop.Gateway) })
}

func describeLocal(local ldp.LocalBinding) string {
	switch {
	case local.State == ldp.BindingWaiting:
		return "a request that waits for the next hop"
	case local.State != ldp.BindingActive:
		return fmt.Sprintf("%v (%s)", local.Match.Label, local.State)
	case len(local.Holders) == 0:
		return fmt.Sprintf("%v (held by no peer)", local.Match.Label)
	default:
		return fmt.Sprintf("%v (held by %s)", local.Match.Label, join(local.Holders, wire.ID.String))
	}
}
