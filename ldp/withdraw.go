package ldp

import (
	"net/netip"
	"slices"

	"github.com/splice-mpls/splice/hal/label"
	"github.com/splice-mpls/splice/ldp/wire"
)

// receiveWithdraw is Receive Label Withdraw (A.1.5).
func (r *Router) receiveWithdraw(p *peer, m *wire.Message) {
	if m.FEC.Wildcard != wire.NoWildcard {
		r.send(p.conn, &wire.Message{Type: wire.LabelRelease, FEC: m.FEC, Label: m.Label}) // LWd.2
		r.fecs.matching(m.FEC, func(f *fec) {
			if r.withdrawLegs(p, f, p.circuits.fromWire(m.Label)) > 0 {
				r.settle(f)
			}
		})
	}
	for _, prefix := range m.FEC.Prefixes {
		r.withdrawPrefix(p, prefix, m)
	}
}

func (r *Router) withdrawPrefix(p *peer, prefix netip.Prefix, m *wire.Message) {
	withdrawn, held := p.circuits.fromWire(m.Label), 0
	f := r.fecs.find(prefix)
	if f != nil {
		held = r.withdrawLegs(p, f, withdrawn)
	}
	if held == 0 { // LWd.3
		r.sendRelease(p, prefix, m.Label, answering(m, wire.Success))
		return
	}
	// LWd.2. Several legs can have the same null label, and the peer counts them.
	for range either(withdrawn == label.None, 1, held) {
		r.sendRelease(p, prefix, m.Label, wire.Optional[wire.Status]{})
	}
	if f.route.via(p) {
		r.settle(f) // LWd.5-12
	} else {
		r.fecs.removeIfUnused(f)
	}
}

// withdrawLegs takes a label, or with None every label, off the legs to p, and
// returns how many had it.
func (r *Router) withdrawLegs(p *peer, f *fec, withdrawn label.Label) (held int) {
	f.eachLeg(p, func(l *leg) {
		if l.label != label.None && (withdrawn == label.None || withdrawn == l.label) {
			r.loseLabel(f, l, wire.Success) // LWd.1, LWd.4
			held++
		}
	})
	return held
}

// sendWithdraw takes b's label back from p, which then owes a Release.
func (r *Router) sendWithdraw(p *peer, f *fec, b *binding) wire.MessageID {
	if p.unreleased++; p.unreleased > r.config.Limits.BindingsPerPeer || b.requester() == nil && f.hoardedBy(p) {
		r.refused.bindings++
		r.doom(p.conn, "it does not release the labels that are withdrawn from it")
	}
	return r.sendAbout(p, f.prefix(), b.label, &wire.Message{Type: wire.LabelWithdraw})
}

// hoardedBy reports whether p holds too many of the FEC's former shared labels.
func (f *fec) hoardedBy(p *peer) bool {
	if len(f.bindings()) < maxUnreleasedPerFEC {
		return false
	}
	held := 0
	for _, b := range f.bindings() {
		if b.requester() == nil && slices.ContainsFunc(b.holders, func(h holder) bool { return h.peer == p }) {
			held++
		}
	}
	return held >= maxUnreleasedPerFEC
}
