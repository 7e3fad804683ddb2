package speaker

import (
	"errors"
	"fmt"
	"net"
	"time"

	"github.com/splice-mpls/splice/ldp"
)

// carryOut does what the router wants. Nothing here waits for a peer.
func (s *Speaker) carryOut(out ldp.Output) {
	for _, hello := range out.Hellos {
		out.Events = append(out.Events, s.sendHello(hello)...)
	}
	for _, dial := range out.Dials {
		c := s.addConnection(dial.Conn)
		s.workers.Go(func() { s.dial(c, dial) })
	}
	for _, guard := range out.Guards {
		if err := s.conns[guard.Conn].guard(guard.On); err != nil {
			out.Events = append(out.Events, ldp.Event{Kind: ldp.NetworkError, Detail: fmt.Sprintf("cannot set GTSM: %v", err)})
		}
	}
	for _, id := range out.Writable {
		s.conns[id].wake()
	}
	for _, closing := range out.Closes {
		s.conns[closing.Conn].close(closing.Farewell)
		delete(s.conns, closing.Conn)
	}
	if len(out.Intents) > 0 {
		s.handler.Intents(out.Intents)
	}
	if len(out.Events) > 0 {
		s.handler.Events(out.Events)
	}
	s.router.Recycle(out)
}

// outlet is where link Hellos leave. One family can fail while the other works.
type outlet struct {
	name   ldp.InterfaceName
	family ldp.Families
}

// sendHello reports a failure once, not at every Hello interval.
func (s *Speaker) sendHello(hello ldp.Datagram) []ldp.Event {
	err := s.network.SendHello(hello)
	if hello.Interface == "" {
		return nil // a targeted peer without a route is no fault; discovery shows it
	}
	way := outlet{hello.Interface, ldp.FamilyOf(hello.Destination)}
	failedBefore := s.mute[way]
	if s.mute[way] = err != nil; err == nil || failedBefore {
		return nil
	}
	return []ldp.Event{{Kind: ldp.NetworkError, Interface: hello.Interface, Detail: fmt.Sprintf("cannot send a Hello: %v", err)}}
}

func (s *Speaker) receiveHellos() {
	for {
		hello, err := s.network.ReceiveHello()
		if err == nil {
			s.do(func(r *ldp.Router) { r.ReceiveHello(hello) })
		} else if !s.survive(err) {
			return
		}
	}
}

// survive reports a listening socket's error, such as a lack of descriptors,
// and whether to go on. It pauses so that a lasting error is no busy loop.
func (s *Speaker) survive(err error) bool {
	if errors.Is(err, net.ErrClosed) {
		return false
	}
	s.do(func(*ldp.Router) { s.handler.Events([]ldp.Event{{Kind: ldp.NetworkError, Detail: err.Error()}}) })
	select {
	case <-s.stopped:
		return false
	case <-time.After(time.Second):
		return true
	}
}
