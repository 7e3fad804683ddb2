package fib

import (
	"context"

	"github.com/splice-mpls/splice/hal"
	"github.com/splice-mpls/splice/ldp"
)

// MACs returns the address to which a switch sends for each hop, zero if it is
// unresolved. Hops that are not on a switch's port are left out.
func (f *FIB) MACs(ctx context.Context, hops []ldp.NextHop) (map[ldp.NextHop]hal.MAC, error) {
	return ask(ctx, f, func() map[ldp.NextHop]hal.MAC {
		macs := map[ldp.NextHop]hal.MAC{}
		for _, hop := range hops {
			if at, ok := f.attached[hop.Interface]; ok && hop.Gateway.IsValid() {
				macs[hop] = at.device.tables.MAC(at.neighbor(hop.Gateway))
			}
		}
		return macs
	})
}
