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
	mapping    wire.MessageID // the latest that gave it
	stale      bool           // an earlier session gave it
	attributes *attributes
	// owner is the one binding that uses the leg, on a link that cannot merge.
	// Without an owner, the leg serves ingress traffic and all other bindings.
	owner   *binding
	request *request // nil if the label came unasked
}

// request is the asking for one leg's label.
type request struct {
	fec   *fec
	leg   *leg
	state requestState
	id    wire.MessageID // of the latest Label Request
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
func (l *leg) fill(given label.Label, a *attributes) {
	l.peer.given += either(given != label.None, 1, 0) - either(l.label != label.None, 1, 0)
	l.label, l.attributes, l.stale = given, a, false
}

func (l *leg) is(state requestState) bool { return l.request != nil && l.request.state == state }

// settleLegs gives up the legs that the FEC does not need, and asks for those
// that it lacks.
func (r *Router) settleLegs(f *fec) {
	each(&f.legs, func(l *leg) {
		if !r.needs(f, l) && !r.retains(f, l) {
			r.abandon(f, l)
		}
	})
	if f.route == nil {
		return
	}
	for _, p := range f.route.peers {
		if p == nil || p.absent() || !p.settings.Accept.Permits(f.prefix) {
			continue
		}
		if r.usesCommonLeg(f) {
			r.ask(f, p, nil) // FEC.4, NH.15
		}
		for _, b := range f.bindings {
			if b.live() && f.ownsLeg(b) {
				r.ask(f, p, b) // LRq.10: Request On Request
			}
		}
	}
}

// needs reports whether the FEC's traffic is to go by l.
func (r *Router) needs(f *fec, l *leg) bool {
	return f.route.via(l.peer) && l.peer.settings.Accept.Permits(f.prefix) &&
		(l.owner == nil && r.usesCommonLeg(f) || l.owner != nil && l.owner.live() && f.ownsLeg(l.owner))
}

// usesCommonLeg reports whether any traffic would take a leg that has no owner.
// Where none enters, the last release from upstream is passed on (LRl.6-10).
func (r *Router) usesCommonLeg(f *fec) bool {
	return !r.config.TransitOnly || r.sharing || f.firstMerged() != nil
}

// firstMerged returns the oldest request that is served by the common leg.
func (f *fec) firstMerged() *binding {
	return find(f.bindings, func(b *binding) bool { return b.live() && !f.ownsLeg(b) })
}

// retains reports whether l is worth keeping unused (LMp.13, NH.3, NH.7).
func (r *Router) retains(f *fec, l *leg) bool {
	if l.stale && f.route == nil { // after a restart, the route may be yet to come
		return true
	}
	return l.owner == nil && r.liberal(l.peer) && (l.label != label.None || l.is(outstanding))
}

func (r *Router) liberal(p *peer) bool { return r.config.Retention == Liberal && !p.onDemand }

// mustAsk reports whether p cannot be relied on to offer a label (NH.13).
func (r *Router) mustAsk(p *peer) bool { return !r.liberal(p) || p.wasReleased }

// ownsLeg reports whether b needs an outgoing label of its own.
func (f *fec) ownsLeg(b *binding) bool {
	return b != nil && b.requester != nil && b.requester.onDemand && f.route != nil && f.route.nonMerge
}

// legTo returns the leg to p that is owner's, or with a nil owner the common one.
func (f *fec) legTo(p *peer, owner *binding) *leg {
	if owner != nil {
		return owner.leg
	}
	return find(f.legs, func(l *leg) bool { return l.peer == p && l.owner == nil })
}

func (r *Router) addLeg(f *fec, p *peer, owner *binding) *leg {
	l := &leg{peer: p, owner: owner}
	if owner != nil {
		owner.leg = l
	}
	f.legs = append(f.legs, l)
	p.stored++
	return l
}

// abandon tells the peer that a leg is not wanted, and forgets it.
func (r *Router) abandon(f *fec, l *leg) {
	if l.is(outstanding) { // NH.8, LAbR.9
		r.sendAbout(l.peer, f.prefix, label.None, &wire.Message{Type: wire.LabelAbort, RequestID: wire.Some(l.request.id)})
	}
	if l.label != label.None && !l.stale { // NH.4, LRl.10, LMp.32
		// Where a label is offered again and again, say which offer this declines.
		why := wire.Optional[wire.Status]{Value: wire.Success.About(wire.LabelMapping, l.mapping), Present: !l.peer.onDemand}
		r.giveBack(l.peer, f.prefix, l.peer.circuits.toWire(l.label), why)
	}
	r.removeLeg(f, l)
}

func (r *Router) dropRequest(l *leg) {
	if l.request != nil {
		r.clock.Stop(&l.request.retry)
		delete(l.peer.outstanding, l.request.id)
		l.request = nil
	}
}

func (r *Router) removeLeg(f *fec, l *leg) {
	r.dropRequest(l)
	if l.owner != nil {
		l.owner.leg = nil
	}
	l.fill(label.None, nil)
	f.legs = without(f.legs, l)
	l.peer.stored--
}
