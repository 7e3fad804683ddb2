package main

import (
	"context"
	"errors"
	"io"
	"net"
	"net/netip"

	"github.com/splice-mpls/splice/ldp/wire"
)

var (
	advertising = measure{name: "advertise", unit: "ms", goal: timesBetter(10), rival: ldpd, scales: true}
	learning    = measure{name: "learn", unit: "ms", goal: timesBetter(5), rival: ldpd, scales: true}
	withdrawing = measure{name: "withdraw", unit: "ms", goal: timesBetter(5), rival: ldpd, scales: true}
)

func memory(size int) measure {
	m := measure{name: "memory", unit: "MB", goal: timesBetter(2), rival: ldpd, scales: true}
	if size >= 1_000_000 {
		m.goal = timesBetter(4)
	}
	return m
}

// exchange times one session's three bulk transfers.
func (b *bench) exchange(ctx context.Context, size int) error {
	return b.withNetwork(size, 1, func(n *network) error {
		mapped := b.mapped(n)
		err := b.inTurn(ctx, n, func(ctx context.Context, d *daemon) error {
			p := newPeer(ctx, peerAddress(0, 0), n.routes, mapped)
			defer p.close()
			rest := func() error { return d.rest(ctx) }
			return inOrder(
				func() error { return p.greet(n) },
				func() error { return b.advertise(p, d.name) },
				rest,
				func() error { return b.learn(p, d.name) },
				rest,
				func() error { return b.weigh(d, memory(size), size) },
				func() error { return d.checkHeld(ctx, mapped, 1) },
				rest,
				func() error { return b.withdraw(p, d.name) },
				func() error { return d.checkHeld(ctx, mapped, 0) })
		})
		for i := 0; i < b.repeats && err == nil; i++ {
			err = b.exchangeFloor(ctx, n)
		}
		return err
	})
}

func inOrder(steps ...func() error) error {
	for _, step := range steps {
		if err := step(); err != nil {
			return err
		}
	}
	return nil
}

func (b *bench) advertise(p *peer, who subject) error {
	size := p.heard.mappings.prefixes.count
	took, err := p.exchange(p.opening(), &p.heard.mappings.counter, size)
	return b.record(advertising, size, who, milliseconds(took), err)
}

func (b *bench) learn(p *peer, who subject) error {
	mapped := p.heard.releases.prefixes
	took, err := p.ask(p.lesson(mapped))
	return b.record(learning, mapped.count, who, milliseconds(took), err)
}

func (b *bench) withdraw(p *peer, who subject) error {
	mapped := p.heard.releases.prefixes
	took, err := p.exchange(p.each(wire.LabelWithdraw, mapped), &p.heard.releases.counter, mapped.count)
	return b.record(withdrawing, mapped.count, who, milliseconds(took), err)
}

func (b *bench) weigh(d *daemon, m measure, size int) error {
	megabytes, err := d.megabytes()
	return b.record(m, size, d.name, megabytes, err)
}

// exchangeFloor runs the same peer over the same cable against a socket that
// has its answers ready.
func (b *bench) exchangeFloor(ctx context.Context, n *network) error {
	var listener *net.TCPListener
	err := n.router.Do(func() (err error) {
		listener, err = net.ListenTCP("tcp4", net.TCPAddrFromAddrPort(netip.AddrPortFrom(routerID, 0)))
		return err
	})
	if err != nil {
		return err
	}
	defer listener.Close()
	mapped, router := b.mapped(n), script{routerID}
	p := newPeer(ctx, peerAddress(0, 0), n.routes, mapped)
	defer p.close()
	turns := []turn{
		{len(p.opening()), router.each(wire.LabelMapping, n.routes)},
		{len(p.lesson(mapped)), router.each(wire.LabelRelease, marker)},
		{len(p.each(wire.LabelWithdraw, mapped)), router.each(wire.LabelRelease, mapped)},
	}
	if err := p.dial(n, netip.MustParseAddrPort(listener.Addr().String()).Port()); err != nil {
		return err
	}
	conn, err := listener.Accept()
	if err != nil {
		return err
	}
	defer conn.Close()
	p.work.Go(func() {
		if err := recite(conn, turns); err != nil {
			p.end(err)
		}
	})
	return errors.Join(b.advertise(p, floor), b.learn(p, floor), b.withdraw(p, floor))
}

// A turn is a number of bytes to skip, and the answer to them.
type turn struct {
	skip   int
	answer []byte
}

func recite(conn net.Conn, turns []turn) error {
	buffer := make([]byte, 256<<10)
	for _, t := range turns {
		for left := t.skip; left > 0; left -= len(buffer) {
			if _, err := io.ReadFull(conn, buffer[:min(left, len(buffer))]); err != nil {
				return err
			}
		}
		if _, err := conn.Write(t.answer); err != nil {
			return err
		}
	}
	return nil
}
