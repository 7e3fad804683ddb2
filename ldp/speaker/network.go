package speaker

import (
	"context"
	"net"
	"net/netip"

	"github.com/splice-mpls/splice/ldp"
)

// Network carries a speaker's Hellos and sessions. [Listen] returns the host's
// own. Its methods are safe for concurrent use.
type Network interface {
	// SendHello sends one datagram. It does not wait for room or for a reply.
	SendHello(ldp.Datagram) error
	// ReceiveHello waits for a datagram, whose payload the caller then owns.
	// The speaker's own multicast does not come back.
	ReceiveHello() (ldp.Datagram, error)
	// Dial connects from the local address to LDP's port at the remote one.
	Dial(ctx context.Context, local, remote netip.Addr) (net.Conn, error)
	// Accept waits for a connection. Its RemoteAddr is a *net.TCPAddr.
	Accept() (net.Conn, error)
	// Close makes ReceiveHello and Accept return [net.ErrClosed].
	Close() error
}

// GuardedConn is a connection of a network that has TTLs (RFC 6720). A network
// without them returns plain connections.
type GuardedConn interface {
	net.Conn
	// Distant reports whether the packet that opened it had a TTL below 255.
	Distant() bool
	// Guard turns on or off the dropping of packets with a TTL below 255.
	Guard(on bool) error
}
