package main

import (
	"context"
	"errors"
	"fmt"
	"strings"
	"syscall"
	"time"

	"github.com/vishvananda/netlink"
)

var (
	changeToPeer = measure{name: "route change to the peer", unit: "ms", goal: atMost(2), rival: ldpd}
	showWait     = measure{name: "longest wait during show bindings", unit: "ms", goal: atMost(1000), rival: ldpd}
	showTime     = measure{name: "show bindings", unit: "ms", rival: ldpd, scales: true}
	idling       = measure{name: "idle CPU", unit: "ms/s", goal: atMost(1), rival: ldpd}
)

// whenSteady runs measure on each daemon once labels have gone both ways.
func (b *bench) whenSteady(ctx context.Context, size int, measure func(context.Context, *network, *daemon, *peer) error) error {
	return b.withNetwork(size, 1, func(n *network) error {
		return b.inTurn(ctx, n, func(ctx context.Context, d *daemon) error {
			p := newPeer(ctx, peerAddress(0, 0), routedBlock(size+b.changes), b.mapped(n))
			defer p.close()
			return inOrder(
				func() error { return p.join(n) },
				func() error { return p.teach(b.mapped(n)) },
				func() error { return d.rest(ctx) },
				func() error { return measure(ctx, n, d, p) })
		})
	})
}

func (b *bench) change(ctx context.Context, size int) error {
	return b.whenSteady(ctx, size, func(_ context.Context, n *network, d *daemon, p *peer) error {
		added := n.routes.next(b.changes)
		took, err := timeChanges(n, p, added, b.gateway().AsSlice())
		if err == nil {
			err = n.route("delete", added)
		}
		return b.record(changeToPeer, size, d.name, took, err)
	})
}

// timeChanges adds one route at a time, and returns the median of the
// milliseconds from the request to the kernel until the peer has the label.
func timeChanges(n *network, p *peer, added block, gateway []byte) (float64, error) {
	var kernel *netlink.Handle
	if err := n.router.Do(func() (err error) { kernel, err = netlink.NewHandle(syscall.NETLINK_ROUTE); return err }); err != nil {
		return 0, err
	}
	defer kernel.Close()
	var samples []float64
	for i := range added.count {
		// Changes come seldom, so each must find the daemon asleep.
		if err := pause(p.ctx, 10*time.Millisecond); err != nil {
			return 0, err
		}
		route := &netlink.Route{Dst: netlink.NewIPNet(added.prefix(i).Addr().AsSlice()), Gw: gateway}
		start := time.Now()
		if err := kernel.RouteAdd(route); err != nil {
			return 0, fmt.Errorf("adding a route for %v: %w", added.prefix(i), err)
		}
		end, err := p.await(&p.heard.mappings.counter, n.routes.count+i+1)
		if err != nil {
			return 0, err
		}
		samples = append(samples, milliseconds(end.Sub(start)))
	}
	return median(samples), nil
}

// show probes the daemon while it lists its bindings. No KeepAlive can have
// been held up for much longer than the slowest answer.
func (b *bench) show(ctx context.Context, size int) error {
	return b.whenSteady(ctx, size, func(ctx context.Context, _ *network, d *daemon, p *peer) error {
		showing, done := context.WithCancel(ctx)
		var longest time.Duration
		probed := make(chan error)
		go func() {
			for {
				took, err := p.ask(p.probe())
				if longest = max(longest, took); err != nil || pause(showing, 2*time.Millisecond) != nil {
					probed <- err
					return
				}
			}
		}()
		start := time.Now()
		text, err := d.show()
		took := time.Since(start)
		done()
		if shown := strings.Count(text, "/32"); err == nil && shown < size {
			err = fmt.Errorf("it showed %d of %d prefixes", shown, size)
		}
		if err := errors.Join(err, <-probed); err != nil {
			return err
		}
		return errors.Join(
			b.record(showWait, size, d.name, milliseconds(longest), nil),
			b.record(showTime, size, d.name, milliseconds(took), nil))
	})
}

func (b *bench) idleCPU(ctx context.Context, size int) error {
	return b.whenSteady(ctx, size, func(ctx context.Context, _ *network, d *daemon, p *peer) error {
		folders, err := d.processes(d.name)
		if err != nil {
			return err
		}
		used, err := watchDemand(ctx, folders, b.idle)
		if err == nil {
			_, err = p.ask(p.probe()) // the session lasted
		}
		return b.record(idling, size, d.name, milliseconds(used.ran)/b.idle.Seconds(), err)
	})
}
