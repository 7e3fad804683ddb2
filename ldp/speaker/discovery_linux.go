package speaker

import (
	"errors"
	"fmt"
	"net"
	"sync"

	"github.com/splice-mpls/splice/ldp"
)

// discovery is a [helloSocket] for each of the router's families, read as one.
type discovery struct {
	sockets  map[ldp.Families]*helloSocket
	arrivals chan arrival
	closed   chan struct{}
	close    func() error
}

type arrival struct {
	hello ldp.Datagram
	err   error
}

func openDiscovery(families ldp.Families) (*discovery, error) {
	d := &discovery{sockets: map[ldp.Families]*helloSocket{}, arrivals: make(chan arrival), closed: make(chan struct{})}
	var readers sync.WaitGroup
	d.close = sync.OnceValue(func() (err error) {
		close(d.closed)
		for _, socket := range d.sockets {
			err = errors.Join(err, socket.close())
		}
		readers.Wait()
		return err
	})
	for family, version := range map[ldp.Families]udpVersion{ldp.IPv4: udp4{}, ldp.IPv6: udp6{}} {
		if families&family == 0 {
			continue
		}
		socket, err := listenUDP(version)
		if err != nil {
			return nil, errors.Join(err, d.close())
		}
		d.sockets[family] = socket
		readers.Go(func() { d.relay(socket) })
	}
	return d, nil
}

func (d *discovery) relay(socket *helloSocket) {
	for {
		hello, err := socket.receive()
		select {
		case d.arrivals <- arrival{hello, err}:
		case <-d.closed:
			return
		}
	}
}

func (d *discovery) SendHello(hello ldp.Datagram) error {
	family := ldp.FamilyOf(hello.Destination)
	if socket := d.sockets[family]; socket != nil {
		return socket.send(hello)
	}
	return fmt.Errorf("no socket is open for %v", family)
}

func (d *discovery) ReceiveHello() (ldp.Datagram, error) {
	select {
	case next := <-d.arrivals:
		return next.hello, next.err
	case <-d.closed:
		return ldp.Datagram{}, net.ErrClosed
	}
}
