// Package linecard drives an ATM or Frame Relay line card with GSMPv3, over a
// serial line or TCP. docs/linecard.md says what it asks of a card.
package linecard

import (
	"cmp"
	"context"
	"fmt"
	"sync"
	"sync/atomic"
	"time"

	"github.com/splice-mpls/splice/drivers/gsmp"
	"github.com/splice-mpls/splice/hal"
)

// Driver is a [hal.Device] with the tables [hal.Controls] and [hal.Connections].
type Driver struct {
	config  Config
	current atomic.Pointer[session] // nil while not connected
}

var _ hal.Device = (*Driver)(nil)

// New checks config and returns a driver. It opens nothing: [Driver.Run] does.
func New(config Config) (*Driver, error) {
	if err := config.validate(); err != nil {
		return nil, err
	}
	return &Driver{config: config}, nil
}

// Run implements [hal.Device].
func (d *Driver) Run(ctx context.Context, listener hal.Listener) {
	// A card that is back must be forwarding within 2 s, however long it was away.
	const shortestPause, longestPause = 100 * time.Millisecond, 400 * time.Millisecond
	for pause := shortestPause; ; pause = min(2*pause, longestPause) {
		start := time.Now()
		cause := d.connect(ctx, listener)
		if ctx.Err() != nil {
			return
		}
		listener.Disconnected(cause)
		if time.Since(start) > longestPause {
			pause = shortestPause
		}
		select {
		case <-ctx.Done():
			return
		case <-time.After(pause):
		}
	}
}

// connect runs one session, and returns why it ended.
func (d *Driver) connect(ctx context.Context, listener hal.Listener) error {
	line, framing, err := d.config.openLine(ctx)
	if err != nil {
		return fmt.Errorf("opening the control line: %w", err)
	}
	s := newSession(ctx, gsmp.NewConn(line, gsmp.Options{Framing: framing, Master: true, Name: hal.FabricSwitchMAC}), d.config.patience())
	var workers sync.WaitGroup
	defer workers.Wait()
	defer s.end(nil)
	workers.Go(func() { s.end(fmt.Errorf("control line: %w", s.conn.Run(s.alive, s))) })

	description, err := s.describe()
	if err != nil {
		return cmp.Or(context.Cause(s.alive), err)
	}
	if d.config.hasHostPort() {
		conn, err := d.config.openHostPort(s.alive)
		if err != nil {
			return fmt.Errorf("opening the host port: %w", err)
		}
		s.host = newHostPort(conn, &s.table.channels)
		workers.Go(func() { s.host.transmit(s.alive) })
	}

	d.current.Store(s)
	defer d.current.Store(nil)
	listener.Connected(description)
	s.ports.reportTo(listener)
	if s.host != nil {
		workers.Go(func() { s.end(s.host.receive(listener)) })
	}
	s.end(s.watchPorts())
	return context.Cause(s.alive)
}

// withTable gives work the line to itself, and an up-to-date copy of the card's table.
func (d *Driver) withTable(ctx context.Context, work func(*session) error) error {
	return d.withLine(ctx, func(s *session) error {
		if !s.table.trusted {
			if err := s.load(ctx); err != nil {
				return err
			}
		}
		return work(s)
	})
}

func (d *Driver) withLine(ctx context.Context, work func(*session) error) error {
	s := d.current.Load()
	if s == nil {
		return hal.ErrDisconnected
	}
	return s.inTurn(ctx, func() error { return work(s) })
}

// Apply implements [hal.Device].
func (d *Driver) Apply(ctx context.Context, updates []hal.Update) (results []error, err error) {
	err = d.withTable(ctx, func(s *session) error {
		if results, err = s.apply(ctx, updates); err != nil {
			s.table.trusted = false
		}
		return err
	})
	return results, err
}

// Read implements [hal.Device]. It always asks the card.
func (d *Driver) Read(ctx context.Context) (entries []hal.Entry, err error) {
	err = d.withLine(ctx, func(s *session) error {
		if err = s.load(ctx); err == nil {
			entries = s.table.entries()
		}
		return err
	})
	return entries, err
}

// Counters implements [hal.Device].
func (d *Driver) Counters(ctx context.Context, keys []hal.Key) (map[hal.Key]hal.Counters, error) {
	const perTurn = 64 // so that writes need not wait for a long list
	found := map[hal.Key]hal.Counters{}
	for {
		part := keys[:min(len(keys), perTurn)]
		if err := d.withTable(ctx, func(s *session) error { return s.count(ctx, part, found) }); err != nil {
			return nil, err
		}
		if keys = keys[len(part):]; len(keys) == 0 {
			return found, nil
		}
	}
}

// Send implements [hal.Device]. It takes a [hal.Control]'s channel and an IP packet.
func (d *Driver) Send(channel hal.PortID, packet []byte) error {
	switch s := d.current.Load(); {
	case s == nil:
		return hal.ErrDisconnected
	case s.host == nil:
		return fmt.Errorf("%w: give the card's host port to send packets", hal.ErrUnsupported)
	default:
		return s.host.send(channel, packet)
	}
}
