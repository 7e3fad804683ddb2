package ldp

import (
	"cmp"

	"github.com/splice-mpls/splice/hal/label"
	"github.com/splice-mpls/splice/ldp/wire"
)

// binding is a label that this router binds to a FEC, from before it is
// allocated until it is free again. It goes through its states in order,
// skipping those that have nothing to wait for.
type binding struct {
	state      bindingState
	label      label.Label
	attributes *attributes // as advertised
	holders    []holder

	*detail // nil for a shared label that has no forwarding entry
}

type detail struct {
	// These are set if a request made the binding.
	peer      *peer
	requestID wire.MessageID
	asked     *attributes
	leg       *leg // its own, on a link that cannot merge

	lane   wire.Lane
	former label.Label // of the bundle that it was in before a restart

	entry   // unless it shares a bundle's
	bundle  *bundle
	failure error   // why the device refused it
	splice  *splice // with loop prevention
}

// requester returns the peer whose request made b, or nil if none did.
func (b *binding) requester() *peer {
	if b == nil || b.detail == nil {
		return nil
	}
	return b.peer
}

// programmed reports whether the device has been asked for b's entry.
func (b *binding) programmed() bool { return b != nil && b.detail != nil && b.generation != 0 }

type bindingState uint8

const (
	waiting    bindingState = iota // for the next hop's label, under ordered control
	stale                          // for a new session to claim its label
	installing                     // for the device to take the entry
	active
	withdrawn // waiting for the holders' releases
	removing  // for the device to remove the entry
)

func (b *binding) live() bool { return b.state <= active }

// circuits returns the ATM or Frame Relay link that b's label is of, if any.
func (b *binding) circuits() *Circuits {
	if b.requester() == nil {
		return nil
	}
	return b.requester().circuits
}

func (r *Router) poolOf(b *binding) *label.Pool {
	if b.requester() != nil {
		return b.requester().pool
	}
	return r.platform
}

// bind gives b a label and starts on its entry, unless no label is free (SL.1-3).
func (r *Router) bind(f *fec, b *binding, v verdict) bool {
	b.label = cmp.Or(b.label, r.nullFor(f, b))
	if b.bundled() || b.label == label.None && r.groupOf(f, b) != noGroup {
		return r.join(f, b, v)
	}
	if b.label == label.None {
		var ok bool
		if b.label, ok = r.poolOf(b).Allocate(); !ok {
			return false
		}
	}
	if b.attributes = v.attributes; b.programmed() {
		b.generation = 0 // a reclaimed label's entry is confirmed anew
	}
	r.setState(b, installing, nil)
	if !r.program(f, b) {
		r.activate(f, b)
	}
	return true
}

// activate advertises a label whose entry is in place (SL.4).
func (r *Router) activate(f *fec, b *binding) {
	r.setState(b, active, nil)
	if b.requester() == nil {
		r.offered.Add(f.index())
		r.offer(f, true)
	} else {
		b.holders = []holder{{peer: b.requester(), since: r.answer(f, b)}}
	}
}

// maintain keeps a sustained binding's entry and attributes current (LMp.22-30).
func (r *Router) maintain(f *fec, b *binding, v verdict) {
	if r.program(f, b); b.bundled() {
		r.refreshBundle(f, b)
	}
	if b.attributes.equal(v.attributes) {
		return
	}
	b.attributes = v.attributes
	switch {
	case b.state != active:
	case b.requester() == nil:
		r.offer(f, true)
	default:
		r.answer(f, b)
	}
}

// retire withdraws b from whoever holds it (A.2.3). Its entry goes on
// forwarding, as well as it can, until they have all released it.
func (r *Router) retire(f *fec, b *binding) {
	if b.bundled() && b.live() {
		r.leave(b.bundle)
	}
	r.setState(b, withdrawn, nil)
	for i := range b.holders {
		if h := &b.holders[i]; h.withdraw == 0 {
			h.withdraw = r.sendWithdraw(h.peer, f, b)
		}
	}
	r.settleWithdrawn(f, b)
}

func (r *Router) settleWithdrawn(f *fec, b *binding) {
	if len(b.holders) > 0 { // LRl.12
		r.program(f, b)
		return
	}
	r.setState(b, removing, nil) // LRl.11
	if !r.unprogram(f, b) {
		r.free(f, b)
	}
}

// free ends a binding that nobody holds and no device knows (LRl.13).
func (r *Router) free(f *fec, b *binding) {
	f.removeBinding(b)
	if b.requester() != nil {
		b.requester().stored--
	}
	if b.bundled() {
		r.dropMember(b)
	} else {
		r.freeLabel(b.requester(), b.label)
	}
}

// freeLabel frees the label of a request, or with a nil requester a shared one.
func (r *Router) freeLabel(requester *peer, l label.Label) {
	if requester == nil {
		r.rest(l, r.graces)
	} else {
		requester.pool.Free(l)
	}
}

// setState also keeps count of the labels that End-of-LIB waits for.
func (r *Router) setState(b *binding, state bindingState, failure error) {
	if b.detail == nil {
		b.state = state
		return
	}
	count := &r.installing
	if b.requester() != nil {
		count = &b.requester().installing
	}
	*count -= either(b.state == installing && b.failure == nil, 1, 0)
	b.state, b.failure = state, failure
	*count += either(state == installing && failure == nil, 1, 0)
}
