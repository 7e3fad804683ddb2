package ldp

import (
	"time"

	"github.com/splice-mpls/splice/hal/label"
	"github.com/splice-mpls/splice/ldp/wire"
)

// firstRetry is the wait after a first refusal. It is short because the usual
// cause is a route that reached us a moment before it reached the peer.
const firstRetry = time.Second

// ask is Send_Label_Request (A.2.2), unless the leg has what it needs.
func (r *Router) ask(f *fec, p *peer, owner *binding) {
	l := f.legTo(p, owner)
	if l == nil && r.mustAsk(p) {
		l = r.addLeg(f, p, owner)
	}
	if l != nil && l.request == nil && (l.label == label.None || l.stale() && p.onDemand) {
		l.request = &request{fec: f, leg: l}
	}
	switch {
	case l == nil || !l.is(due): // SLRq.1
	case p.blocked: // SLRq.6
		p.postponed.Add(f.index())
	default:
		// RFC 3478 leaves requests for further study. Naming the stale label lets
		// the peer tell which of several paths for the FEC this one is.
		m, former := wire.Message{Type: wire.LabelRequest}, either(p.conn.terms.restart != nil, l.label, label.None)
		r.requestAttributes(f, owner).fill(&m)
		m.Lane = r.laneFor(f, p, owner)
		l.request.state, l.request.id = outstanding, r.sendAbout(p, f.prefix(), former, &m)
		l.request.overtaken, l.request.lane = false, m.Lane
		p.outstanding[l.request.id] = l.request
	}
}

// conclude takes the request that a peer's message answers off the books.
func (p *peer) conclude(id wire.MessageID) *request {
	q := p.outstanding[id]
	if q != nil {
		q.state = answered
		delete(p.outstanding, id)
	}
	return q
}

// receiveRefusal handles No Route and its like (A.1.10, A.1.11).
func (r *Router) receiveRefusal(p *peer, status wire.Status) {
	q := p.conclude(status.MessageID)                            // NoNH.1
	if q == nil || q.leg.label != label.None && !q.leg.stale() { // an unsolicited mapping can overtake a request
		return
	}
	f, l := q.fec, q.leg
	r.loseLabel(f, l, status.Code)
	r.passRefusalOn(f, status.Code)
	r.settle(f)
}

// loseLabel empties a leg and, if the label is still needed and will not come
// by itself, plans the next request (NoNH.2: Request Retry). The cause is
// Success for a withdrawal.
func (r *Router) loseLabel(f *fec, l *leg, cause wire.StatusCode) {
	l.fill(label.None, 0, nil)
	if l.is(outstanding) {
		l.request.overtaken = true
		r.prune(f, l)
		return
	}
	if !r.needs(f, l) || !r.mustAsk(l.peer) {
		r.removeLeg(f, l)
		return
	}
	if l.request == nil {
		l.request = &request{fec: f, leg: l}
	}
	q := l.request
	if r.clock.Now().Sub(q.lastLoss) > 2*r.config.RequestRetry {
		q.setbacks = 0
	}
	q.refusal, q.lastLoss = cause, r.clock.Now()
	q.setbacks++

	// LWd.7 asks again at once. Doing so every time would spin with a peer
	// that withdraws each label as soon as it has given it.
	if cause == wire.Success && q.setbacks == 1 && l.peer.onDemand && r.config.Control == Independent {
		q.state = due
		return
	}
	q.state = deferred
	r.clock.Set(&q.retry, min(firstRetry<<min(q.setbacks-1, 16), r.config.RequestRetry), func() { // A.1.15
		q.state = due
		r.settle(f)
	})
}
