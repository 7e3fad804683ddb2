package linecard

import (
	"context"
	"fmt"
	"sync/atomic"
	"time"

	"github.com/splice-mpls/splice/drivers/gsmp"
	"github.com/splice-mpls/splice/hal"
)

const (
	adjacencyTimeout = 5 * time.Second
	largestWindow    = 32
)

// session is one adjacency with a card. It is the line's [gsmp.Handler].
type session struct {
	conn     *gsmp.Conn
	patience time.Duration
	alive    context.Context
	end      context.CancelCauseFunc
	adjacent context.Context // done once there is an adjacency
	greeted  context.CancelFunc
	ports    ports
	host     *hostPort // nil without one
	inbox    atomic.Pointer[inbox]

	turn        chan struct{} // whoever has filled it owns the fields below
	window      int
	transaction uint32
	table       table
}

// inbox takes the answers for an exchange, until it is done.
type inbox struct {
	answers chan gsmp.Message
	done    chan struct{}
}

func newSession(ctx context.Context, conn *gsmp.Conn, patience time.Duration) *session {
	s := &session{conn: conn, patience: patience, turn: make(chan struct{}, 1), window: 1}
	s.alive, s.end = context.WithCancelCause(ctx)
	s.adjacent, s.greeted = context.WithCancel(s.alive)
	return s
}

func (s *session) Established(bool) { s.greeted() }

func (s *session) Lost(cause error) { s.end(fmt.Errorf("lost the card: %w", cause)) }

func (s *session) Received(m gsmp.Message) {
	// News of ports is taken here, in the order of the line.
	switch body := m.Body.(type) {
	case gsmp.Event:
		if m.Type == gsmp.NewPort || m.Type == gsmp.DeadPort {
			s.end(errPortsChanged)
		} else if m.Type != gsmp.InvalidLabel {
			s.ports.update(body.At.Port, portState{body.Session, m.Type == gsmp.PortUp})
		}
		return
	case gsmp.Ports:
		for _, p := range body.Ports {
			s.ports.update(p.ID, stateOf(p))
		}
	}
	if in := s.inbox.Load(); in != nil && m.Result >= gsmp.Success && m.Result <= gsmp.More {
		select {
		case in.answers <- m:
		case <-in.done:
		}
	}
}

func (s *session) inTurn(ctx context.Context, work func() error) error {
	select {
	case s.turn <- struct{}{}:
		defer func() { <-s.turn }()
	case <-ctx.Done():
	case <-s.alive.Done():
	}
	if err := s.interruption(ctx); err != nil {
		return err
	}
	return work()
}

// interruption returns why work for ctx cannot go on, if it cannot.
func (s *session) interruption(ctx context.Context) error {
	if cause := context.Cause(s.alive); cause != nil {
		return fmt.Errorf("%w: %w", hal.ErrDisconnected, cause)
	}
	return ctx.Err()
}

// abandon ends the session with a card that cannot be worked with.
func (s *session) abandon(cause error) error {
	s.end(cause)
	return s.interruption(s.alive)
}
