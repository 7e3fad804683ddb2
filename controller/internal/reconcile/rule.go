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
	MTU          uint16
}

// Set makes rule the wanted entry for a route's or label's key. It does not keep rule.Paths.
func (t *Tables) Set(key hal.Key, rule Rule) {
	action := hal.Action{Verb: rule.Verb}
	if rule.Verb == hal.Forward {
		g := t.groupFor(rule.Paths)
		g.rules++
		action.Group, action.TTLDecrement, action.MTU = hal.GroupID(g.id), rule.TTLDecrement, rule.MTU
		for slot, path := range rule.Paths {
			action.Labels[slot] = path.Label
		}
	}
	t.replace(t.row(key), entryOf(key, action))
}

// Rule returns what [Tables.Set] was last given for key, or the zero Rule.
func (t *Tables) Rule(key hal.Key) Rule {
	action := actionOf(t.State(key).Want)
	rule := Rule{Verb: action.Verb, TTLDecrement: action.TTLDecrement, MTU: action.MTU}
	if g := t.groupByID[action.Group]; g != nil {
		for slot, h := range g.hops() {
			rule.Paths = append(rule.Paths, Path{h.neighbor, action.Labels[slot]})
		}
	}
	return rule
}

// Reach returns how to address a neighbour, if it is resolved and its link is up.
func (t *Tables) Reach(neighbor Neighbor) (hop hal.NextHop, ok bool) {
	p := t.ports[neighbor.Port]
	hop = hal.NextHop{Port: neighbor.Port, Source: p.mac, Destination: t.macs[neighbor]}
	return hop, !p.down && hop.Destination != hal.MAC{}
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
