// Package reconcile makes one device equal to a set of entries. It does no
// I/O: it says which batch to write next, and is told how that went.
package reconcile

import (
	"iter"

	"github.com/splice-mpls/splice/hal"
)

// Observer hears from [Tables]. Its methods may read the tables but not change them.
type Observer interface {
	// Answered says that a write of key succeeded or failed.
	Answered(key hal.Key, failure error)
	// Using says that entries have begun to lead to a neighbour.
	Using(Neighbor)
}

// Tables holds what one device should have beside what it has. Every change
// costs in proportion to the entries that it touches. It is not safe for
// concurrent use.
type Tables struct {
	observer Observer
	ledger

	ports     map[hal.PortID]port
	macs      map[Neighbor]hal.MAC
	hops      map[Neighbor]*hop
	groups    map[members]*group
	groupByID map[hal.GroupID]*group
}

// New returns empty tables. They write nothing before [Tables.Adopt].
func New(observer Observer) *Tables {
	return &Tables{
		observer:  observer,
		ledger:    newLedger(),
		ports:     map[hal.PortID]port{},
		macs:      map[Neighbor]hal.MAC{},
		hops:      map[Neighbor]*hop{},
		groups:    map[members]*group{},
		groupByID: map[hal.GroupID]*group{},
	}
}

// State is one key's wanted entry, and how far the device is from it.
type State struct {
	Want hal.Entry // nil if there should be none
	Done bool      // as far as the last read-back and the writes since can tell
	Err  error     // why the latest attempt failed
}

// State returns the state of key.
func (t *Tables) State(key hal.Key) State {
	r := t.rows.get(key)
	if r == nil {
		return State{Done: true}
	}
	return State{Want: r.want, Done: r.done(), Err: r.err}
}

// Installed returns the number of entries that the device holds in a table.
func (t *Tables) Installed(table hal.Table) int { return t.installed[table] }

// Backlog counts the entries that wait for their turn, and those that failed.
func (t *Tables) Backlog() (pending, failed int) {
	for _, batch := range t.unanswered {
		pending += len(batch.writes)
	}
	for i := range t.due {
		pending += t.due[i].length
	}
	return pending, t.failures()
}

// Neighbors returns the neighbours that entries lead to.
func (t *Tables) Neighbors() iter.Seq[Neighbor] {
	return func(yield func(Neighbor) bool) {
		for neighbor := range t.hops {
			if !yield(neighbor) {
				return
			}
		}
	}
}
