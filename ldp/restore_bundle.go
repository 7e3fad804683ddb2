package ldp

import (
	"slices"

	"github.com/splice-mpls/splice/hal/label"
)

// A bundle's entry names only one of its prefixes, so after a restart it has no
// members. It forwards as it did, until bindings turn up that need just that
// entry, or until its grace ends.

// restoreBundle reports whether the entry still fits the configuration.
func (r *Router) restoreBundle(f *fec, saved Intent) bool {
	first := r.restoredBinding(f, saved)
	if first == nil {
		return false
	}
	key := bundleKey{group: r.groupOf(f, nil), requester: first.requester(), ways: waysOf(saved.Paths)}
	kept := &bundle{key: key, intent: saved, circuits: first.circuits(), members: map[*binding]*fec{}}
	g := r.graceFor(key.requester)
	g.bundles = append(g.bundles, kept)
	r.writeBundle(kept)
	for _, path := range saved.Paths {
		r.restoreNextHop(path)
	}
	return true
}

// graceFor returns the grace, if any, that keeps a requester's labels, or with nil the shared ones.
func (r *Router) graceFor(requester *peer) *grace {
	if requester == nil {
		return r.ownGrace()
	}
	return requester.grace
}

// recallBundle lets a request that names a restored bundle's label go the way that it does.
func (r *Router) recallBundle(f *fec, b *binding, former label.Label) {
	g := b.requester().grace
	if g == nil || r.groupOf(f, b) == noGroup {
		return
	}
	kept := find(g.bundles, func(kept *bundle) bool { return kept.intent.Match.Label == former })
	if kept == nil {
		return
	}
	b.former = former
	for i, hop := range f.route.nextHops {
		p := f.route.peers[i]
		at := slices.IndexFunc(kept.intent.Paths, func(path Path) bool { return path.NextHop == hop })
		if at >= 0 && f.ownsLeg(b) && p != nil && p.grace != nil && p.grace.restored && p.id == kept.intent.Paths[at].Peer {
			r.restoreLegs(f, b, kept.intent.Paths[at:at+1])
		}
	}
}

// reopenBundle gives key the restored bundle that fits it, if there is one. Lanes
// are not stored, so a request must name the label.
func (r *Router) reopenBundle(key bundleKey, first *binding) bool {
	g := r.graceFor(key.requester)
	if g == nil {
		return false
	}
	i := slices.IndexFunc(g.bundles, func(kept *bundle) bool {
		its := kept.intent.Match.Label
		return kept.key.group == key.group && kept.key.ways == key.ways && r.poolOf(first).Contains(its) &&
			(key.requester == nil || first.former == its)
	})
	if i >= 0 {
		g.bundles[i].key, r.bundles[key] = key, g.bundles[i]
		g.bundles = slices.Delete(g.bundles, i, i+1)
	}
	return i >= 0
}
