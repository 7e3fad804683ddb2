package reconcile

import (
	"iter"

	"github.com/splice-mpls/splice/hal"
)

const tableCount = hal.Connections + 1

// row is one key of the device. It lasts while the key is wanted, installed or
// pointed at, and so long its ID is not given out again.
type row struct {
	key        hal.Key
	want, have hal.Entry // nil for none
	users      int32     // entries that point here, installed or being written
	writing    bool
	err        error
	link
}

func (r *row) done() bool { return !r.writing && r.want == r.have }

// ledger is every row, and the queues that hold those that are not done. A
// read-back starts a new one.
type ledger struct {
	rows      rowIndex
	installed [tableCount]int
	ids       [hal.Routes]idPool

	due        [hal.Routes + 1]queue // the tables that nothing points at share the last
	unanswered []*Batch
	full       [tableCount]queue // refused for lack of room
	refused    [tableCount]queue // refused for another reason
	behind     map[*row]*queue   // held up by a row that failed
}

func newLedger() ledger {
	return ledger{rows: newRowIndex(), behind: map[*row]*queue{}}
}

func (l *ledger) row(key hal.Key) *row {
	r := l.rows.get(key)
	if r == nil {
		r = &row{key: key}
		l.rows.add(r)
	}
	return r
}

func (l *ledger) entryAt(key hal.Key) hal.Entry {
	if r := l.rows.get(key); r != nil {
		return r.have
	}
	return nil
}

func (l *ledger) setWant(r *row, entry hal.Entry) {
	if entry == nil || r.want != entry {
		r.want = entry
		l.review(r)
	}
}

func (l *ledger) setHave(r *row, entry hal.Entry) {
	if r.have != nil {
		l.installed[r.key.Table]--
	}
	if entry != nil {
		l.installed[r.key.Table]++
	}
	r.have = entry
}

// review gives a row that has changed, and those held up by it, a fresh start.
func (l *ledger) review(r *row) {
	if r.err != nil {
		r.err = nil
		held := l.behind[r]
		delete(l.behind, r)
		for held != nil && held.first != nil {
			l.review(held.first)
		}
	}
	switch {
	case r.writing: // reviewed when the device answers
	case r.want == nil && r.users > 0: // reviewed when its last user goes
		r.leave()
	case r.want != r.have:
		l.schedule(r)
	case r.want == nil:
		l.drop(r)
	default:
		r.leave()
	}
}

func (l *ledger) schedule(r *row) { l.due[min(r.key.Table, hal.Routes)].push(r) }

func (l *ledger) drop(r *row) {
	r.leave()
	l.rows.remove(r.key)
	if table := r.key.Table; table == hal.NextHops || table == hal.Groups {
		l.ids[table].release(r.key.ID)
	}
}

// idPool keeps a table's IDs small, for devices whose ID fields are narrow.
type idPool struct {
	highest uint32
	freed   []uint32
}

func (p *idPool) release(id uint32) {
	if id != 0 && id <= p.highest {
		p.freed = append(p.freed, id)
	}
}

func (p *idPool) next() (id uint32) {
	if last := len(p.freed) - 1; last >= 0 {
		id, p.freed = p.freed[last], p.freed[:last]
		return id
	}
	p.highest++
	return p.highest
}

// unusedID returns an ID that nothing wanted or installed has or points at.
func (l *ledger) unusedID(table hal.Table) uint32 {
	for {
		if id := l.ids[table].next(); l.rows.get(hal.Key{Table: table, ID: id}) == nil {
			return id
		}
	}
}

// targets returns the keys that an entry points at.
func targets(entry hal.Entry) iter.Seq[hal.Key] {
	return func(yield func(hal.Key) bool) {
		switch entry := entry.(type) {
		case hal.NextHop:
			yield(hal.Port{ID: entry.Port}.Key())
		case hal.Group:
			for _, id := range entry.Members {
				if id != 0 && !yield(hal.NextHop{ID: id}.Key()) {
					return
				}
			}
		default:
			if id := actionOf(entry).Group; id != 0 {
				yield(hal.Group{ID: id}.Key())
			}
		}
	}
}

// actionOf returns the action of a route or label, and zero for anything else.
func actionOf(entry hal.Entry) hal.Action {
	switch entry := entry.(type) {
	case hal.Route:
		return entry.Action
	case hal.Label:
		return entry.Action
	default:
		return hal.Action{}
	}
}

func entryOf(key hal.Key, action hal.Action) hal.Entry {
	if key.Table == hal.Routes {
		return hal.Route{Prefix: key.Prefix, Action: action}
	}
	return hal.Label{In: key.Label, Action: action}
}
