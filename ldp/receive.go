package ldp

import (
	"errors"
	"fmt"

	"github.com/splice-mpls/splice/ldp/wire"
)

// Receive handles bytes from a connection. It does not keep data.
func (r *Router) Receive(id ConnID, data []byte) {
	c := r.conns[id]
	if c == nil || c.state == NonExistent {
		return
	}
	if len(c.input) > 0 {
		c.input = append(c.input, data...)
		data = c.input
	}
	for !c.closed && !c.parked {
		pdu, rest, err := wire.SplitPDU(data, c.terms.maxPDULength)
		if err != nil {
			r.complain(c, err)
			return
		}
		if pdu.Messages == nil {
			break
		}
		if r.receivePDU(c, pdu); !c.parked {
			data = rest
		}
	}
	c.input = append(c.input[:0], data...)
	if c.parked && !c.closed && len(c.input) > 2*wire.DefaultMaxPDULength {
		r.abort(c, wire.RejectedNoHello, "it kept sending without a Hello")
	}
}

func (r *Router) receivePDU(c *conn, pdu wire.PDU) {
	c.lastHeard = r.clock.Now()
	m := &r.received
	for messages := pdu.Messages; len(messages) > 0 && !c.closed && !c.parked; {
		if c.session != nil && pdu.Sender != c.session.remote {
			r.abort(c, wire.BadLDPIdentifier, fmt.Sprintf("a PDU came from %v", pdu.Sender))
			return
		}
		var err error
		messages, err = m.Decode(messages)
		if m.Type.Known() {
			c.received.add(m.Type)
		}
		switch {
		case m.Type == wire.Notification && m.Status.Value.Fatal: // whatever else it carries
			r.receiveFatal(c, m)
		case c.state != Operational && !c.expects(m.Type) && !isFatal(err):
			// Section 2.5.3: until then the U bit does not count.
			r.reject(c, wire.Shutdown, m, fmt.Sprintf("an unexpected %v came in state %v", m.Type, c.state))
		case err != nil:
			r.complain(c, err)
		case c.state == Operational:
			r.receiveOperational(c.peer, m)
		case m.Type == wire.Initialization:
			r.receiveInit(c, pdu.Sender, m)
		default:
			r.becomeOperational(c)
		}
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
	case wire.Initialization, wire.Hello:
		r.abortAbout(p.conn, wire.Shutdown.About(m.Type, m.ID), fmt.Sprintf("an unexpected %v came on an operational session", m.Type))
	default: // a KeepAlive, or an unknown message with the U bit set
	}
}

func (r *Router) receiveLabelMessage(p *peer, m *wire.Message) {
	if code := unsupported(m.FEC); code != wire.Success {
		r.notify(p.conn, code.About(m.Type, m.ID))
		return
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

// unsupported returns the status for a FEC that is not of IPv4 prefixes
// (section 3.4.1.1, and RFC 5918 section 4).
func unsupported(fec wire.FEC) wire.StatusCode {
	if fec.Wildcard == wire.TypedWildcard && fec.Element != wire.PrefixElement {
		return wire.UnknownFEC
	}
	if fec.Wildcard == wire.TypedWildcard && fec.Family != wire.IPv4 {
		return wire.UnsupportedAddressFamily
	}
	for _, prefix := range fec.Prefixes {
		if !prefix.Addr().Is4() {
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
