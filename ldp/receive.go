package ldp

import (
	"errors"
	"fmt"

	"github.com/splice-mpls/splice/ldp/wire"
)

// workPerTurn is how many FECs and bindings one call of Receive may visit on
// top of reading its messages: a few milliseconds' worth.
const workPerTurn = 100_000

// Receive handles bytes from a connection. It does not keep data. A few bytes,
// such as a wildcard, can mean much work, so it may stop early and report that
// there is more. Let others have a turn, and then call it again without data.
func (r *Router) Receive(id ConnID, data []byte) (more bool) {
	c := r.conns[id]
	if c == nil || c.state == NonExistent {
		return false
	}
	if len(c.input) > 0 {
		c.input = append(c.input, data...)
		data = c.input
	}
	for r.work = 0; !c.closed && !c.parked && r.work < workPerTurn; {
		pdu, rest, err := wire.SplitPDU(data, c.terms.maxPDULength)
		if err != nil {
			r.complain(c, err)
			return false
		}
		if pdu.Messages == nil {
			break
		}
		if r.receivePDU(c, pdu); c.handled == len(pdu.Messages) {
			data, c.handled = rest, 0
		}
	}
	c.input = append(c.input[:0], data...)
	if c.parked && !c.closed && len(c.input) > 2*wire.DefaultMaxPDULength {
		r.abort(c, wire.RejectedNoHello, "it kept sending without a Hello")
	}
	return !c.closed && r.work >= workPerTurn
}

// receivePDU goes on with a PDU for as long as it may.
func (r *Router) receivePDU(c *conn, pdu wire.PDU) {
	c.lastHeard, c.probing = r.clock.Now(), false
	for m := &r.received; c.handled < len(pdu.Messages) && !c.closed && r.work < workPerTurn; {
		if c.session != nil && pdu.Sender != c.session.remote {
			r.abort(c, wire.BadLDPIdentifier, fmt.Sprintf("a PDU came from %v", pdu.Sender))
			return
		}
		rest, err := m.Decode(pdu.Messages[c.handled:])
		if r.receiveMessage(c, pdu.Sender, m, err); c.parked {
			return
		}
		c.handled = len(pdu.Messages) - len(rest)
	}
}

func (r *Router) receiveMessage(c *conn, sender wire.ID, m *wire.Message, malformed error) {
	if m.Type.Known() {
		c.received.add(m.Type)
	}
	switch {
	case m.Type == wire.Notification && m.Status.Value.Fatal: // whatever else it carries
		r.receiveFatal(c, m)
	case c.state != Operational && !c.expects(m.Type) && !isFatal(malformed):
		// Section 2.5.3: until then the U bit does not count.
		r.reject(c, wire.Shutdown, m, fmt.Sprintf("an unexpected %v came in state %v", m.Type, c.state))
	case malformed != nil:
		r.complain(c, malformed)
	case c.state == Operational:
		r.receiveOperational(c.peer, m)
	case m.Type == wire.Initialization:
		r.receiveInit(c, sender, m)
	default:
		r.becomeOperational(c)
	}
}

// expects reports whether a message of this type moves the set-up on.
func (c *conn) expects(t wire.MessageType) bool {
	return t == either(c.state == OpenRec, wire.KeepAlive, wire.Initialization)
}

func (r *Router) receiveOperational(p *peer, m *wire.Message) {
	switch m.Type {
	case wire.Notification:
		r.receiveNotification(p, m)
	case wire.Capability:
		p.learnCapabilities(m)
	case wire.Address, wire.AddressWithdraw:
		r.receiveAddresses(p, m)
	case wire.LabelMapping, wire.LabelRequest, wire.LabelAbort, wire.LabelWithdraw, wire.LabelRelease:
		r.receiveLabelMessage(p, m)
	case wire.Query, wire.QueryAck:
		r.receiveDiffusion(p, m)
	case wire.Initialization, wire.Hello:
		r.abortAbout(p.conn, wire.Shutdown.About(m.Type, m.ID), fmt.Sprintf("an unexpected %v came on an operational session", m.Type))
	default: // a KeepAlive, or an unknown message with the U bit set
	}
}

func (r *Router) receiveLabelMessage(p *peer, m *wire.Message) {
	if code := p.unsupported(&m.FEC); code != wire.Success {
		r.notify(p.conn, code.About(m.Type, m.ID))
		return
	}
	if m.Type == wire.LabelRelease || m.Type == wire.LabelAbort {
		r.closeBatch(p.conn) // or it would seem to answer a later request for the same prefix
	}
	if m.FEC.Wildcard != wire.NoWildcard {
		r.work += r.fecs.size
	}
	switch m.Type {
	case wire.LabelMapping:
		r.receiveMapping(p, m)
	case wire.LabelRequest:
		r.receiveRequest(p, m)
	case wire.LabelAbort:
		r.receiveAbort(p, m)
	case wire.LabelWithdraw:
		r.receiveWithdraw(p, m)
	default:
		r.receiveRelease(p, m)
	}
}

// unsupported returns the status for a FEC that is not of the session's families
// (section 3.4.1.1, and RFC 5918 section 4).
func (p *peer) unsupported(fec *wire.FEC) wire.StatusCode {
	if fec.Wildcard == wire.TypedWildcard && fec.Element != wire.PrefixElement {
		return wire.UnknownFEC
	}
	if fec.Wildcard == wire.TypedWildcard && (fec.Family != wire.IPv4 && fec.Family != wire.IPv6 || p.families&Families(fec.Family) == 0) {
		return wire.UnsupportedAddressFamily
	}
	for _, prefix := range fec.Prefixes {
		if !p.families.Has(prefix.Addr()) {
			return wire.UnsupportedAddressFamily
		}
	}
	return wire.Success
}

func isFatal(err error) bool {
	if err == nil {
		return false
	}
	problem, ok := errors.AsType[*wire.Error](err)
	return !ok || problem.Fatal
}

// complain answers malformed input (section 3.5.1.2).
func (r *Router) complain(c *conn, err error) {
	problem, ok := errors.AsType[*wire.Error](err)
	if !ok {
		r.abort(c, wire.InternalError, err.Error())
		return
	}
	answer := wire.Message{Type: wire.Notification, Status: wire.Some(problem.Status)}
	if problem.TLV != nil {
		answer.Details = &wire.Details{ReturnedTLVs: problem.TLV}
	}
	r.send(c, &answer)
	if !problem.Fatal && c.state == Operational {
		r.reportPeerError(c.peer, "sent %v", problem)
		return
	}
	// Ignoring a bad message would stall the set-up, so that ends too.
	if !problem.Fatal {
		r.notify(c, wire.Shutdown.About(problem.MessageType, problem.MessageID))
	}
	c.rejected = true
	r.end(c, "sent "+problem.Error())
}
