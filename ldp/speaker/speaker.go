// Package speaker gives an [ldp.Router] its sockets, its clock and the one
// goroutine that owns it.
package speaker

import (
	"context"
	"errors"
	"sync"
	"time"

	"github.com/splice-mpls/splice/ldp"
)

// Handler takes the router's forwarding intent and events. It is called on the
// router's goroutine, so it must neither block nor call [Speaker.Do]. It must
// not keep the slices.
type Handler interface {
	Intents([]ldp.Intent)
	Events([]ldp.Event)
}

// ErrStopped is the error of a call to a speaker that has stopped.
var ErrStopped = errors.New("the LDP speaker has stopped")

// Speaker runs one router on one network.
type Speaker struct {
	router  *ldp.Router
	network Network
	handler Handler

	calls   chan func()
	stopped chan struct{}
	conns   map[ldp.ConnID]*connection
	mute    map[outlet]bool // the last Hello could not be sent
	workers sync.WaitGroup
}

// New returns a speaker that owns router and network from now on.
func New(router *ldp.Router, network Network, handler Handler) *Speaker {
	return &Speaker{
		router:  router,
		network: network,
		handler: handler,
		calls:   make(chan func()),
		stopped: make(chan struct{}),
		conns:   map[ldp.ConnID]*connection{},
		mute:    map[outlet]bool{},
	}
}

// Run speaks LDP until ctx ends. Then it says Shutdown to every peer, closes
// the network and waits for its goroutines.
func (s *Speaker) Run(ctx context.Context) {
	s.workers.Go(s.receiveHellos)
	s.workers.Go(s.acceptConnections)
	timer := time.NewTimer(0)
	defer timer.Stop()
	for ctx.Err() == nil {
		select {
		case call := <-s.calls:
			s.router.Advance(time.Now())
			call()
		case <-timer.C:
			s.router.Advance(time.Now())
		case <-ctx.Done():
			s.router.Advance(time.Now())
		}
		s.carryOut(s.router.Output())
		timer.Reset(time.Until(s.router.Deadline()))
	}
	s.router.Shutdown()
	s.carryOut(s.router.Output())
	close(s.stopped)
	_ = s.network.Close() // nothing more can be done with it either way
	s.workers.Wait()
}

// Do runs f on the router's goroutine and waits for it. Every session waits
// too, so f should take milliseconds: split large jobs.
func (s *Speaker) Do(ctx context.Context, f func(*ldp.Router)) error {
	done := make(chan struct{})
	select {
	case s.calls <- func() { f(s.router); close(done) }:
		<-done
		return nil
	case <-s.stopped:
		return ErrStopped
	case <-ctx.Done():
		return ctx.Err()
	}
}

// do is Do for the speaker's own goroutines. It reports whether f ran.
func (s *Speaker) do(f func(*ldp.Router)) bool { return s.Do(context.Background(), f) == nil }
