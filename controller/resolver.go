package controller

import (
	"context"
	"time"

	"go.uber.org/zap"

	"github.com/splice-mpls/splice/controller/fib"
	"github.com/splice-mpls/splice/controller/host"
	"github.com/splice-mpls/splice/ldp"
)

// refreshInterval is shorter than the least time for which Linux trusts a MAC address.
const refreshInterval = 10 * time.Second

// resolver has the host find, and keep checking, the neighbours that the
// devices send to.
type resolver struct {
	host     host.Host
	log      *zap.Logger
	requests chan ldp.NextHop
	everyone signal // raised when earlier questions may have gone unheard
}

func newResolver(h host.Host, log *zap.Logger) *resolver {
	return &resolver{host: h, log: log, requests: make(chan ldp.NextHop, 256), everyone: newSignal()}
}

// request never blocks.
func (r *resolver) request(hop ldp.NextHop) {
	select {
	case r.requests <- hop:
	default:
		r.everyone.raise()
	}
}

func (r *resolver) run(ctx context.Context, forwarding *fib.FIB) {
	refresh := time.NewTicker(refreshInterval)
	defer refresh.Stop()
	for {
		select {
		case hop := <-r.requests:
			r.resolve(hop)
		case <-refresh.C:
			r.everyone.raise()
		case <-r.everyone:
			hops, err := forwarding.NextHops(ctx)
			if err != nil {
				return
			}
			for _, hop := range hops {
				r.resolve(hop)
			}
		case <-ctx.Done():
			return
		}
	}
}

func (r *resolver) resolve(hop ldp.NextHop) {
	// Failure is usual while a link is down, and the next round tries again.
	if err := r.host.Resolve(hop); err != nil {
		r.log.Debug("cannot resolve a next hop", zap.String("interface", string(hop.Interface)), zap.Stringer("address", hop.Gateway), zap.Error(err))
	}
}
