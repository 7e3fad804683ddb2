package card

import (
	"bytes"
	"net"
	"os"
	"sync"
	"sync/atomic"
	"time"
)

const hostLinkQueue = 4096 // datagrams, in each direction

// HostLink joins a card's host port to a controller in memory. As with UDP, a
// write never blocks, and is lost if the other end is closed or far behind. The
// zero value is ready for use.
type HostLink struct{ card, controller atomic.Pointer[datagramEnd] }

// CardEnd opens the end for [Card.ServeHostPort], closing it first if it is open.
func (l *HostLink) CardEnd() net.PacketConn { return openDatagramEnd(&l.card, &l.controller) }

// ControllerEnd is like [HostLink.CardEnd], for the other end.
func (l *HostLink) ControllerEnd() net.Conn { return openDatagramEnd(&l.controller, &l.card) }

type datagramEnd struct {
	peer   *atomic.Pointer[datagramEnd]
	inbox  chan []byte
	closed chan struct{}
	close  func()

	mu       sync.Mutex
	deadline time.Time
	moved    chan struct{} // closed and replaced when the deadline changes
}

func openDatagramEnd(own, peer *atomic.Pointer[datagramEnd]) *datagramEnd {
	e := &datagramEnd{peer: peer, inbox: make(chan []byte, hostLinkQueue), closed: make(chan struct{}), moved: make(chan struct{})}
	e.close = sync.OnceFunc(func() { close(e.closed) })
	if old := own.Swap(e); old != nil {
		old.close()
	}
	return e
}

func (e *datagramEnd) Read(buffer []byte) (int, error) {
	for {
		e.mu.Lock()
		deadline, moved := e.deadline, e.moved
		e.mu.Unlock()
		var expired <-chan time.Time
		if !deadline.IsZero() {
			expired = time.After(time.Until(deadline))
		}
		select {
		case datagram := <-e.inbox:
			return copy(buffer, datagram), nil
		case <-e.closed:
			return 0, net.ErrClosed
		case <-expired:
			return 0, os.ErrDeadlineExceeded
		case <-moved:
		}
	}
}

func (e *datagramEnd) Write(datagram []byte) (int, error) {
	select {
	case <-e.closed:
		return 0, net.ErrClosed
	default:
	}
	if peer := e.peer.Load(); peer != nil {
		select {
		case peer.inbox <- bytes.Clone(datagram):
		default:
		}
	}
	return len(datagram), nil
}

func (e *datagramEnd) ReadFrom(buffer []byte) (int, net.Addr, error) {
	size, err := e.Read(buffer)
	return size, e.RemoteAddr(), err
}

func (e *datagramEnd) WriteTo(datagram []byte, _ net.Addr) (int, error) { return e.Write(datagram) }

func (e *datagramEnd) Close() error {
	e.close()
	return nil
}

func (e *datagramEnd) SetReadDeadline(deadline time.Time) error {
	e.mu.Lock()
	defer e.mu.Unlock()
	close(e.moved)
	e.deadline, e.moved = deadline, make(chan struct{})
	return nil
}

func (e *datagramEnd) SetDeadline(deadline time.Time) error { return e.SetReadDeadline(deadline) }
func (e *datagramEnd) SetWriteDeadline(time.Time) error     { return nil }
func (e *datagramEnd) LocalAddr() net.Addr                  { return memoryAddress{} }
func (e *datagramEnd) RemoteAddr() net.Addr                 { return memoryAddress{} }

type memoryAddress struct{}

func (memoryAddress) Network() string { return "memory" }
func (memoryAddress) String() string  { return "memory" }
