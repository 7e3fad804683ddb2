package ldp

import (
	"cmp"
	"slices"

	"github.com/splice-mpls/splice/hal/label"
	"github.com/splice-mpls/splice/ldp/wire"
)

// receiveRequest is Receive Label Request (A.1.1).
func (r *Router) receiveRequest(p *peer, m *wire.Message) {
	if m.FEC.Wildcard != wire.NoWildcard {
		r.receiveWildcardRequest(p, m)
	} else if refusal := r.admit(p, r.fecs.find(m.FEC.Prefixes[0]), m); refusal != wire.Success {
		r.refuse(p, refusal, m.ID)
	}
}

// receiveWildcardRequest sends every label (RFC 5918 section 4).
func (r *Router) receiveWildcardRequest(p *peer, m *wire.Message) {
	exhausted := false
	r.fecs.matching(m.FEC, func(f *fec) {
		switch {
		case !p.onDemand:
			p.released.Remove(f.index())
			p.looped.Remove(f.index())
			p.owed.Add(f.index())
		case !exhausted && r.admit(p, f, m) == wire.NoLabelResources:
			r.refuse(p, wire.NoLabelResources, m.ID)
			exhausted = true
		}
	})
	p.wildcards[m.FEC.Family] = wire.Some(m.ID)
	p.endOfLIB.owed |= Families(m.FEC.Family)
	r.wake(p.conn)
}

// admit records a request as a waiting binding, or returns why it cannot.
func (r *Router) admit(p *peer, f *fec, m *wire.Message) wire.StatusCode {
	b := &binding{detail: &detail{peer: p, requestID: m.ID, asked: attributesOf(m), lane: m.Lane}}
	former := p.circuits.fromWire(m.Label)
	switch {
	case r.loops(b.asked): // LRq.1
		return wire.LoopDetected
	case f == nil || f.route == nil: // LRq.2
		return wire.NoRoute
	case f.route.via(p): // LRq.3
		return wire.LoopDetected
	case !r.config.Allocate.permits(f) || !r.mayHold(p, f):
		return wire.NoRoute
	case f.requestFrom(p, m.ID) != nil: // LRq.7
		return wire.Success
	case f.ownsLeg(b) && r.tooFar(r.requestAttributes(f, b)): // RFC 3035 section 8.2
		return wire.LoopDetected
	case p.onDemand && r.renew(f, b, former):
		return wire.Success
	case p.stored >= r.config.Limits.BindingsPerPeer || len(f.bindings()) >= maxRequestsPerFEC:
		r.refused.bindings++
		return wire.NoLabelResources
	case p.onDemand && p.pool.Available() == 0 && r.nullFor(f, b) == label.None && r.groupOf(f, b) == noGroup: // before troubling the next hop
		return wire.NoLabelResources
	}
	f.addBinding(b) // LRq.8
	p.stored++
	r.recallBundle(f, b, former)
	r.settle(f) // LRq.9-12
	return wire.Success
}

// renew makes a stale binding the request's, if there is one that fits.
func (r *Router) renew(f *fec, fresh *binding, former label.Label) bool {
	b := r.reclaim(f, fresh, former)
	if b != nil {
		b.requestID, b.asked = fresh.requestID, fresh.asked
		r.setState(b, waiting, nil)
		r.settle(f)
	}
	return b != nil
}

func (f *fec) requestFrom(p *peer, id wire.MessageID) *binding {
	return find(f.bindings(), func(b *binding) bool { return b.requester() == p && b.requestID == id && b.live() && b.state != stale })
}

// settleBinding moves on any binding but the shared one.
func (r *Router) settleBinding(f *fec, b *binding) {
	if r.config.LoopPrevention && b.circuits() != nil {
		r.settleSplice(f, b)
	}
	if !b.live() {
		if b.state == withdrawn {
			r.settleWithdrawn(f, b)
		}
		return
	}
	if b.state == stale && f.route != nil && r.strays(f, b) {
		r.retire(f, b)
		return
	}
	if b.state == stale || b.state == waiting && b.label != label.None {
		if f.route != nil { // else it stays as it is, for the route may be yet to come
			r.program(f, b)
		}
		if b.state == stale {
			return
		}
	}
	switch v := r.judge(f, b); {
	case b.state != waiting && r.sustains(f, b, v):
		r.maintain(f, b, v)
	case b.state != waiting || v.refusal != wire.Success || b.bundled() && !r.sustains(f, b, v):
		r.deny(f, b, cmp.Or(v.refusal, wire.NoRoute))
	case !b.requester().onDemand:
		r.answerWithShared(f, b)
	case cmp.Or(b.label, b.former) != label.None && f.goesByStale(b): // RFC 3478 section 3.1.1: the hop count is yet to come
	case v.ready && !r.bind(f, b, v):
		r.deny(f, b, wire.NoLabelResources) // SL.10
	}
}

// answer sends the label of a request's own binding, or its new attributes.
func (r *Router) answer(f *fec, b *binding) wire.MessageID {
	m := wire.Message{Type: wire.LabelMapping, RequestID: wire.Some(b.requestID)}
	b.attributes.fill(&m)
	return r.sendMapping(b.requester(), f, b, &m)
}

// answerWithShared answers a request on an unsolicited session, where a FEC
// has one label however often it is asked for (LMp note 11).
func (r *Router) answerWithShared(f *fec, b *binding) {
	switch p := b.requester(); {
	case r.starved.Has(f.index()):
		r.deny(f, b, wire.NoLabelResources)
	case f.shared != nil && f.shared.state == active:
		p.owed.Remove(f.index())
		p.released.Remove(f.index())
		p.looped.Remove(f.index())
		r.advertiseShared(p, f, wire.Some(b.requestID))
		r.retire(f, b)
	}
}

// deny ends a request's binding: by a refusal if it has not been answered,
// and otherwise by a withdrawal.
func (r *Router) deny(f *fec, b *binding, why wire.StatusCode) {
	if b.state != active {
		r.refuse(b.requester(), why, b.requestID)
	}
	r.retire(f, b)
}

func (r *Router) refuse(p *peer, why wire.StatusCode, id wire.MessageID) {
	if why == wire.NoLabelResources {
		p.refused = true // SL.12
	}
	r.notify(p.conn, why.About(wire.LabelRequest, id))
}

// passRefusalOn refuses the requests that waited for one that has just failed.
// Appendix A lets them wait; RFC 3035 section 8.2 has the requester told.
func (r *Router) passRefusalOn(f *fec, why wire.StatusCode) {
	f.eachBinding(func(b *binding) {
		if b.state != waiting {
			return
		}
		if v := r.judge(f, b); !v.ready && !v.awaited {
			r.deny(f, b, either(why == wire.LoopDetected, why, wire.NoRoute))
		}
	})
}

// receiveAbort is Receive Label Abort Request (A.1.3).
func (r *Router) receiveAbort(p *peer, m *wire.Message) {
	f := r.fecs.find(m.FEC.Prefixes[0])
	if f == nil {
		return
	}
	b := f.requestFrom(p, m.RequestID.Value)
	if b == nil || b.state == active { // LAbR.1, LAbR.2
		return
	}
	r.send(p.conn, &wire.Message{ // LAbR.3
		Type:      wire.Notification,
		Status:    wire.Some(wire.LabelRequestAborted.About(m.Type, m.ID)),
		RequestID: m.RequestID,
	})
	r.retire(f, b) // LAbR.11
	r.settle(f)    // LAbR.4-10
}

// Refresh asks a neighbour to send all its labels again, without a reset, and
// returns how many of its sessions can do that (RFC 5918).
func (r *Router) Refresh(id wire.ID) int {
	sessions := slices.DeleteFunc(r.sessionsWith(id), func(s *session) bool {
		return s.peer() == nil || s.peer().onDemand || s.peer().blocked || !s.peer().can(wire.TypedWildcards)
	})
	for _, s := range sessions {
		for _, family := range s.families.each() {
			r.send(s.conn, &wire.Message{Type: wire.LabelRequest, FEC: family.wildcard()})
		}
		r.awaitEndOfLIB(s.peer())
	}
	return len(sessions)
}
