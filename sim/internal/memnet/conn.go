package memnet

import (
	"bytes"
	"context"
	"net"
	"net/netip"

	"github.com/splice-mpls/splice/sim/topology"
)

// Each direction of a connection holds this much before its writer blocks.
const (
	segmentSize    = 4096
	windowSegments = 64
)

// conn is a pipe with the addresses of a TCP connection.
type conn struct {
	net.Conn
	local, remote netip.Addr
}

func (c conn) LocalAddr() net.Addr  { return &net.TCPAddr{IP: c.local.AsSlice()} }
func (c conn) RemoteAddr() net.Addr { return &net.TCPAddr{IP: c.remote.AsSlice()} }

// connect returns the two ends of a connection. Each is a pipe, which gives it
// deadlines; between the pipes lie the buffers and the links.
func (n *Network) connect(a, b *topology.Node) (atA, atB net.Conn) {
	atA, insideA := net.Pipe()
	atB, insideB := net.Pipe()
	n.relay(insideA, insideB, func() bool { return n.awaitPath(a, b) })
	n.relay(insideB, insideA, func() bool { return n.awaitPath(b, a) })
	return atA, atB
}

// relay carries one direction, and then its end of file.
func (n *Network) relay(from, to net.Conn, awaitPath func() bool) {
	window := make(chan []byte, windowSegments)
	n.relays.Go(func() {
		defer close(window)
		buffer := make([]byte, segmentSize)
		for {
			size, err := from.Read(buffer)
			if err != nil {
				return
			}
			window <- bytes.Clone(buffer[:size])
		}
	})
	n.relays.Go(func() {
		defer context.AfterFunc(n.ctx, func() { to.Close() })()
		for segment := range window {
			if awaitPath() {
				_, _ = to.Write(segment) // a reader that has gone wants no more
			}
		}
		awaitPath()
		to.Close()
	})
}
