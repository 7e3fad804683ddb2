package card

import (
	"cmp"
	"context"
	"errors"
	"io"
	"net"
	"sync"
	"sync/atomic"
	"time"

	"github.com/splice-mpls/splice/drivers/gsmp"
)

// ServeGSMP obeys the controller on a line until the line fails or ctx ends,
// closes the line, and returns the cause. The card's connections outlast it.
//
// After [Card.Reset] it seeks a new adjacency on a serial line. With
// [gsmp.TCP] framing it returns [ErrReset], as no TCP connection would survive.
func (c *Card) ServeGSMP(ctx context.Context, line io.ReadWriteCloser, framing gsmp.Framing) error {
	if _, overTCP := framing.(gsmp.TCP); overTCP {
		return c.converse(ctx, line, framing)
	}
	// A gsmp.Conn closes its line when it ends, so each gets a socket in its place.
	socket, plug := net.Pipe()
	ctx, stop := context.WithCancelCause(ctx)
	defer stop(nil)
	var pumps sync.WaitGroup
	defer pumps.Wait()
	defer line.Close()
	defer plug.Close()
	pump := func(to io.Writer, from io.Reader) {
		_, err := io.Copy(to, from)
		stop(cmp.Or(err, io.EOF))
	}
	pumps.Go(func() { pump(plug, line) })
	pumps.Go(func() { pump(line, plug) })
	for {
		if err := c.converse(ctx, reusable{socket}, framing); !errors.Is(err, ErrReset) {
			return err
		}
		if err := socket.SetDeadline(time.Time{}); err != nil {
			return err
		}
	}
}

// reusable is a connection whose Close only interrupts it.
type reusable struct{ net.Conn }

func (r reusable) Close() error { return r.SetDeadline(time.Now()) }

func (c *Card) converse(ctx context.Context, line io.ReadWriteCloser, framing gsmp.Framing) error {
	ctx, hangUp := context.WithCancelCause(ctx)
	conn := gsmp.NewConn(line, gsmp.Options{Framing: framing, Name: c.name})
	peer := &controller{
		card:   c,
		events: make(chan gsmp.Message, eventQueue),
		send:   func(m gsmp.Message) { _ = conn.Send(ctx, m) }, // Run reports the cause
	}
	c.mu.Lock()
	c.controllers[peer] = hangUp
	c.mu.Unlock()
	var reporting sync.WaitGroup
	reporting.Go(func() {
		for event := range peer.events {
			peer.send(event)
		}
	})
	err := conn.Run(ctx, peer)
	hangUp(err)
	c.mu.Lock()
	delete(c.controllers, peer)
	c.mu.Unlock()
	close(peer.events)
	reporting.Wait()
	return err
}

const eventQueue = 2 * maxPorts

// controller is the far end of one control line.
type controller struct {
	card     *Card
	send     func(gsmp.Message)
	events   chan gsmp.Message
	adjacent atomic.Bool
}

// Established resets the card for a new adjacency, and leaves it as it is for
// a recovered one (RFC 3292 section 11.1).
func (p *controller) Established(fresh bool) {
	p.adjacent.Store(true)
	if fresh {
		p.card.mu.Lock()
		defer p.card.mu.Unlock()
		p.card.powerOn()
	}
}

func (p *controller) Lost(error) { p.adjacent.Store(false) }

func (p *controller) Received(request gsmp.Message) {
	for _, response := range p.card.answer(request) {
		p.send(response)
	}
}

// notify never waits. A lost event shows as a gap in the port's sequence numbers.
func (p *controller) notify(event gsmp.Message) {
	if p.adjacent.Load() {
		select {
		case p.events <- event:
		default:
		}
	}
}

// ServeHostPort carries the host's circuits as [gsmp.AppendDatagram] says, until
// conn fails or ctx ends. It closes conn and returns the cause.
func (c *Card) ServeHostPort(ctx context.Context, conn net.PacketConn) error {
	defer conn.Close()
	defer context.AfterFunc(ctx, func() { _ = conn.Close() })()
	for buffer := make([]byte, 1<<17); ; {
		size, host, err := conn.ReadFrom(buffer)
		if err != nil {
			return cmp.Or(context.Cause(ctx), err)
		}
		l, _, ok := gsmp.CutDatagram(buffer[:size])
		if ok {
			c.Attach(hostPort, func(datagram []byte) { _, _ = conn.WriteTo(datagram, host) }) // lost, as on any line
		}
		if announcement := ok && l.Value() == 0; !announcement {
			c.Receive(hostPort, buffer[:size])
		}
	}
}
