package ldp

import (
	"cmp"
	"fmt"
	"hash/fnv"
	"maps"
	"net/netip"
	"slices"

	"github.com/splice-mpls/splice/hal/label"
	"github.com/splice-mpls/splice/ldp/wire"
)

// The prefixes of an aggregate keep their own FECs and bindings. Those bindings
// whose packets would be treated alike form a bundle, with one label and one
// entry. A bundle's next hops and labels never change: a binding that needs others
// is withdrawn, and so an aggregate splits just where its routes part.

// bundle is a label that several bindings share.
type bundle struct {
	key       bundleKey
	intent    Intent // for its entry
	circuits  *Circuits
	members   map[*binding]*fec
	live      int   // members that are not on their way out
	failure   error // why the device refused the entry
	installed bool  // the device has confirmed the entry
	entry
}

// bundleKey is all in which the members agree.
type bundleKey struct {
	group     group
	requester *peer
	lane      wire.Lane
	ways      string // the next hops and their labels
}

// group is a place in [Config].Aggregates.
type group int

const noGroup group = -1

func (b *binding) bundled() bool { return b != nil && b.detail != nil && b.bundle != nil }

// groupOf returns the aggregate whose label b may share. A request must allow
// that by naming a lane, since its sender may have to keep its packets apart.
func (r *Router) groupOf(f *fec, b *binding) group {
	if len(r.config.Aggregates) == 0 || b.requester() != nil && b.lane == 0 {
		return noGroup
	}
	return group(slices.IndexFunc(r.config.Aggregates, func(aggregate Filter) bool { return aggregate.permits(f) }))
}

// laneFor returns the lane of a request to p, on behalf of owner or for the common
// leg. Requests have the same lane if their packets arrive with the same label.
func (r *Router) laneFor(f *fec, p *peer, owner *binding) wire.Lane {
	g := r.groupOf(f, owner)
	if g == noGroup || !p.onDemand || owner != nil && owner.label != label.None && !owner.bundled() {
		return 0
	}
	hash := fnv.New64a()
	fmt.Fprint(hash, g)
	if owner != nil {
		fmt.Fprint(hash, owner.peer.id, owner.peer.space, owner.lane)
	}
	return wire.Lane(hash.Sum64() | 1)
}

func (r *Router) bundleKey(f *fec, b *binding) bundleKey {
	return bundleKey{group: r.groupOf(f, b), requester: b.requester(), lane: b.lane, ways: waysOf(r.paths(f, b))}
}

func waysOf(paths []Path) (ways string) {
	for _, path := range paths {
		ways += fmt.Sprintln(path.NextHop, path.Label)
	}
	return ways
}

// strays reports whether b's packets should no longer go the way of its bundle.
func (r *Router) strays(f *fec, b *binding) bool {
	return b.bundled() && b.bundle.key != r.bundleKey(f, b)
}

// refreshBundle follows the length and the MTU of a member's path, which can
// become known after its labels.
func (r *Router) refreshBundle(f *fec, b *binding) {
	if paths := r.paths(f, b); !slices.Equal(paths, b.bundle.intent.Paths) {
		b.bundle.intent.Paths = slices.Clone(paths)
		r.writeBundle(b.bundle)
	}
}

// join is bind for a prefix of an aggregate.
func (r *Router) join(f *fec, b *binding, v verdict) bool {
	if !b.bundled() {
		key := r.bundleKey(f, b)
		if open := r.bundles[key]; (open == nil || !r.poolOf(b).Contains(open.intent.Match.Label)) && !r.openBundle(key, f, b) {
			return false
		}
		b.bundle = r.bundles[key]
		b.label, b.bundle.members[b] = b.bundle.intent.Match.Label, f
		b.bundle.live++
	}
	b.attributes = v.attributes
	r.refreshBundle(f, b)
	if r.setState(b, installing, b.bundle.failure); b.bundle.installed {
		r.activate(f, b)
	}
	return true
}

func (r *Router) openBundle(key bundleKey, f *fec, first *binding) (ok bool) {
	if r.reopenBundle(key, first) {
		return true
	}
	if first.label, ok = r.poolOf(first).Allocate(); ok {
		opened := &bundle{key: key, intent: f.intent(first), circuits: first.circuits(), members: map[*binding]*fec{}, installed: !r.config.Offload}
		opened.intent.Bundled, opened.intent.Paths = true, slices.Clone(r.paths(f, first))
		r.bundles[key] = opened
		r.writeBundle(opened)
	}
	return ok
}

func (r *Router) writeBundle(shared *bundle) {
	if r.config.Offload {
		delete(r.bundleWrites, shared.generation)
		r.write(&shared.entry, shared.circuits, shared.intent)
		r.bundleWrites[shared.generation] = shared
	}
}

// leave notes that a member is being withdrawn. After the last, the labels from
// downstream are released, so the entry must no longer lead to them.
func (r *Router) leave(shared *bundle) {
	if shared.live--; shared.live == 0 {
		if r.bundles[shared.key] == shared { // unless a change of range has replaced it
			delete(r.bundles, shared.key)
		}
		shared.intent.Paths = nil
		r.writeBundle(shared)
	}
}

// dropMember forgets a member that nobody holds, and with the last the bundle.
func (r *Router) dropMember(b *binding) {
	if delete(b.bundle.members, b); len(b.bundle.members) == 0 {
		r.removeBundle(b.bundle)
	}
}

func (r *Router) removeBundle(shared *bundle) {
	shared.intent.Remove = true
	if r.writeBundle(shared); !r.config.Offload {
		r.confirmBundle(shared, nil)
	}
}

func (r *Router) confirmBundle(shared *bundle, failure error) {
	r.noteWritten(&shared.entry, failure)
	if shared.installed, shared.failure = failure == nil, failure; shared.installed && shared.intent.Remove {
		delete(r.bundleWrites, shared.generation)
		r.freeLabel(shared.key.requester, shared.intent.Match.Label)
	}
	inOrder := func(a, b *binding) int {
		return cmp.Or(shared.members[a].index()-shared.members[b].index(), cmp.Compare(a.requestID, b.requestID))
	}
	for _, b := range slices.SortedFunc(maps.Keys(shared.members), inOrder) {
		if b.state == installing || b.state == active && failure != nil {
			r.confirm(shared.members[b], b, failure)
		}
	}
}

// batch is a mapping that further prefixes of its bundle can still be added to.
type batch struct {
	wire.Message
	bundle     *bundle
	attributes *attributes
}

// sendMapping sends b's label with the parameters of m. The members of a bundle
// that come one after another go in one message.
func (r *Router) sendMapping(p *peer, f *fec, b *binding, m *wire.Message) wire.MessageID {
	if !b.bundled() || m.RequestID.Present && !p.onDemand {
		return r.sendAbout(p, f.prefix(), b.label, m)
	}
	const longestElement = 20
	c := p.conn
	room := (c.terms.maxPDULength - r.config.leastPDULength() - maxOpaqueBytes) / longestElement
	if open := c.batch; open != nil && open.bundle == b.bundle && open.attributes.equal(b.attributes) && len(open.FEC.Prefixes) < room {
		if open.FEC.Prefixes = append(open.FEC.Prefixes, f.prefix()); notAfter(open.RequestID.Value, m.RequestID.Value) {
			open.RequestID = m.RequestID
		}
		return open.ID
	}
	r.closeBatch(c)
	m.ID, m.FEC.Prefixes, m.Label, m.Lane = c.nextID(), []netip.Prefix{f.prefix()}, p.circuits.toWire(b.label), b.lane
	c.batch = &batch{*m, b.bundle, b.attributes}
	r.wake(c)
	return m.ID
}

// notAfter orders the IDs of one connection's messages, which may wrap.
func notAfter(a, b wire.MessageID) bool { return int32(b-a) >= 0 }

func (r *Router) closeBatch(c *conn) {
	if open := c.batch; open != nil {
		c.batch = nil
		r.pack(c, &open.Message)
	}
}
