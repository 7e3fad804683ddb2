package ldp

import (
	"cmp"
	"fmt"
	"math"
	"net/netip"

	"github.com/splice-mpls/splice/hal/label"
	"github.com/splice-mpls/splice/ldp/wire"
)

// receiveMapping is Receive Label Mapping (A.1.2), for each of the prefixes.
func (r *Router) receiveMapping(p *peer, m *wire.Message) {
	p.endOfLIB.lastMapping = r.clock.Now()
	received := attributesOf(m)
	for _, prefix := range m.FEC.Prefixes {
		if !labellable(prefix) {
			continue
		}
		f := r.fecs.ensure(prefix)
		if r.takeMapping(p, f, m, received) {
			r.settle(f) // LMp.14-31
		}
		if limit := r.config.Limits.BindingsPerPeer; p.stored > limit {
			r.refused.bindings++
			r.abortAbout(p.conn, wire.Shutdown.About(m.Type, m.ID), fmt.Sprintf("it passed the limit of %d bindings", limit))
			return
		}
	}
}

// takeMapping records a mapping or gives it back, and reports whether that may
// have consequences.
func (r *Router) takeMapping(p *peer, f *fec, m *wire.Message, received *attributes) bool {
	offered := p.circuits.fromWire(m.Label)
	l := r.legFor(p, f, m, offered)
	if l == nil {
		// It crossed our abort or release, or nobody asked for it.
		r.giveBack(p, f.prefix(), m.Label, answering(m, wire.Success))
		return true
	}
	if l.is(outstanding) && (p.onDemand || m.RequestID == wire.Some(l.request.id)) { // LMp.1
		p.conclude(l.request.id) // LMp.2
	}
	if l.label != label.None && l.label != offered && !l.stale() { // LMp.10a
		r.sendRelease(p, f.prefix(), p.circuits.toWire(l.label), wire.Optional[wire.Status]{})
	}

	switch {
	case !p.mayGive(f, m.Label):
		r.reportPeerError(p, "label %v for %v cannot be used on this session", offered, f.prefix())
		p.badLabels++
		r.giveBack(p, f.prefix(), m.Label, answering(m, wire.Success))
		r.loseLabel(f, l, wire.MalformedTLVValue)
	case r.loops(received): // LMp.3
		r.giveBack(p, f.prefix(), m.Label, answering(m, wire.LoopDetected)) // LMp.8
		r.loseLabel(f, l, wire.LoopDetected)                                // LMp.6, LMp.7
		r.passRefusalOn(f, wire.LoopDetected)
	default:
		l.fill(offered, cmp.Or(m.ID, math.MaxUint32), received) // LMp.13, LMp.16
		if l.is(due) || l.is(deferred) {
			r.clock.Stop(&l.request.retry)
			l.request.state = answered
		}
		r.prune(f, l) // LMp.12
		return f.route.via(p) || !r.liberal(p)
	}
	return true
}

// legFor returns "the LSP in question" (LMp.9), or nil if there is none.
func (r *Router) legFor(p *peer, f *fec, m *wire.Message, offered label.Label) *leg {
	if !p.onDemand {
		if l := f.legTo(p, nil); l != nil {
			return l
		}
		return r.addLeg(f, p, nil)
	}
	if m.RequestID.Present {
		named := f.findLeg(p, func(l *leg) bool { return (l.is(outstanding) || l.is(answered)) && l.request.id == m.RequestID.Value })
		if named != nil || m.Lane == 0 {
			return named
		}
		// A mapping for several prefixes names their lane, and the latest of their requests.
		inLane := func(state requestState) *leg {
			return f.findLeg(p, func(l *leg) bool {
				return l.is(state) && l.request.lane == m.Lane && notAfter(l.request.id, m.RequestID.Value)
			})
		}
		return cmp.Or(inLane(outstanding), inLane(answered))
	}
	// An update need not name the request, and some peers never do.
	if l := f.findLeg(p, func(l *leg) bool { return l.label == offered }); l != nil {
		return l
	}
	// After No Route, a peer may send the label by itself (Request No Retry).
	return f.findLeg(p, func(l *leg) bool {
		return (l.is(outstanding) || l.is(deferred) && l.request.refusal == wire.NoRoute)
	})
}

// giveBack releases a label that the peer has not withdrawn.
func (r *Router) giveBack(p *peer, prefix netip.Prefix, l wire.Label, why wire.Optional[wire.Status]) {
	p.wasReleased = true
	r.sendRelease(p, prefix, l, why)
}

func (r *Router) sendRelease(p *peer, prefix netip.Prefix, l wire.Label, why wire.Optional[wire.Status]) {
	if !why.Present && l.Value.Kind() == label.KindGeneric {
		r.sendPlain(p, wire.LabelRelease, prefix, l.Value)
		return
	}
	r.sendAbout(p, prefix, label.None, &wire.Message{Type: wire.LabelRelease, Label: l, Status: why})
}

// answering returns the Status with which a Release names the message that
// caused it. See holder.accepts for why that matters.
func answering(m *wire.Message, code wire.StatusCode) wire.Optional[wire.Status] {
	return wire.Some(code.About(m.Type, m.ID))
}
