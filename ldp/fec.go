package ldp

import "net/netip"

// fec is all that is known about one prefix. There can be millions, so what most
// of them lack is kept apart, and the common legs are with their peers.
type fec struct {
	key        prefixKey
	commonLegs uint16
	place      int32
	route      *route // nil if only peers know the prefix
	// shared is the one label that all unsolicited sessions are offered.
	shared *binding
	extras *extras // nil if all of it would be empty
}

type extras struct {
	// bindings are one for each request, and the labels on their way out.
	bindings []*binding
	ownLegs  []*leg // those that one of these has to itself

	installed bool // the device was asked for an entry for unlabelled packets
	ingress   []Path
}

func (f *fec) prefix() netip.Prefix { return f.key.prefix() }

// index is the FEC's place in the table, and its bit in sets of FECs.
func (f *fec) index() int { return int(f.place) }

func (f *fec) extend() *extras {
	if f.extras == nil {
		f.extras = new(extras)
	}
	return f.extras
}

// bindings returns all but the shared one.
func (f *fec) bindings() []*binding {
	if f.extras == nil {
		return nil
	}
	return f.extras.bindings
}

// eachBinding visits those. The visitor may remove the one that it is given.
func (f *fec) eachBinding(visit func(*binding)) {
	if f.extras != nil {
		each(&f.extras.bindings, visit)
	}
}

func (f *fec) addBinding(b *binding)    { f.extend().bindings = append(f.bindings(), b) }
func (f *fec) removeBinding(b *binding) { f.extras.bindings = without(f.extras.bindings, b) }

// settle brings the FEC's requests, labels and forwarding into line with the
// facts. Calling it when nothing has changed does nothing.
func (r *Router) settle(f *fec) {
	r.settleLegs(f)
	r.programIngress(f)
	r.settleShared(f)
	if len(f.bindings()) > 0 {
		r.work += len(f.bindings())
		f.eachBinding(func(b *binding) { r.settleBinding(f, b) })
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
		if p.looped.Remove(f.index()) {
			p.released.Remove(f.index())
		}
		r.prune(f, f.legTo(p, nil))
	}
	r.settle(f)
	r.offer(f, false)
}

func (r *Router) reviewAll() {
	for f := range r.fecs.all() {
		r.review(f)
	}
}
