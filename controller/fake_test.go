package controller_test

import (
	"context"
	"io"
	"net"
	"net/netip"
	"slices"
	"sync"

	"github.com/splice-mpls/splice/controller/host"
	"github.com/splice-mpls/splice/ldp"
)

// fakeHost reports what a test sends to it, and the state of its own ports.
type fakeHost struct {
	initial  host.Changes
	changes  chan host.Changes
	failures chan error
	openErr  error

	mu       sync.Mutex
	ports    map[ldp.InterfaceName]*fakePort
	resolved []ldp.NextHop
}

func newFakeHost(initial host.Changes) *fakeHost {
	return &fakeHost{initial: initial, changes: make(chan host.Changes, 64), failures: make(chan error), ports: map[ldp.InterfaceName]*fakePort{}}
}

func (h *fakeHost) Watch(ctx context.Context, report func(host.Changes)) error {
	if report(h.initial); ctx.Err() != nil {
		return nil // a glance must not take what is meant for the lasting watch
	}
	for {
		select {
		case changes := <-h.changes:
			report(changes)
		case err := <-h.failures:
			return err
		case <-ctx.Done():
			return nil
		}
	}
}

func (h *fakeHost) OpenPort(spec host.PortSpec) (host.Port, error) {
	if h.openErr != nil {
		return nil, h.openErr
	}
	h.mu.Lock()
	defer h.mu.Unlock()
	p := &fakePort{host: h, spec: spec, out: make(chan []byte, 8), in: make(chan []byte, 8), closed: make(chan struct{})}
	h.ports[spec.Name] = p
	h.changes <- host.Changes{
		Addresses: []host.Address{{Interface: spec.Name, Prefix: spec.Address}},
		Routes:    []host.Route{{Prefix: spec.Address.Masked(), NextHops: []ldp.NextHop{{Interface: spec.Name}}}},
	}
	return p, p.SetCarrier(true)
}

func (h *fakeHost) Resolve(hop ldp.NextHop) error {
	h.mu.Lock()
	defer h.mu.Unlock()
	h.resolved = append(h.resolved, hop)
	return nil
}

// wasAskedFor reports whether hop has been resolved since the last call.
func (h *fakeHost) wasAskedFor(hop ldp.NextHop) bool {
	h.mu.Lock()
	defer h.mu.Unlock()
	asked := slices.Contains(h.resolved, hop)
	h.resolved = nil
	return asked
}

func (h *fakeHost) port(name ldp.InterfaceName) *fakePort {
	h.mu.Lock()
	defer h.mu.Unlock()
	return h.ports[name]
}

type fakePort struct {
	host    *fakeHost
	spec    host.PortSpec
	out, in chan []byte // from and to the stack
	closed  chan struct{}

	mu      sync.Mutex
	carrier bool
}

func (p *fakePort) Read(buffer []byte) (int, error) {
	select {
	case frame := <-p.out:
		return copy(buffer, frame), nil
	case <-p.closed:
		return 0, io.ErrClosedPipe
	}
}

func (p *fakePort) Write(frame []byte) (int, error) {
	select {
	case p.in <- slices.Clone(frame):
		return len(frame), nil
	case <-p.closed:
		return 0, io.ErrClosedPipe
	}
}

func (p *fakePort) Close() error {
	close(p.closed)
	return nil
}

func (p *fakePort) SetCarrier(on bool) error {
	p.mu.Lock()
	defer p.mu.Unlock()
	p.carrier = on
	p.host.changes <- host.Changes{Links: []host.Link{{Name: p.spec.Name, Up: on, MAC: p.spec.MAC}}}
	return nil
}

func (p *fakePort) hasCarrier() bool {
	p.mu.Lock()
	defer p.mu.Unlock()
	return p.carrier
}

// cableEnd is a speaker's network: one link, to the speaker at the far end.
type cableEnd struct {
	name    ldp.InterfaceName
	address netip.Addr
	far     *cableEnd
	hellos  chan ldp.Datagram
	conns   chan net.Conn
	closed  chan struct{}
}

func newCableEnd(name ldp.InterfaceName, address string) *cableEnd {
	return &cableEnd{
		name: name, address: netip.MustParseAddr(address),
		hellos: make(chan ldp.Datagram, 8), conns: make(chan net.Conn), closed: make(chan struct{}),
	}
}

func (e *cableEnd) SendHello(hello ldp.Datagram) error {
	if e.far != nil && hello.Interface == e.name {
		select {
		case e.far.hellos <- ldp.Datagram{Interface: e.far.name, Source: e.address, Destination: hello.Destination, Payload: slices.Clone(hello.Payload)}:
		default:
		}
	}
	return nil
}

func (e *cableEnd) ReceiveHello() (ldp.Datagram, error) {
	select {
	case hello := <-e.hellos:
		return hello, nil
	case <-e.closed:
		return ldp.Datagram{}, net.ErrClosed
	}
}

type pipeEnd struct {
	net.Conn
	remote netip.Addr
}

func (p pipeEnd) RemoteAddr() net.Addr { return &net.TCPAddr{IP: p.remote.AsSlice()} }

func (e *cableEnd) Dial(ctx context.Context, local, remote netip.Addr) (net.Conn, error) {
	near, far := net.Pipe()
	select {
	case e.far.conns <- pipeEnd{far, local}:
		return pipeEnd{near, remote}, nil
	case <-ctx.Done():
		return nil, ctx.Err()
	}
}

func (e *cableEnd) Accept() (net.Conn, error) {
	select {
	case conn := <-e.conns:
		return conn, nil
	case <-e.closed:
		return nil, net.ErrClosed
	}
}

func (e *cableEnd) Close() error {
	close(e.closed)
	return nil
}
