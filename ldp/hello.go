package ldp

import (
	"cmp"
	"fmt"
	"net/netip"

	"github.com/splice-mpls/splice/ldp/wire"
)

// hello is a received Hello.
type hello struct {
	wire.HelloParameters
	sender            wire.ID
	source, transport netip.Addr
}

// ReceiveHello handles a datagram from the discovery port (section 3.5.2.1).
// One that is not acceptable is counted and gets no answer.
func (r *Router) ReceiveHello(d Datagram) {
	l := either(d.Destination == AllRouters, r.linkNamed(d.Interface), r.linkTo(d.Source))
	h, problem := r.decodeHello(d)
	if problem == "" {
		problem = r.refuseHello(h, d, l)
	}
	if problem == "" {
		if l == nil {
			l = r.addTarget(d.Source)
		}
		problem = r.hear(l, h)
		r.forgetTarget(l)
	}

	counts := &r.strayHellos
	if l != nil {
		counts = &l.counts
	}
	counts.received++
	if problem != "" {
		counts.dropped++
		counts.lastDrop = fmt.Sprintf("from %v: %s", d.Source, problem)
	}
}

func (r *Router) decodeHello(d Datagram) (h hello, problem string) {
	pdu, _, err := wire.SplitPDU(d.Payload, wire.DefaultMaxPDULength)
	if err == nil && pdu.Messages == nil {
		return h, "the datagram is shorter than its PDU"
	}
	m := &r.received
	if err == nil {
		_, err = m.Decode(pdu.Messages)
	}
	if err != nil {
		return h, err.Error()
	}
	if m.Type != wire.Hello {
		return h, fmt.Sprintf("its type is %v", m.Type)
	}
	return hello{*m.Hello, pdu.Sender, d.Source, cmp.Or(m.Hello.IPv4Transport, d.Source)}, ""
}

// refuseHello returns why a well-formed Hello is not acceptable, if it is not.
func (r *Router) refuseHello(h hello, d Datagram, l *link) string {
	switch {
	case h.Targeted && !isUnicast4(d.Destination):
		return "a targeted Hello was not sent to this router's address"
	case !h.Targeted && d.Destination != AllRouters:
		return "a link Hello was not sent to 224.0.0.2"
	case h.Targeted && l == nil && !r.answers(h.source):
		return "it is neither a targeted peer nor on the accept list"
	case !h.Targeted && (l == nil || !l.speaking):
		return fmt.Sprintf("LDP is not running on %q", d.Interface)
	case h.sender.LSR == r.id:
		return "it has this router's ID"
	case !isUnicast4(h.source) || !isUnicast4(h.transport):
		return fmt.Sprintf("its source or its transport address %v is not IPv4 unicast", h.transport)
	case h.transport == r.config.TransportAddress:
		return "it has this router's transport address"
	}
	return r.refuseNeighbor(r.config.neighbor(h.sender.LSR), h.transport)
}

// refuseNeighbor keeps a session that must be signed from being unsigned (section 2.9.2).
func (r *Router) refuseNeighbor(n Neighbor, transport netip.Addr) string {
	switch {
	case n.Password == "" && r.config.RequirePassword:
		return fmt.Sprintf("no password is configured for %v", n.ID)
	case n.Password != "" && transport != n.Address():
		return fmt.Sprintf("%v uses transport address %v, but its password is for %v", n.ID, transport, n.Address())
	}
	return ""
}
