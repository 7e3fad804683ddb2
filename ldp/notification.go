package ldp

import (
	"cmp"
	"fmt"
	"time"

	"github.com/splice-mpls/splice/ldp/wire"
)

// receiveFatal ends the session (section 3.5.1.1).
func (r *Router) receiveFatal(c *conn, m *wire.Message) {
	code := m.Status.Value.Code
	if c.lost = isTimeOut(code); c.state != Operational {
		c.rejected = true
		if code == wire.Shutdown {
			r.notify(c, wire.Shutdown.About(0, 0))
		}
	}
	why := fmt.Sprintf("received %v", code)
	if code == wire.RejectedLabelRange && c.proposal.circuits != nil {
		failed, problem := c.session.agreeOnCircuits(c.proposal.circuits, m.Circuits)
		if c.session.offered = cmp.Or(failed.offered, c.terms.agreement.offered); m.Circuits != nil && problem != "" {
			why += ": " + problem
		}
	}
	r.end(c, why)
}

// receiveNotification handles an advisory notification.
func (r *Router) receiveNotification(p *peer, m *wire.Message) {
	status := m.Status.Value
	switch status.Code {
	case wire.NoRoute, wire.LoopDetected: // A.1.10, A.1.11
		r.receiveRefusal(p, status)
	case wire.NoLabelResources:
		r.receiveNoResources(p, status)
	case wire.LabelResourcesAvailable:
		r.receiveResourcesAvailable(p)
	case wire.EndOfLIB:
		r.receiveEndOfLIB(p, m)
	case wire.LabelRequestAborted, wire.Success:
		// A.1.8: an aborted request was forgotten at once, since its ID is never
		// reused and a mapping that crosses the abort is released like any stray.
	default: // RFC 5919 section 3: an unknown code does no harm
		r.reportPeerError(p, "received %v about our %v", status.Code, status.MessageType)
		r.receiveRefusal(p, status)
	}
}

// reportPeerError counts an error that the session survives. A peer can cause
// them at will, so few reach the log.
func (r *Router) reportPeerError(p *peer, format string, args ...any) {
	const gap = 10 * time.Second
	p.errors++
	if now := r.clock.Now(); now.Sub(p.lastError) >= gap {
		p.lastError = now
		r.report(PeerError, p.id, "", format, args...)
	}
}
