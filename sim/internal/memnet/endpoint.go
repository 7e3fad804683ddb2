package memnet

import (
	"bytes"
	"context"
	"fmt"
	"net"
	"net/netip"
	"sync"
	"syscall"

	"github.com/splice-mpls/splice/ldp"
	"github.com/splice-mpls/splice/sim/topology"
)

const helloBacklog = 256

// endpoint is one router's [speaker.Network].
type endpoint struct {
	network  *Network
	router   *topology.Node
	hellos   chan ldp.Datagram
	incoming chan net.Conn
	closed   chan struct{}
	closing  sync.Once
}

func newEndpoint(network *Network, router *topology.Node) *endpoint {
	return &endpoint{
		network:  network,
		router:   router,
		hellos:   make(chan ldp.Datagram, helloBacklog),
		incoming: make(chan net.Conn),
		closed:   make(chan struct{}),
	}
}

func (e *endpoint) SendHello(hello ldp.Datagram) error {
	end := e.router.End(hello.Interface)
	if end == nil {
		return fmt.Errorf("%s has no interface %q", e.router.Name, hello.Interface)
	}
	e.network.mu.Lock()
	defer e.network.mu.Unlock()
	peer := e.network.endpoints[end.Peer().Node]
	if peer == nil || e.network.cuts[end.Link] {
		return nil
	}
	hello.Interface, hello.Source, hello.Payload = end.Peer().Interface, end.Address.Addr(), bytes.Clone(hello.Payload)
	select {
	case peer.hellos <- hello:
	default: // as from a full socket buffer
	}
	return nil
}

func (e *endpoint) ReceiveHello() (ldp.Datagram, error) {
	select {
	case hello := <-e.hellos:
		return hello, nil
	case <-e.closed:
		return ldp.Datagram{}, net.ErrClosed
	}
}

func (e *endpoint) Dial(ctx context.Context, local, remote netip.Addr) (net.Conn, error) {
	peer := e.find(remote)
	if peer == nil {
		return nil, fmt.Errorf("dial %v: %w", remote, syscall.EHOSTUNREACH)
	}
	near, far := e.network.connect(e.router, peer.router)
	err := error(syscall.ECONNREFUSED)
	select {
	case peer.incoming <- conn{far, remote, local}:
		return conn{near, local, remote}, nil
	case <-peer.closed:
	case <-ctx.Done():
		err = ctx.Err()
	}
	near.Close()
	far.Close()
	return nil, fmt.Errorf("dial %v: %w", remote, err)
}

// find returns the endpoint that has an address, if it can be reached.
func (e *endpoint) find(address netip.Addr) *endpoint {
	e.network.mu.Lock()
	defer e.network.mu.Unlock()
	for router, peer := range e.network.endpoints {
		if router.Owns(address) && topology.Connected(e.router, router, e.network.cuts) {
			return peer
		}
	}
	return nil
}

func (e *endpoint) Accept() (net.Conn, error) {
	select {
	case accepted := <-e.incoming:
		return accepted, nil
	case <-e.closed:
		return nil, net.ErrClosed
	}
}

func (e *endpoint) Close() error {
	e.closing.Do(func() { close(e.closed) })
	return nil
}
