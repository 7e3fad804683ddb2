package ldp

import (
	"slices"

	"github.com/splice-mpls/splice/hal/label"
	"github.com/splice-mpls/splice/ldp/wire"
)

// verdict is what the facts allow of a binding.
type verdict struct {
	refusal    wire.StatusCode // why it cannot exist at all, or Success
	ready      bool            // it may be advertised
	awaited    bool            // a request that could make it ready is under way
	attributes *attributes
}

// judge gives the verdict on b, or if that is nil on a shared binding.
func (r *Router) judge(f *fec, b *binding) verdict {
	if f.route == nil || !r.config.Allocate.permits(f) || b.requester() != nil && !r.mayHold(b.requester(), f) {
		return verdict{refusal: wire.NoRoute} // LRq.5, NH.18, A.1.14
	}
	var v verdict
	var downstream *attributes
	labelled := false
	for _, p := range f.route.peers {
		switch l := f.legVia(p, b); {
		case l == nil:
		case l.label == label.None:
			v.awaited = v.awaited || l.is(outstanding) && !l.request.overtaken
		case labelled:
			downstream = r.worst(downstream.orZero(), l.attributes.orZero()).orNil()
		default:
			downstream, labelled = l.attributes, true
		}
	}
	v.ready = labelled || f.route.egress || r.config.Control == Independent && r.groupOf(f, b) == noGroup // LRq.9, FEC.1
	if v.attributes = r.mappingAttributes(f, b, downstream); r.tooFar(v.attributes) {
		v.refusal = wire.LoopDetected
	}
	return v
}

// legVia returns the leg to next hop p that b's traffic would take, if any.
func (f *fec) legVia(p *peer, b *binding) *leg {
	if p == nil || !p.serves(f) {
		return nil
	}
	return f.legTo(p, either(f.ownsLeg(b), b, nil))
}

// goesByStale reports whether b's traffic takes a label that no session has renewed.
func (f *fec) goesByStale(b *binding) bool {
	return slices.ContainsFunc(f.route.peers, func(p *peer) bool { l := f.legVia(p, b); return l != nil && l.stale() })
}

// sustains reports whether a binding that has a label may keep it. Under
// ordered control an advertised one outlives a change of next hop for as long
// as the request to the new one is open (NH.15), but not a withdrawal (LWd.11).
func (r *Router) sustains(f *fec, b *binding, v verdict) bool {
	if v.refusal != wire.Success || !v.ready && (!v.awaited || b.state != active) {
		return false
	}
	if null := r.nullFor(f, b); null != label.None || b.label.IsNull() {
		return b.label == null
	}
	return r.poolOf(b).Contains(b.label) && !r.strays(f, b)
}

// nullFor returns the null label that b takes at the egress, or None. ATM and
// Frame Relay have no such labels.
func (r *Router) nullFor(f *fec, b *binding) label.Label {
	if !f.route.egress || b.circuits() != nil {
		return label.None
	}
	return either(r.config.ExplicitNull, f.explicitNull(), label.ImplicitNull)
}

func (f *fec) explicitNull() label.Label {
	return either(IPv6.hasFEC(f), label.IPv6ExplicitNull, label.IPv4ExplicitNull)
}
