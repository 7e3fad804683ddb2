package ldp

import (
	"slices"

	"github.com/splice-mpls/splice/hal/label"
	"github.com/splice-mpls/splice/ldp/wire"
)

// paths returns where the packets of b go, or with a nil b the unlabelled
// ones. The result is valid until the next call.
func (r *Router) paths(f *fec, b *binding) []Path {
	if f.route == nil || b != nil && f.route.egress {
		return nil
	}
	paths, labelled := r.scratch[:0], false
	for i, hop := range f.route.nextHops {
		path := Path{NextHop: hop, TTLDecrement: 1}
		l := f.legVia(f.route.peers[i], b)
		if l == nil || l.label == label.None || !r.maySplice(b, l) {
			l = nil
		} else {
			path.Label, path.Peer, path.TTLDecrement, labelled = l.label, l.peer.id, l.ttlDecrement(b), true
		}
		if r.config.MTUSignalling {
			path.MTU = r.mtuBy(hop, l)
		}
		paths = append(paths, path)
	}
	r.scratch = paths
	if labelled { // a path without a label would cut short whatever is under ours
		return slices.DeleteFunc(paths, func(p Path) bool { return p.Label == label.None })
	}
	return paths
}

// ttlDecrement returns what comes off the TTL of b's packets as they take the
// leg. The router that enters an ATM or Frame Relay segment takes it off for all
// of that, or just for itself if the length is unknown (RFC 3035 section 10).
func (l *leg) ttlDecrement(b *binding) uint8 {
	switch out := l.peer.circuits; {
	case out == nil:
		return 1
	case b.circuits().switchesTo(out):
		return 0
	default:
		return uint8(max(l.attributes.orZero().hops, 1))
	}
}

// programIngress keeps the entry for unlabelled packets current (LMp.15).
func (r *Router) programIngress(f *fec) {
	if !r.config.Offload {
		return
	}
	paths, routed := r.paths(f, nil), f.route != nil
	if !routed && f.extras == nil {
		return
	}
	if x := f.extend(); routed != x.installed || !slices.Equal(paths, x.ingress) {
		x.installed, x.ingress = routed, slices.Clone(paths)
		r.intend(Intent{Match: Match{Prefix: f.prefix()}, Remove: !routed, Paths: x.ingress})
	}
}

// entry is what a device has been asked to do with one label.
type entry struct {
	generation Generation // of the latest intent; zero before the first
	paths      []Path
	unsplicing *Circuits // it has yet to undo a cross-connect from this link
}

// program keeps b's entry current, and reports whether it has one (SL.3, LMp.30).
func (r *Router) program(f *fec, b *binding) bool {
	if !r.config.Offload || b.label.IsNull() || b.bundled() {
		return false
	}
	if paths := r.paths(f, b); b.generation == 0 || !slices.Equal(paths, b.paths) {
		intent := f.intent(b)
		if intent.Paths = f.extend().ingress; !slices.Equal(paths, intent.Paths) {
			intent.Paths = slices.Clone(paths)
		}
		r.write(&b.entry, b.circuits(), intent)
	}
	return true
}

// unprogram asks for the removal of b's entry, and reports whether it has one.
func (r *Router) unprogram(f *fec, b *binding) bool {
	if b.programmed() {
		r.write(&b.entry, b.circuits(), Intent{Match: f.match(b), Remove: true})
	}
	return b.programmed()
}

// write asks for a change to the entry of a label, which arrives by a circuit if
// in is not nil.
func (r *Router) write(e *entry, in *Circuits, intent Intent) {
	r.noteUnsplice(e, in)
	e.paths, e.generation = intent.Paths, r.intend(intent)
}

// intent returns one for b's entry, without paths.
func (f *fec) intent(b *binding) Intent {
	intent := Intent{Match: f.match(b)}
	if p := b.requester(); p != nil {
		intent.Requester = p.id
	}
	return intent
}

func (f *fec) match(b *binding) Match {
	match := Match{Prefix: f.prefix(), Label: b.label}
	if b.requester() != nil {
		match.Interface = b.requester().space
	}
	return match
}

func (r *Router) intend(intent Intent) Generation {
	r.generation++
	intent.Generation = r.generation
	r.out.Intents = append(r.out.Intents, intent)
	return r.generation
}

// Confirm gives the router the answer to an [Intent]. One for any generation
// but a label's latest is ignored, so a late answer cannot vouch for a label
// that has since been reused.
func (r *Router) Confirm(result Result) {
	if group := r.bundleWrites[result.Generation]; group != nil {
		r.confirmBundle(group, result.Err)
		return
	}
	f := r.fecs.find(result.Match.Prefix)
	if f == nil {
		return
	}
	meant := func(b *binding) bool { return b.programmed() && b.generation == result.Generation }
	b := f.shared
	if !meant(b) {
		b = find(f.bindings(), meant)
	}
	if b != nil {
		r.noteWritten(&b.entry, result.Err)
		r.confirm(f, b, result.Err)
	}
}

func (r *Router) confirm(f *fec, b *binding, failure error) {
	switch {
	case b.state == active && failure != nil: // an advertised label must have an entry
		if b == f.shared {
			r.retireShared(f)
		} else {
			r.deny(f, b, wire.NoRoute)
		}
	case b.state == installing && failure == nil:
		r.activate(f, b)
	case b.state == removing && failure == nil:
		r.free(f, b)
	default:
		r.setState(b, b.state, failure)
	}
	r.settle(f)
}
