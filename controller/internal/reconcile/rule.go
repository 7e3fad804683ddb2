package reconcile

import (
	"net/netip"

	"github.com/splice-mpls/splice/hal"
	"github.com/splice-mpls/splice/hal/label"
)

// Neighbor is an address on one of the device's ports.
type Neighbor struct {
	Port    hal.PortID
	Address netip.Addr
}

// Path is a neighbour and the label to send to it.
type Path struct {
	Neighbor
	Label label.Label
}

// Rule is a [hal.Action] that names neighbours in place of a group.
type Rule struct {
	Verb         hal.Verb
	Paths        []Path // of hal.Forward: 1 to hal.MaxPaths, on ports that were added
	TTLDecrement uint8
}

// Set makes rule the wanted entry for a route's or label's key. It does not keep rule.Paths.
func (t *Tables) Set(key hal.Key, rule Rule) {
	action := hal.Action{Verb: rule.Verb}
	if rule.Verb == hal.Forward {
		g := t.groupFor(rule.Paths)
		g.rules++
		action.Group, action.TTLDecrement = hal.GroupID(g.id), rule.TTLDecrement
		for slot, path := range rule.Paths {
			action.Labels[slot] = path.Label
		}
	}
	t.replace(t.row(key), entryOf(key, action))
}

// Put makes a card's entry, which points at no other, the wanted one for its key.
func (t *Tables) Put(entry hal.Entry) { t.want(entry) }

// Remove undoes [Tables.Set] or [Tables.Put].
func (t *Tables) Remove(key hal.Key) {
	if r := t.rows.get(key); r != nil && r.want != nil {
		t.replace(r, nil)
	}
}

func (t *Tables) replace(r *row, entry hal.Entry) {
	former := t.groupByID[actionOf(r.want).Group]
	t.setWant(r, entry)
	if former != nil {
		former.rules--
		t.retire(former)
	}
}
