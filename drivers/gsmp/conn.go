package gsmp

import (
	"bufio"
	"context"
	"io"
	"math/rand/v2"
	"net"
	"sync"
	"time"

	"github.com/splice-mpls/splice/hal"
)

// Options says how one end of a line behaves.
type Options struct {
	Framing Framing // HDLC{} or TCP{}
	Master  bool    // the controller, not the card
	Name    hal.MAC
}

// Handler hears what happens on a [Conn]. The calls come one at a time, and
// nothing more is taken from the line during one. A card may send from them.
type Handler interface {
	// Established says that messages may flow. With fresh, the master has asked
	// for a new adjacency, and a card deletes its connections. A Conn never asks.
	Established(fresh bool)
	// Lost ends the adjacency, with [ErrSilent] or [ErrReset]. The Conn goes on
	// to seek another.
	Lost(cause error)
	// Received hands over a message. A slave's Conn has itself refused the
	// requests that it could not parse.
	Received(Message)
}

// Conn is one end of a control line. It is run once.
type Conn struct {
	line    io.ReadWriteCloser
	options Options
	queue   chan []byte // one for all messages, so that none overtakes a change of adjacency
	done    chan struct{}
}

// NewConn returns a Conn on line, whose Close must end a blocked Read or Write.
func NewConn(line io.ReadWriteCloser, options Options) *Conn {
	const queueLength = 256
	return &Conn{line: line, options: options, queue: make(chan []byte, queueLength), done: make(chan struct{})}
}

// Send queues a message, from any goroutine. While the queue is full it waits,
// until ctx or [Conn.Run] ends. Send only while there is an adjacency.
func (c *Conn) Send(ctx context.Context, m Message) error {
	select {
	case c.queue <- m.Append(nil):
		return nil
	case <-c.done:
		return net.ErrClosed
	case <-ctx.Done():
		return ctx.Err()
	}
}

// offer queues a message that can be lost without harm.
func (c *Conn) offer(message []byte) {
	select {
	case c.queue <- message:
	default:
	}
}

// Run serves the line until it fails or ctx ends, closes it, and returns the
// cause. It does not call Lost for that.
func (c *Conn) Run(ctx context.Context, handler Handler) error {
	ctx, stop := context.WithCancelCause(ctx)
	var workers sync.WaitGroup
	defer workers.Wait()
	defer stop(nil)
	arrivals := make(chan []byte)
	workers.Go(func() { stop(c.read(ctx, arrivals)) })
	workers.Go(func() { stop(c.write(ctx)) })
	workers.Go(func() {
		<-ctx.Done()
		close(c.done)
		_ = c.line.Close() // the cause is already known
	})

	a := &adjacency{master: c.options.Master, send: func(g greeting) { c.offer(g.bytes()) }}
	a.self = identity{name: c.options.Name, instance: rand.Uint32()}
	a.reset()
	timer := time.NewTicker(period)
	defer timer.Stop()
	for {
		was, cause := a.established(), ErrReset
		select {
		case <-ctx.Done():
			return context.Cause(ctx)
		case <-timer.C:
			a.tick()
			cause = ErrSilent
		case data := <-arrivals:
			c.dispatch(a, data, handler)
		}
		if was && !a.established() {
			handler.Lost(cause)
		} else if !was && a.established() {
			handler.Established(a.peerIsNew)
		}
	}
}

func (c *Conn) dispatch(a *adjacency, data []byte, handler Handler) {
	if len(data) > 1 && Type(data[1]) == typeAdjacency {
		if g, ok := parseGreeting(data); ok {
			a.receive(g)
		}
		return
	}
	if !a.admit() {
		return
	}
	if m, err := Parse(data); err == nil {
		handler.Received(m)
	} else if response := refusal(data, err); response != nil && !c.options.Master {
		c.offer(response)
	}
}

func (c *Conn) read(ctx context.Context, arrivals chan<- []byte) error {
	for buffered := bufio.NewReader(c.line); ; {
		message, err := c.options.Framing.Read(buffered)
		if err != nil {
			return err
		}
		select {
		case arrivals <- message:
		case <-ctx.Done():
			return nil
		}
	}
}

func (c *Conn) write(ctx context.Context) error {
	for frames := []byte(nil); ; frames = frames[:0] {
		select {
		case message := <-c.queue:
			frames = c.options.Framing.Append(frames, message)
		case <-ctx.Done():
			return nil
		}
		// Frames that are ready go together, but few, to keep both directions busy.
		const enough = 256
		for len(c.queue) > 0 && len(frames) < enough {
			frames = c.options.Framing.Append(frames, <-c.queue)
		}
		if _, err := c.line.Write(frames); err != nil {
			return err
		}
	}
}
