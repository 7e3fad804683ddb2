package speaker

import (
	"context"
	"errors"
	"io"
	"net"
	"time"

	"github.com/splice-mpls/splice/ldp"
)

const (
	readSize = 64 << 10
	// farewellTime is how long a closing connection waits for the peer to read.
	farewellTime = time.Second
)

var errPeerClosed = errors.New("the peer closed the connection")

// connection is the I/O of one of the router's connections: a goroutine that
// reads and one that writes.
type connection struct {
	id       ldp.ConnID
	socket   net.Conn // nil while dialling; set on the router's goroutine
	writable chan struct{}

	closing  context.Context
	cancel   context.CancelFunc
	farewell []byte // set before closing ends
}

func (s *Speaker) addConnection(id ldp.ConnID) *connection {
	c := &connection{id: id, writable: make(chan struct{}, 1)}
	c.closing, c.cancel = context.WithCancel(context.Background())
	s.conns[id] = c
	return c
}

func (s *Speaker) dial(c *connection, dial ldp.Dial) {
	socket, err := s.network.Dial(c.closing, dial.Local, dial.Remote)
	if err != nil {
		s.fail(c, err)
		return
	}
	s.adopt(socket, func(r *ldp.Router) *connection {
		r.Connected(c.id)
		return s.conns[c.id]
	})
}

func (s *Speaker) acceptConnections() {
	for {
		socket, err := s.network.Accept()
		if err != nil {
			if !s.survive(err) {
				return
			}
			continue
		}
		remote, _ := socket.RemoteAddr().(*net.TCPAddr)
		guarded, canTell := socket.(GuardedConn)
		distant := canTell && guarded.Distant()
		s.adopt(socket, func(r *ldp.Router) *connection {
			return s.addConnection(r.Accepted(remote.AddrPort().Addr().Unmap().WithZone(""), distant))
		})
	}
}

// adopt serves socket as the connection that introduce returns. If the router
// has lost interest meanwhile, it closes the socket.
func (s *Speaker) adopt(socket net.Conn, introduce func(*ldp.Router) *connection) {
	var c *connection
	s.do(func(r *ldp.Router) {
		if c = introduce(r); c != nil {
			c.socket = socket
		}
	})
	if c == nil {
		_ = socket.Close() // it was never used
		return
	}
	s.workers.Go(func() {
		read := make(chan struct{})
		go func() { s.read(c); close(read) }()
		s.write(c)
		c.finish(read)
	})
}

// read waits for the router to take each chunk, so TCP holds back a peer that
// sends faster than we work.
func (s *Speaker) read(c *connection) {
	buffer := make([]byte, readSize)
	for {
		n, err := c.socket.Read(buffer)
		for data, more := buffer[:n], n > 0; more && c.closing.Err() == nil; data = nil {
			if !s.do(func(r *ldp.Router) { more = r.Receive(c.id, data) }) {
				return
			}
		}
		if err != nil {
			s.fail(c, err)
			return
		}
	}
}

func (s *Speaker) write(c *connection) {
	for {
		select {
		case <-c.closing.Done():
			return
		case <-c.writable:
		}
		var data []byte
		for s.do(func(r *ldp.Router) { data = r.Pull(c.id, data) }) && len(data) > 0 {
			if _, err := c.socket.Write(data); err != nil {
				s.fail(c, err)
				break
			}
		}
	}
}

func (s *Speaker) fail(c *connection, err error) {
	if errors.Is(err, io.EOF) {
		err = errPeerClosed
	}
	// The operation and the port numbers would make each failure look new.
	if op, ok := errors.AsType[*net.OpError](err); ok {
		err = op.Err
	}
	s.do(func(r *ldp.Router) { r.Closed(c.id, err) })
}

// finish sends the farewell and closes the socket. Closing with unread input
// would reset the connection and could lose the farewell, so it half-closes and
// lets the reader drain first.
func (c *connection) finish(read <-chan struct{}) {
	if len(c.farewell) > 0 {
		_, err := c.socket.Write(c.farewell)
		if half, ok := c.socket.(interface{ CloseWrite() error }); ok && err == nil && half.CloseWrite() == nil {
			<-read
		}
	}
	_ = c.socket.Close() // the router has forgotten it, and has no use for an error
	<-read
}

func (c *connection) wake() {
	select {
	case c.writable <- struct{}{}:
	default:
	}
}

func (c *connection) guard(on bool) error {
	if guarded, ok := c.socket.(GuardedConn); ok {
		return guarded.Guard(on)
	}
	return nil
}

func (c *connection) close(farewell []byte) {
	c.farewell = farewell
	if c.socket != nil {
		_ = c.socket.SetDeadline(time.Now().Add(farewellTime)) // fails only if it is closed already
	}
	c.cancel()
}
