package fib

import (
	"math"

	"github.com/splice-mpls/splice/hal"
	"github.com/splice-mpls/splice/hal/label"
	"github.com/splice-mpls/splice/ldp"
)

const labelSize = 4

// mtuOver returns the [hal.Action].MTU with which an entry of a table keeps to
// a path whose link has the given MTU.
func mtuOver(path ldp.Path, link uint16, table hal.Table) uint16 {
	labelled := path.Label != label.None && path.Label != label.ImplicitNull
	mtu := link
	switch {
	case link == 0:
	case table == hal.Routes && labelled: // a push
		mtu = max(link, labelSize+1) - labelSize
	case table == hal.Labels && !labelled: // a pop
		mtu = min(link, math.MaxUint16-labelSize) + labelSize
	}
	if table == hal.Routes { // what was signalled is enforced at the ingress
		return lesserMTU(mtu, path.MTU)
	}
	return mtu
}

// lesserMTU takes zero for no limit.
func lesserMTU(a, b uint16) uint16 {
	if a == 0 || b == 0 {
		return max(a, b)
	}
	return min(a, b)
}

func (f *FIB) setMTU(name ldp.InterfaceName, mtu uint16) {
	if _, ok := f.lines[name]; ok {
		name = overFabric(name).Interface // the switch checks for the card
	}
	at, ok := f.attached[name]
	if !ok || at.mtu == mtu {
		return
	}
	at.mtu = mtu
	f.attached[name] = at
	for prefix := range f.routes.All() {
		f.planPrefix(prefix)
	}
	for prefix := range f.neighbors.All() {
		f.planPrefix(prefix)
	}
	for in := range f.labels {
		at.device.replan(hal.Label{In: in}.Key())
	}
	f.wakeSplits()
}

// replan works a label's entry out anew. Only the entry remembers its paths.
func (d *device) replan(key hal.Key) {
	former := d.tables.Rule(key)
	if former.Verb != hal.Forward {
		return
	}
	paths := make([]ldp.Path, len(former.Paths))
	for i, path := range former.Paths {
		paths[i] = ldp.Path{NextHop: d.nextHop(path.Neighbor), Label: path.Label, TTLDecrement: former.TTLDecrement}
	}
	d.tables.Set(key, d.fib.rule(d, paths, hal.Labels))
}
