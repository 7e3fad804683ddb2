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

// hello returns a link's next Hello of one family.
func (r *Router) hello(l *link, family Families) Datagram {
	l.counts.sent++
	parameters := wire.HelloParameters{
		HoldTime:        seconds(l.HelloHold),
		Targeted:        l.targeted(),
		RequestTargeted: r.initiates(l),
		GTSM:            family == IPv4 && r.offersGTSM(l),
		ConfigSequence:  wire.Some(r.sequence + l.invitations),
		Prefers:         wire.Optional[uint8]{Value: r.config.preference(), Present: r.familiesOn(l) == DualStack},
	}
	*either(family == IPv6, &parameters.IPv6Transport, &parameters.IPv4Transport) = r.config.transport(family)
	packer := wire.Packer{Sender: wire.ID{LSR: r.id, Space: l.space}}
	packer.Add(&wire.Message{Type: wire.Hello, ID: wire.MessageID(l.counts.sent), Hello: &parameters})
	if l.targeted() {
		return Datagram{Source: r.config.transport(family), Destination: l.target, Payload: packer.Take(nil)}
	}
	return Datagram{Interface: l.Name, Destination: allRouters(family), Payload: packer.Take(nil)}
}

// ReceiveHello handles a datagram from the discovery port (section 3.5.2.1).
// One that is not acceptable is counted and gets no answer.
func (r *Router) ReceiveHello(d Datagram) {
	l := either(d.Destination.IsMulticast(), r.linkNamed(d.Interface), r.linkTo(d.Source))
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
	return hello{*m.Hello, pdu.Sender, d.Source, cmp.Or(either(d.Source.Is4(), m.Hello.IPv4Transport, m.Hello.IPv6Transport), d.Source)}, ""
}

// refuseHello returns why a well-formed Hello is not acceptable, if it is not.
func (r *Router) refuseHello(h hello, d Datagram, l *link) string {
	family := FamilyOf(h.source)
	onLink6 := !h.Targeted && family == IPv6
	switch {
	case h.Targeted && !isRoutable(d.Destination):
		return "a targeted Hello was not sent to this router's address"
	case !h.Targeted && d.Destination != allRouters(family):
		return fmt.Sprintf("a link Hello was not sent to %v", allRouters(family))
	case onLink6 && !h.source.IsLinkLocalUnicast(): // RFC 7552 section 5.1
		return "an IPv6 link Hello must come from a link-local address"
	case onLink6 && d.HopLimit != 255:
		return fmt.Sprintf("an IPv6 link Hello has hop limit %d, not 255", d.HopLimit)
	case h.Targeted && l == nil && !r.answers(h.source):
		return "it is neither a targeted peer nor on the accept list"
	case !h.Targeted && (l == nil || !l.speaking):
		return fmt.Sprintf("LDP is not running on %q", d.Interface)
	case r.config.Families&family == 0 || l != nil && r.familiesOn(l)&family == 0:
		return fmt.Sprintf("LDP is not running in %v here", family)
	case h.sender.LSR == r.id:
		return "it has this router's ID"
	case !onLink6 && !isRoutable(h.source) || !isRoutable(h.transport):
		return fmt.Sprintf("its source or its transport address %v is not a routable unicast address", h.transport)
	case h.transport == r.config.transport(family):
		return "it has this router's transport address"
	}
	return ""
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
