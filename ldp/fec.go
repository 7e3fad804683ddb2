package ldp

import "net/netip"

// fec is all that is known about one prefix.
type fec struct {
	prefix netip.Prefix
	index  int    // its place in the table, and its bit in sets of FECs
	route  *route // nil if only peers know the prefix

	legs []*leg
	// shared is the one label that all unsolicited sessions are offered.
	shared *binding
	// bindings are the rest: one for each request, and the labels on their way out.
	bindings []*binding

	installed bool // the device was asked for an entry for unlabelled packets
	ingress   []Path
}

// settle brings the FEC's requests, labels and forwarding into line with the
// facts. Calling it when nothing has changed does nothing.
func (r *Router) settle(f *fec) {
	r.settleLegs(f)
	r.programIngress(f)
	r.settleShared(f)
	if len(f.bindings) > 0 {
		r.work += len(f.bindings)
		each(&f.bindings, func(b *binding) { r.settleBinding(f, b) })
		r.settleLegs(f) // a binding that went takes its leg along
		r.programIngress(f)
	}
	r.fecs.removeIfUnused(f)
}

// review is settle after a change of next hop or of policy, either of which
// can also change who should hold the shared label.
func (r *Router) review(f *fec) {
	for _, p := range r.peers {
		// Section 3.5.7.1.1: a new next hop may have ended the loop that it saw.
		if p.looped.Remove(f.index) {
			p.released.Remove(f.index)
		}
	}
	r.settle(f)
	r.offer(f, false)
}

func (r *Router) reviewAll() {
	for f := range r.fecs.all() {
		r.review(f)
	}
}
