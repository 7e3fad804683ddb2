package ldp

import (
	"slices"

	"github.com/splice-mpls/splice/hal/label"
	"github.com/splice-mpls/splice/ldp/wire"
)

// Restore gives a new router the entries that the devices kept while it was
// down: the last [Intent] of each, as the router before it gave them. It goes on
// as if it had only lost its sessions (RFC 3478 section 3.1), and passes over
// what no longer fits the configuration. Call it before any other method.
func (r *Router) Restore(entries []Intent) {
	if len(entries) == 0 || !r.config.GracefulRestart.Enabled || !r.config.Offload {
		return
	}
	r.addRestored(&grace{})
	for _, entry := range entries {
		if entry.Remove || !r.config.Families.Has(entry.Match.Prefix.Addr()) {
			continue
		}
		f := r.fecs.ensure(entry.Match.Prefix.Masked())
		if entry.Match.Label == label.None {
			r.restoreLegs(f, nil, entry.Paths)
		} else if b := r.restoreBinding(f, entry); b != nil {
			r.restoreLegs(f, b, entry.Paths)
		}
		r.fecs.removeIfUnused(f)
	}
	r.report(GraceBegan, wire.ID{}, "", "%d entries from before the restart are kept for %v", len(entries), r.config.GracefulRestart.Recovery)
}

// ownGrace returns the grace of the router's own restart, while that lasts.
func (r *Router) ownGrace() *grace {
	return find(r.graces, func(g *grace) bool { return g.peer == nil })
}

func (r *Router) addRestored(g *grace) {
	g.restored, r.graces = true, append(r.graces, g)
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

func (r *Router) restoreBinding(f *fec, entry Intent) *binding {
	b := &binding{state: stale, label: entry.Match.Label, detail: new(detail)}
	if entry.Requester != (wire.ID{}) {
		b.peer = r.restorePeer(entry.Requester, r.linkNamed(entry.Match.Interface))
		b.requester().onDemand = true
	}
	if f.match(b) != entry.Match || !r.poolOf(b).Reserve(b.label) {
		return nil
	}
	if b.requester() != nil {
		b.requester().stored++
	}
	f.addBinding(b)
	r.write(&b.entry, b.circuits(), Intent{Match: entry.Match, Requester: entry.Requester, Paths: entry.Paths})
	return b
}

func (r *Router) restoreLegs(f *fec, b *binding, paths []Path) {
	for _, path := range paths {
		on := r.linkNamed(path.Interface)
		if on == nil || path.Label == label.None || (on.Circuits == nil) != (path.Label.Kind() == label.KindGeneric) {
			continue
		}
		p := r.restorePeer(path.Peer, on)
		p.onDemand = p.onDemand || on.Advertisement == OnDemand
		if !slices.Contains(p.grace.hops, path.NextHop) {
			p.grace.hops = append(p.grace.hops, path.NextHop)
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
