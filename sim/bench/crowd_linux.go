package main

import (
	"context"
	"errors"
	"fmt"
	"time"

	"golang.org/x/sync/errgroup"
)

// crowd has many peers open their sessions and send their labels at the same moment.
func (b *bench) crowd(ctx context.Context, size int) (failures error) {
	for _, count := range b.peers {
		err := b.withNetwork(size, count, func(n *network) error {
			return b.inTurn(ctx, n, func(ctx context.Context, d *daemon) error { return b.converge(ctx, n, d, count) })
		})
		if err != nil {
			failures = errors.Join(failures, fmt.Errorf("%d peers: %w", count, err))
		}
	}
	return failures
}

func (b *bench) converge(ctx context.Context, n *network, d *daemon, count int) error {
	suffix := fmt.Sprintf(" (%d FECs each)", n.routes.count)
	converging := measure{name: "peers converge" + suffix, unit: "ms", goal: timesBetter(1), rival: ldpd, scales: true}
	holding := measure{name: "peers' memory" + suffix, unit: "MB", rival: ldpd, scales: true}

	ctx, fail := context.WithCancelCause(ctx)
	defer fail(nil)
	if err := watchHellos(ctx, n, fail); err != nil {
		return err
	}
	peers, speeches := make([]*peer, count), make([][]byte, count)
	for i := range peers {
		p := newPeer(ctx, peerAddress(0, i), n.routes, b.mapped(n))
		defer p.close()
		peers[i], speeches[i] = p, append(p.opening(), p.lesson(b.mapped(n))...)
	}
	for _, p := range peers {
		if err := p.greet(n); err != nil {
			return fmt.Errorf("peer %v: %w", p.id, err)
		}
	}
	start := time.Now()
	err := together(peers, func(i int, p *peer) error {
		if _, err := p.ask(speeches[i]); err != nil {
			return err
		}
		_, err := p.await(&p.heard.mappings.counter, n.routes.count)
		return err
	})
	took := time.Since(start)
	return inOrder(
		func() error { return b.record(converging, count, d.name, milliseconds(took), err) },
		func() error { return d.rest(ctx) },
		func() error { return b.weigh(d, holding, count) },
		func() error { // a session whose timer expired cannot answer
			return together(peers, func(_ int, p *peer) error { _, err := p.ask(p.probe()); return err })
		},
		func() error { return d.checkHeld(ctx, b.mapped(n), count) })
}

func together(peers []*peer, do func(int, *peer) error) error {
	var all errgroup.Group
	for i, p := range peers {
		all.Go(func() error {
			if err := do(i, p); err != nil {
				return fmt.Errorf("peer %v: %w", p.id, err)
			}
			return nil
		})
	}
	return all.Wait()
}
