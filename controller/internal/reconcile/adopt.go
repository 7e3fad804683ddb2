package reconcile

import (
	"slices"

	"github.com/splice-mpls/splice/hal"
)

// Drift counts the entries that a read-back did not find as they had been left.
type Drift struct {
	Missing int // written, and gone
	Altered int // under a wanted key, with other contents
	Stray   int // neither written nor wanted
}

// Adopt takes what was read from the device as the truth, and schedules the
// difference. It also settles a batch whose outcome was not known.
//
// Installed entries keep forwarding as they do until their own turn comes: a
// next hop or group that someone else's entries use is taken over only if it
// already says what is wanted.
func (t *Tables) Adopt(entries []hal.Entry) Drift {
	before := t.ledger
	t.ledger = newLedger()
	for _, entry := range entries {
		t.setHave(t.row(entry.Key()), entry)
		t.hold(entry)
	}
	for _, batch := range before.unanswered {
		for _, w := range batch.writes {
			if t.entryAt(w.row.key) == w.entry {
				w.row.have = w.entry
			}
		}
	}

	for id, p := range t.ports {
		t.want(hal.Port{ID: id, MAC: p.mac})
	}
	claims := t.claims(entries, &before)
	t.renumberHops(claims)
	formerly := t.renumberGroups(claims)
	// Entries for the host go first, so that a table which is too small does
	// not cut the router itself off.
	for _, toHost := range []bool{true, false} {
		for _, r := range before.rows.all() {
			forHost := r.key.Table == hal.Controls || actionOf(r.want).Verb == hal.ToHost
			if r.want != nil && r.key.Table >= hal.Routes && forHost == toHost {
				t.want(regrouped(r.want, formerly))
			}
		}
	}
	for _, g := range t.groups {
		t.retire(g)
	}
	drift := t.driftFrom(&before)
	for _, r := range t.rows.all() {
		if r.want == nil {
			t.review(r)
		}
	}
	return drift
}

func regrouped(entry hal.Entry, formerly map[hal.GroupID]*group) hal.Entry {
	action := actionOf(entry)
	if g := formerly[action.Group]; g != nil && hal.GroupID(g.id) != action.Group {
		action.Group = hal.GroupID(g.id)
		return entryOf(entry.Key(), action)
	}
	return entry
}

func (l *ledger) driftFrom(before *ledger) (drift Drift) {
	for key, r := range before.rows.all() {
		if r.have != nil && r.want != nil && l.entryAt(key) == nil {
			drift.Missing++
		}
	}
	for key, r := range l.rows.all() {
		switch left := before.entryAt(key); {
		case r.have == nil || r.have == left || r.have == r.want:
		case r.want == nil && left == nil:
			drift.Stray++
		default:
			drift.Altered++
		}
	}
	return drift
}

// claims decides which of the device's next hops and groups may be taken over.
type claims struct {
	before    *ledger
	contested map[hal.Key]bool       // an entry that we did not write leads here
	byContent map[hal.Entry][]uint32 // next hops and groups, with zero for their IDs
}

func (l *ledger) claims(entries []hal.Entry, before *ledger) claims {
	c := claims{before: before, contested: map[hal.Key]bool{}, byContent: map[hal.Entry][]uint32{}}
	var contest func(hal.Entry)
	contest = func(entry hal.Entry) {
		for key := range targets(entry) {
			if !c.contested[key] {
				c.contested[key] = true
				contest(l.entryAt(key))
			}
		}
	}
	for _, entry := range entries {
		key := entry.Key()
		if before.entryAt(key) != entry {
			contest(entry)
		}
		if content := contentOf(entry); content != nil {
			c.byContent[content] = append(c.byContent[content], key.ID)
		}
	}
	return c
}

// contentOf returns a next hop or group without its ID. An unresolved next hop
// could stand for any neighbour, so it has no content to match.
func contentOf(entry hal.Entry) hal.Entry {
	switch entry := entry.(type) {
	case hal.NextHop:
		if entry.ID = 0; entry.Destination != (hal.MAC{}) {
			return entry
		}
	case hal.Group:
		entry.ID = 0
		return entry
	}
	return nil
}

// keeps reports whether key is still ours: we wrote it, and either it is
// unchanged or only our own entries lead to it.
func (c claims) keeps(key hal.Key, found hal.Entry) bool {
	left := c.before.entryAt(key)
	return left != nil && (left == found || !c.contested[key])
}

// shared is a hop or a group, as far as numbering goes.
type shared struct {
	id       *uint32
	entry    func() hal.Entry
	complete bool // its entry names every neighbour that it stands for
}

// renumber gives each of all its own ID if it may keep that, else the ID of an
// equal entry on the device, else an unused one.
func (t *Tables) renumber(all []shared, c claims) {
	all = slices.DeleteFunc(all, func(s shared) bool {
		key := s.entry().Key()
		kept := c.keeps(key, t.entryAt(key))
		if kept {
			t.want(s.entry())
		}
		return kept
	})
	for _, s := range all {
		table, equals := s.entry().Key().Table, c.byContent[contentOf(s.entry())]
		free := func(id uint32) bool { return t.rows.get(hal.Key{Table: table, ID: id}).want == nil }
		if i := slices.IndexFunc(equals, free); i >= 0 && s.complete {
			*s.id = equals[i]
		} else {
			*s.id = t.unusedID(table)
		}
		t.want(s.entry())
	}
}

func (t *Tables) renumberHops(c claims) {
	var all []shared
	for _, h := range t.hops {
		all = append(all, shared{&h.id, func() hal.Entry { return t.hopEntry(h) }, true})
	}
	t.renumber(all, c)
}

// renumberGroups returns the groups by the IDs that they had.
func (t *Tables) renumberGroups(c claims) (formerly map[hal.GroupID]*group) {
	var all []shared
	for _, g := range t.groups {
		emptied := slices.ContainsFunc(g.hops(), func(h *hop) bool { return t.ports[h.neighbor.Port].down })
		all = append(all, shared{&g.id, func() hal.Entry { return t.groupEntry(g) }, !emptied})
	}
	t.renumber(all, c)
	formerly, t.groupByID = t.groupByID, map[hal.GroupID]*group{}
	for _, g := range t.groups {
		t.groupByID[hal.GroupID(g.id)] = g
	}
	return formerly
}
