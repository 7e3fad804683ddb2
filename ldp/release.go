package ldp

import (
	"slices"

	"github.com/splice-mpls/splice/hal/label"
	"github.com/splice-mpls/splice/ldp/wire"
)

// holder is a peer from which a binding awaits a Release. The many peers that
// hold a shared label in good standing are bits in peer.holds instead.
type holder struct {
	peer     *peer
	since    wire.MessageID // mappings before this one do not count; zero if all do
	withdraw wire.MessageID // zero until the label is withdrawn
}

// accepts reports whether a Release with this Status ends the hold.
//
// A Release can cross a repeated Mapping, which the peer then takes, or a
// Withdraw, which draws a second Release when the label may be bound anew.
// RFC 5036 cannot tell these from a real one. So ours name, in a Status TLV, the
// message that they answer, and we ignore one whose message has been overtaken.
func (h holder) accepts(cause wire.Status) bool {
	switch {
	case cause.MessageID == 0:
		return true
	case cause.MessageType == wire.LabelWithdraw:
		return cause.MessageID == h.withdraw
	default:
		return h.since == 0 || notAfter(h.since, cause.MessageID)
	}
}

// receiveRelease is Receive Label Release (A.1.4).
func (r *Router) receiveRelease(p *peer, m *wire.Message) {
	r.fecs.matching(m.FEC, func(f *fec) { // LRl.1
		// A label names one binding, but for a null label that is one of several.
		all := m.FEC.Wildcard != wire.NoWildcard || m.Label.Value == label.None
		released := false
		for (all || !released) && r.releaseOne(p, f, m) {
			released = true
		}
		if released {
			r.settle(f) // LRl.5-13
		}
	})
}

// releaseOne removes p as a holder of one binding that the Release fits, and
// reports whether there was one. The answer to a Withdraw is the likelier.
func (r *Router) releaseOne(p *peer, f *fec, m *wire.Message) bool {
	released, cause := p.circuits.fromWire(m.Label), m.Status.Value
	fits := func(b *binding) bool { return b != nil && (released == label.None || released == b.label) }
	release := func(b *binding, wasWithdrawn bool) bool {
		if !fits(b) {
			return false
		}
		i := slices.IndexFunc(b.holders, func(h holder) bool {
			return h.peer == p && (h.withdraw != 0) == wasWithdrawn && h.accepts(cause)
		})
		if i < 0 {
			return false
		}
		b.holders = slices.Delete(b.holders, i, i+1) // LRl.2, LRl.4
		p.unreleased -= either(wasWithdrawn, 1, 0)
		if b != f.shared {
			r.retire(f, b)
		}
		return true
	}
	if slices.ContainsFunc(f.bindings(), func(b *binding) bool { return release(b, true) }) ||
		release(f.shared, true) ||
		slices.ContainsFunc(f.bindings(), func(b *binding) bool { return release(b, false) }) {
		return true
	}

	if !fits(f.shared) || !(holder{since: p.repeated[f.index()]}).accepts(cause) || !p.holds.Remove(f.index()) {
		return false
	}
	delete(p.repeated, f.index())
	p.released.Add(f.index()) // LRl note 1
	if cause.Code == wire.LoopDetected {
		p.looped.Add(f.index())
	}
	return true
}

// forgetHolder takes the end of p's session as the release of all that it held
// or asked for, and reports whether that was anything.
func (r *Router) forgetHolder(f *fec, p *peer) (touched bool) {
	isPeer := func(h holder) bool { return h.peer == p }
	if f.shared != nil {
		f.shared.holders = slices.DeleteFunc(f.shared.holders, isPeer)
	}
	f.eachBinding(func(b *binding) {
		if b.state != removing && b.state != stale && (b.requester() == p || slices.ContainsFunc(b.holders, isPeer)) {
			b.holders = slices.DeleteFunc(b.holders, isPeer)
			r.retire(f, b)
			touched = true
		}
	})
	return touched
}
