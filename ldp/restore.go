package ldp

import (
	"slices"

	"github.com/splice-mpls/splice/hal/label"
	"github.com/splice-mpls/splice/ldp/wire"
)

// Restore gives a new router the entries that the devices kept while it was
// down: the last [Intent] of each, as the router before it gave them. It goes on
// as if it had only lost its sessions (RFC 3478 section 3.1), and removes
// what no longer fits the configuration. Call it before any other method.
func (r *Router) Restore(entries []Intent) {
	if len(entries) == 0 || !r.config.GracefulRestart.Enabled || !r.config.Offload {
		return
	}
	r.addRestored(&grace{})
	for _, saved := range entries {
		if !saved.Remove && !r.restoreEntry(saved) {
			r.intend(Intent{Match: saved.Match, Remove: true})
		}
	}
	r.report(GraceBegan, wire.ID{}, "", "%d entries from before the restart are kept for %v", len(entries), r.config.GracefulRestart.Recovery)
}

// restoreEntry reports whether the entry still fits the configuration.
func (r *Router) restoreEntry(saved Intent) bool {
	if !r.config.Families.Has(saved.Match.Prefix.Addr()) {
		return false
	}
	f := r.fecs.ensure(saved.Match.Prefix.Masked())
	defer r.fecs.removeIfUnused(f)
	switch {
	case saved.Match.Label == label.None:
		own := r.ownGrace()
		own.routes = append(own.routes, f.prefix())
		r.restoreLegs(f, nil, saved.Paths)
		return true
	case saved.Bundled:
		return r.restoreBundle(f, saved)
	default:
		return r.restoreBinding(f, saved)
	}
}

// dropUnclaimed removes the restored entries that nothing has come to need.
func (r *Router) dropUnclaimed(g *grace) {
	for _, kept := range g.bundles {
		r.removeBundle(kept)
	}
	for _, prefix := range g.routes {
		if f := r.fecs.find(prefix); f == nil || f.route == nil {
			r.intend(Intent{Match: Match{Prefix: prefix}, Remove: true})
		}
	}
}

// ownGrace returns the grace of the router's own restart, while that lasts.
func (r *Router) ownGrace() *grace {
	return find(r.graces, func(g *grace) bool { return g.peer == nil })
}

func (r *Router) addRestored(g *grace) {
	g.restored, g.complete = true, true
	r.addGrace(g)
	r.limitGrace(g, r.config.GracefulRestart.Recovery)
}

// restorePeer returns the absent peer on a link, or with a nil one on any Ethernet.
func (r *Router) restorePeer(id wire.ID, on *link) *peer {
	p := peer{id: id, families: DualStack, conn: &conn{closed: true}, pool: r.platform}
	if on != nil && on.Circuits != nil {
		p.circuits, p.space, p.pool = on.Circuits, on.Name, r.pools[on.Name]
	}
	if g := r.graceOf(id, p.space); g != nil {
		return g.peer
	}
	if p.circuits != nil {
		p.pool.Reshape(p.circuits.Labels, label.OddAndEven)
	}
	restored := new(p)
	restored.settings, restored.grace = new(r.config.neighbor(id.LSR)), &grace{peer: restored}
	r.addRestored(restored.grace)
	return restored
}

// restoredBinding returns one that has the entry's label, or nil if that cannot be had.
func (r *Router) restoredBinding(f *fec, saved Intent) *binding {
	b := &binding{state: stale, label: saved.Match.Label, detail: new(detail)}
	if saved.Requester != (wire.ID{}) {
		b.peer = r.restorePeer(saved.Requester, r.linkNamed(saved.Match.Interface))
		b.requester().onDemand = true
	}
	return either(f.match(b) == saved.Match && r.poolOf(b).Reserve(b.label), b, nil)
}

func (r *Router) restoreBinding(f *fec, saved Intent) bool {
	b := r.restoredBinding(f, saved)
	if b == nil {
		return false
	}
	if b.requester() != nil {
		b.requester().stored++
	}
	f.addBinding(b)
	r.write(&b.entry, b.circuits(), saved)
	r.restoreLegs(f, b, saved.Paths)
	return true
}

// restoreNextHop returns the peer that gave a path its label, and the link to it.
// It returns nil if there is no label, or the configuration no longer allows it.
func (r *Router) restoreNextHop(path Path) (*peer, *link) {
	on := r.linkNamed(path.Interface)
	if on == nil || path.Label == label.None || (on.Circuits == nil) != (path.Label.Kind() == label.KindGeneric) {
		return nil, nil
	}
	p := r.restorePeer(path.Peer, on)
	p.onDemand = p.onDemand || on.Advertisement == OnDemand
	if !slices.Contains(p.grace.hops, path.NextHop) {
		p.grace.hops = append(p.grace.hops, path.NextHop)
	}
	return p, on
}

func (r *Router) restoreLegs(f *fec, b *binding, paths []Path) {
	for _, path := range paths {
		p, on := r.restoreNextHop(path)
		if p == nil {
			continue
		}
		owner := either(on.NonMerge && b.requester() != nil, b, nil)
		l := f.legTo(p, owner)
		if l == nil {
			l = r.addLeg(f, p, owner)
		}
		if l.label == label.None || !l.attributes.orZero().counted {
			// Where a packet enters a segment, its length is what comes off the TTL.
			entered := on.Circuits != nil && path.TTLDecrement > 0
			l.fill(path.Label, 0, attributes{counted: entered, hops: either(entered, int(path.TTLDecrement), 0), mtu: path.MTU}.orNil())
		}
	}
}
