package ldpsim

import (
	"cmp"
	"fmt"
	"net/netip"
	"slices"

	"github.com/splice-mpls/splice/ldp"
)

// segment is a link or a LAN.
type segment struct {
	ports []*port
	up    bool // as the routers see it
	deaf  bool // it loses every Hello
}

// port is a node's interface on a segment. On a link it is named after the
// node at the other end, with a letter added for a second link.
type port struct {
	name    ldp.InterfaceName
	addr    netip.Addr
	node    *node
	segment *segment
}

func (r *node) port(name ldp.InterfaceName) (*port, error) {
	if i := slices.IndexFunc(r.ports, func(p *port) bool { return p.name == name }); i >= 0 {
		return r.ports[i], nil
	}
	return nil, fmt.Errorf("%s has no interface %q", r.name, name)
}

// settings returns the port's LDP settings, or nil if it runs no LDP.
func (p *port) settings() *ldp.Interface {
	all := p.node.config.Interfaces
	if i := slices.IndexFunc(all, func(in ldp.Interface) bool { return in.Name == p.name }); i >= 0 {
		return &all[i]
	}
	return nil
}

// far returns the other end of a link, or the first other port of a LAN.
func (p *port) far() *port {
	return p.segment.ports[slices.IndexFunc(p.segment.ports, func(q *port) bool { return q != p })]
}

// attach puts a node on a segment. It does not configure LDP there.
func (n *Network) attach(s *segment, r *node, name string) *port {
	free := ldp.InterfaceName(name)
	for letter := 'b'; slices.ContainsFunc(r.ports, func(p *port) bool { return p.name == free }); letter++ {
		free = ldp.InterfaceName(name + string(letter))
	}
	number := slices.Index(n.segments, s) + 1
	p := &port{free, netip.AddrFrom4([4]byte{100, 64 + byte(number>>8), byte(number), r.addr.As4()[3]}), r, s}
	s.ports, r.ports = append(s.ports, p), append(r.ports, p)
	return p
}

func (n *Network) setSegment(s *segment, up bool) {
	s.up = up
	for _, p := range s.ports {
		n.tell(p.node, func() {
			p.node.router.AddAddress(p.addr)
			p.node.router.SetLink(p.name, up)
		})
	}
}

func (n *Network) sendHello(from *node, hello ldp.Datagram) {
	n.logHello(from, hello)
	deliver := func(to *node, hello ldp.Datagram) {
		n.at(n.now.Add(n.delay()), func() { n.tell(to, func() { to.router.ReceiveHello(hello) }) })
	}
	own, err := from.port(hello.Interface)
	if err != nil { // targeted
		if to := n.nodeAt(hello.Destination); to != nil {
			deliver(to, hello)
		}
		return
	}
	for _, p := range own.segment.ports {
		if p != own && own.segment.up && !own.segment.deaf {
			hello.Interface, hello.Source, hello.HopLimit = p.name, cmp.Or(hello.Source, own.addressLike(hello.Destination)), cmp.Or(hello.HopLimit, 255)
			deliver(p.node, hello)
		}
	}
}
