package ldp

import (
	"slices"

	"github.com/splice-mpls/splice/hal/label"
	"github.com/splice-mpls/splice/ldp/wire"
)

// updateSharing decides whether FECs need a shared label, and reports a change.
// A router whose links are all on demand spends labels only on requests.
func (r *Router) updateSharing() (changed bool) {
	before := r.sharing
	r.sharing = len(r.config.Interfaces) == 0 ||
		slices.ContainsFunc(r.config.Interfaces, func(in Interface) bool { return in.Advertisement == Unsolicited }) ||
		slices.ContainsFunc(r.peers, func(p *peer) bool { return !p.onDemand })
	return r.sharing != before
}

// settleShared keeps the label of unsolicited advertisement (FEC.1, LMp.19).
func (r *Router) settleShared(f *fec) {
	v := r.judge(f, nil)
	if b := f.shared; b != nil {
		if r.sharing && r.sustains(f, b, v) {
			r.maintain(f, b, v)
			return
		}
		r.retireShared(f)
	}
	r.starved.Remove(f.index())
	if r.sharing && v.refusal == wire.Success && v.ready {
		if f.shared = r.sharedBinding(f); !r.bind(f, f.shared, v) {
			f.shared = nil
			r.starved.Add(f.index()) // SL.13
		}
	}
}

// sharedBinding returns the one from before a restart, or else a new one.
func (r *Router) sharedBinding(f *fec) *binding {
	if b := r.reclaim(f, nil, label.None); b != nil {
		f.removeBinding(b)
		return b
	}
	if (r.config.Offload || len(r.config.Aggregates) > 0) && !f.route.egress {
		return &binding{detail: new(detail)}
	}
	return new(binding)
}

func (r *Router) retireShared(f *fec) {
	b := f.shared
	for _, p := range r.peers {
		r.withdrawShared(p, f)
		p.released.Remove(f.index())
		p.looped.Remove(f.index())
	}
	f.shared = nil
	f.addBinding(b)
	r.offered.Remove(f.index())
	r.retire(f, b)
}

// withdrawShared takes the shared label back from p, if it holds it.
func (r *Router) withdrawShared(p *peer, f *fec) {
	if !p.holds.Remove(f.index()) {
		return
	}
	id := r.sendWithdraw(p, f, f.shared)
	f.shared.holders = append(f.shared.holders, holder{peer: p, since: p.repeated[f.index()], withdraw: id})
	delete(p.repeated, f.index())
}

// mayHold reports whether policy lets p have a label for the FEC.
func (r *Router) mayHold(p *peer, f *fec) bool {
	return p.families.hasFEC(f) && p.settings.Advertise.permits(f) && (!r.config.SplitHorizon || !f.route.via(p)) // LMp note 13
}

// offer notes who is owed the shared label, and withdraws it from those who
// may no longer have it. news says that its holders are owed it again.
func (r *Router) offer(f *fec, news bool) {
	if f.shared == nil || f.shared.state != active {
		return
	}
	for _, p := range r.peers {
		switch {
		case p.onDemand:
		case !r.mayHold(p, f):
			r.withdrawShared(p, f) // NoLS.1
		case news || !p.holds.Has(f.index()):
			p.owed.Add(f.index())
			r.wake(p.conn)
		}
	}
}

// oweEverything starts the advertisement of all labels, followed by End-of-LIB.
func (r *Router) oweEverything(p *peer) {
	p.owed = r.offered.Clone()
	p.endOfLIB.owed = p.families
	r.wake(p.conn)
}

// advertiseOwed tops up the peer's output with the mappings that it is owed.
func (r *Router) advertiseOwed(p *peer) {
	for p.conn.output.Len() < min(pullSize, r.config.Limits.QueuedBytes/2) {
		index, ok := p.owed.Pop()
		if !ok {
			r.sendEndOfLIB(p)
			return
		}
		f := r.fecs.at(index)
		if f != nil && f.shared != nil && f.shared.state == active && !p.released.Has(index) && r.mayHold(p, f) {
			r.advertiseShared(p, f, p.wildcards[f.key.family])
		}
	}
}

func (r *Router) advertiseShared(p *peer, f *fec, requestID wire.Optional[wire.MessageID]) {
	var id wire.MessageID
	if b := f.shared; b.attributes == nil && !requestID.Present && !b.bundled() {
		id = r.sendPlain(p, wire.LabelMapping, f.prefix(), b.label)
	} else {
		m := wire.Message{Type: wire.LabelMapping, RequestID: requestID}
		b.attributes.fill(&m)
		id = r.sendMapping(p, f, b, &m)
	}
	if p.holds.Has(f.index()) {
		p.repeated[f.index()] = id
	}
	p.holds.Add(f.index())
}
