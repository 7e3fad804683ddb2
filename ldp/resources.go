package ldp

import (
	"time"

	"github.com/splice-mpls/splice/hal/label"
	"github.com/splice-mpls/splice/ldp/wire"
)

// receiveNoResources is A.1.9.
func (r *Router) receiveNoResources(p *peer, status wire.Status) {
	p.blocked = true                                                                                 // NoRes.3
	if q := p.conclude(status.MessageID); q != nil && (q.leg.label == label.None || q.leg.stale()) { // NoRes.1
		q.state = due // NoRes.2
		r.prune(q.fec, q.leg)
		r.settle(q.fec)
	}
}

// receiveResourcesAvailable is A.1.12.
func (r *Router) receiveResourcesAvailable(p *peer) {
	p.blocked = false // Res.1
	for index, ok := p.postponed.Pop(); ok; index, ok = p.postponed.Pop() {
		if f := r.fecs.at(index); f != nil {
			r.settle(f) // Res.3-5
		}
	}
}

// feedStarved gives freed labels to FECs that went without (ResA.5-8), and
// reports whether there were any.
func (r *Router) feedStarved() (fed bool) {
	for r.starved.Len() > 0 && r.platform.Available() > 0 {
		index, _ := r.starved.Pop()
		r.settle(r.fecs.at(index))
		fed = true
	}
	return fed
}

// announceResources tells the operator, and the peers that were refused, how
// the supply of labels stands (ResA.1-4).
func (r *Router) announceResources() {
	short := r.starved.Len() > 0
	for _, p := range r.peers {
		if p.refused && p.pool.Available() > 0 && p.stored < r.config.Limits.BindingsPerPeer && !p.restraint.Running() {
			p.refused = false
			r.notify(p.conn, wire.LabelResourcesAvailable.About(0, 0))
			// One free label draws all the postponed requests, so not too often.
			r.clock.Set(&p.restraint, time.Second, func() {})
		}
		short = short || p.refused
	}
	switch {
	case short && !r.exhausted:
		r.report(LabelsExhausted, wire.ID{}, "", "some FECs or requests get no label until one is freed; widen the label range")
	case !short && r.exhausted:
		r.report(LabelsAvailable, wire.ID{}, "", "no FEC or request is waiting for a free label")
	}
	r.exhausted = short
}
