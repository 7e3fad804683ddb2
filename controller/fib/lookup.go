package fib

import (
	"context"
	"net/netip"

	"github.com/splice-mpls/splice/hal"
	"github.com/splice-mpls/splice/hal/label"
)

// Forwarding is how a switch would forward a packet, so that the host can do it in
// the switch's place. The zero Forwarding says that no switch would.
type Forwarding struct {
	Device  hal.Device
	NextHop hal.NextHop // the first of the entry's that works; it has no ID
	// Unwrapped counts the labels above the one that matched: all, if a route did.
	Unwrapped int

	// These are as in [hal.Action].
	Label        label.Label
	TTLDecrement uint8
	MTU          uint16
}

// Lookup follows a packet's labels, outermost first, and then its destination
// through the entries that the switches should have.
func (f *FIB) Lookup(ctx context.Context, labels []label.Label, destination netip.Addr) (Forwarding, error) {
	return ask(ctx, f, func() Forwarding {
		for _, d := range f.switches {
			if found := d.lookup(labels, destination); found.Device != nil {
				return found
			}
		}
		return Forwarding{}
	})
}

func (d *device) lookup(labels []label.Label, destination netip.Addr) Forwarding {
	for depth, in := range labels {
		key := hal.Label{In: in}.Key()
		if !in.IsNull() && d.tables.Rule(key).Verb != hal.Unwrap {
			return d.forwardingBy(key, depth)
		}
	}
	prefix := hostPrefix(destination)
	if _, wanted := d.fib.pathsTo(prefix); !wanted {
		prefix, _, _ = d.fib.routes.LookupPrefixLPM(prefix)
	}
	return d.forwardingBy(hal.Route{Prefix: prefix}.Key(), len(labels))
}

func (d *device) forwardingBy(key hal.Key, unwrapped int) Forwarding {
	rule := d.tables.Rule(key)
	for _, path := range rule.Paths {
		if hop, ok := d.tables.Reach(path.Neighbor); ok {
			return Forwarding{Device: d.Driver, NextHop: hop, Unwrapped: unwrapped, Label: path.Label, TTLDecrement: rule.TTLDecrement, MTU: rule.MTU}
		}
	}
	return Forwarding{}
}
