package ldp

import (
	"time"

	"github.com/splice-mpls/splice/hal/label"
	"github.com/splice-mpls/splice/ldp/internal/timers"
	"github.com/splice-mpls/splice/ldp/wire"
)

// leg is the step from this router to a downstream peer: a label that the
// peer gave for a FEC, or the wish for one.
type leg struct {
	peer       *peer
	label      label.Label    // None until the peer gives one
	mapping    wire.MessageID // the latest that gave it; zero if an earlier session did
	attributes *attributes
	request    *request // nil if the label came unasked
}

// request is the asking for one leg's label.
type request struct {
	fec   *fec
	leg   *leg
	owner *binding
	state requestState
	id    wire.MessageID // of the latest Label Request
	lane  wire.Lane
	retry timers.Timer
	// overtaken says that an unasked label came and went while it was outstanding.
	overtaken bool
	// setbacks counts the refusals and withdrawals since the label was last stable.
	setbacks int
	lastLoss time.Time
	refusal  wire.StatusCode
}

type requestState uint8

const (
	due         requestState = iota // to be sent once the peer has label resources
	outstanding                     // sent
	answered
	deferred // refused, and to be repeated
)

// fill sets the leg's label, or with None empties it.
func (l *leg) fill(given label.Label, by wire.MessageID, a *attributes) {
	l.peer.given += either(given != label.None, 1, 0) - either(l.label != label.None, 1, 0)
	l.label, l.mapping, l.attributes = given, by, a
}

// stale reports whether the leg has a label that only graceful restart keeps.
func (l *leg) stale() bool { return l.mapping == 0 && l.label != label.None }

// owner returns the one binding that uses the leg, on a link that cannot merge.
// The common leg has none: it serves ingress traffic and all other bindings.
func (l *leg) owner() *binding {
	if l.request == nil {
		return nil
	}
	return l.request.owner
}

func (l *leg) is(state requestState) bool { return l.request != nil && l.request.state == state }

// settleLegs gives up the legs that the FEC does not need, and asks for those
// that it lacks.
func (r *Router) settleLegs(f *fec) {
	if f.extras != nil {
		each(&f.extras.ownLegs, func(l *leg) { r.prune(f, l) })
	}
	if f.route == nil {
		return
	}
	for _, p := range f.route.peers {
		if p == nil || p.absent() || !p.serves(f) {
			continue
		}
		if r.usesCommonLeg(f) {
			r.ask(f, p, nil) // FEC.4, NH.15
		} else {
			r.prune(f, f.legTo(p, nil))
		}
		for _, b := range f.bindings() {
			if b.live() && f.ownsLeg(b) {
				r.ask(f, p, b) // LRq.10: Request On Request
			}
		}
	}
}

// prune gives up a leg, if there is one, unless it is of use or may come to be.
// settle looks only at the next hops' legs, so whoever changes another calls this.
func (r *Router) prune(f *fec, l *leg) {
	if l != nil && !r.retains(f, l) && !r.needs(f, l) {
		r.abandon(f, l)
	}
}

// needs reports whether the FEC's traffic is to go by l.
func (r *Router) needs(f *fec, l *leg) bool {
	return f.route.via(l.peer) && l.peer.serves(f) &&
		(l.owner() == nil && r.usesCommonLeg(f) || l.owner() != nil && l.owner().live() && f.ownsLeg(l.owner()))
}

// usesCommonLeg reports whether any traffic would take a leg that has no owner.
// Where none enters, the last release from upstream is passed on (LRl.6-10).
func (r *Router) usesCommonLeg(f *fec) bool {
	return !r.config.TransitOnly || r.sharing || f.firstMerged() != nil
}

// firstMerged returns the oldest request that is served by the common leg.
func (f *fec) firstMerged() *binding {
	return find(f.bindings(), func(b *binding) bool { return b.live() && !f.ownsLeg(b) })
}

// retains reports whether l is worth keeping unused (LMp.13, NH.3, NH.7).
func (r *Router) retains(f *fec, l *leg) bool {
	// After a restart, the route or the request that needs it may be yet to come.
	if l.stale() && (f.route == nil || l.owner() == nil && l.peer.grace != nil && l.peer.grace.restored) {
		return true
	}
	return l.owner() == nil && r.liberal(l.peer) && (l.label != label.None || l.is(outstanding))
}

func (r *Router) liberal(p *peer) bool { return r.config.Retention == Liberal && !p.onDemand }

// mustAsk reports whether p cannot be relied on to offer a label (NH.13).
func (r *Router) mustAsk(p *peer) bool { return !r.liberal(p) || p.wasReleased }

// ownsLeg reports whether b needs an outgoing label of its own.
func (f *fec) ownsLeg(b *binding) bool {
	return b.requester() != nil && b.requester().onDemand && f.route != nil && f.route.nonMerge
}

// legTo returns the leg to p that is owner's, or with a nil owner the common one.
func (f *fec) legTo(p *peer, owner *binding) *leg {
	if owner != nil {
		return owner.leg
	}
	if p == nil {
		return nil
	}
	if l := p.legs.At(f.index()); l != nil && l.peer != nil {
		return l
	}
	return nil
}

// eachLeg visits the legs to p. The visitor may remove the one that it is given.
func (f *fec) eachLeg(p *peer, visit func(*leg)) {
	if l := f.legTo(p, nil); l != nil {
		visit(l)
	}
	if f.extras != nil {
		each(&f.extras.ownLegs, func(l *leg) {
			if l.peer == p {
				visit(l)
			}
		})
	}
}

// findLeg returns the first leg to p that matches, or nil.
func (f *fec) findLeg(p *peer, matches func(*leg) bool) (found *leg) {
	f.eachLeg(p, func(l *leg) {
		if found == nil && matches(l) {
			found = l
		}
	})
	return found
}

func (r *Router) addLeg(f *fec, p *peer, owner *binding) *leg {
	p.stored++
	if owner == nil {
		l := p.legs.Make(f.index())
		l.peer = p
		f.commonLegs++
		return l
	}
	owner.leg = &leg{peer: p}
	owner.leg.request = &request{fec: f, leg: owner.leg, owner: owner}
	f.extras.ownLegs = append(f.extras.ownLegs, owner.leg)
	return owner.leg
}

// abandon tells the peer that a leg is not wanted, and forgets it.
func (r *Router) abandon(f *fec, l *leg) {
	if l.is(outstanding) { // NH.8, LAbR.9
		r.sendAbout(l.peer, f.prefix(), label.None, &wire.Message{Type: wire.LabelAbort, RequestID: wire.Some(l.request.id)})
	}
	if l.label != label.None && !l.stale() { // NH.4, LRl.10, LMp.32
		// Where a label is offered again and again, say which offer this declines.
		why := wire.Optional[wire.Status]{Value: wire.Success.About(wire.LabelMapping, l.mapping), Present: !l.peer.onDemand}
		r.giveBack(l.peer, f.prefix(), l.peer.circuits.toWire(l.label), why)
	}
	r.removeLeg(f, l)
}

// resetRequest forgets that the leg's label was asked for.
func (r *Router) resetRequest(l *leg) {
	q := l.request
	if q == nil {
		return
	}
	r.clock.Stop(&q.retry)
	delete(l.peer.outstanding, q.id)
	if l.request = nil; q.owner != nil {
		l.request = &request{fec: q.fec, leg: l, owner: q.owner}
	}
}

func (r *Router) removeLeg(f *fec, l *leg) {
	r.resetRequest(l)
	l.fill(label.None, 0, nil)
	l.peer.stored--
	if owner := l.owner(); owner != nil {
		owner.leg, f.extras.ownLegs = nil, without(f.extras.ownLegs, l)
	} else {
		l.peer = nil
		f.commonLegs--
	}
}
