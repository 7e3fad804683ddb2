package ldp

import (
	"time"

	"github.com/splice-mpls/splice/ldp/internal/timers"
	"github.com/splice-mpls/splice/ldp/wire"
)

// endOfLIB is the state of RFC 5919 in both directions of a session.
type endOfLIB struct {
	welcome         bool // the peer said at set-up that it can take one
	owed, awaited   Families
	sent, concluded bool // at least once, by us and by the peer
	state           EndOfLIBState
	lastMapping     time.Time
	timer           timers.Timer
}

// EndOfLIBState says whether a peer has finished advertising its labels. It is
// empty on an on-demand session, where nothing is advertised unasked.
type EndOfLIBState string

// The states of a peer's advertisement.
const (
	EndOfLIBAwaited  EndOfLIBState = "awaited"
	EndOfLIBReceived EndOfLIBState = "received"
	EndOfLIBTimedOut EndOfLIBState = "timed-out"
)

// sendEndOfLIB follows the last mapping that p is owed, once the device has
// answered for every label that is still to come.
func (r *Router) sendEndOfLIB(p *peer) {
	if !r.endOfLIBIsDue(p) {
		return
	}
	for _, family := range p.endOfLIB.owed.each() {
		p.wildcards[family] = wire.Optional[wire.MessageID]{}
		if p.endOfLIB.welcome && p.can(wire.UnrecognizedNotifications) { // RFC 5919 section 4
			r.send(p.conn, &wire.Message{Type: wire.Notification, Status: wire.Some(wire.EndOfLIB.About(0, 0)), FEC: family.wildcard()})
		}
	}
	p.endOfLIB.owed, p.endOfLIB.sent, r.syncDue = 0, true, true
}

func (r *Router) endOfLIBIsDue(p *peer) bool {
	return p.endOfLIB.owed != 0 && either(p.onDemand, p.installing, r.installing) == 0
}

// resumeEndOfLIB wakes the peers whose End-of-LIB waited for the device.
func (r *Router) resumeEndOfLIB() {
	for _, p := range r.peers {
		if r.endOfLIBIsDue(p) {
			r.wake(p.conn)
		}
	}
}

// awaitEndOfLIB starts the timer of RFC 5919 section 4.1, which each mapping resets.
func (r *Router) awaitEndOfLIB(p *peer) {
	e := &p.endOfLIB
	e.state, e.awaited, e.lastMapping = EndOfLIBAwaited, p.families, r.clock.Now()
	var check func()
	check = func() {
		if left := r.config.EndOfLIBTimeout - r.clock.Now().Sub(e.lastMapping); left > 0 {
			r.clock.Set(&e.timer, left, check)
		} else {
			r.concludeEndOfLIB(p, EndOfLIBTimedOut)
		}
	}
	check()
}

func (r *Router) receiveEndOfLIB(p *peer, m *wire.Message) {
	if p.endOfLIB.state != EndOfLIBAwaited || m.FEC.Wildcard != wire.TypedWildcard || p.unsupported(&m.FEC) != wire.Success {
		return
	}
	if p.endOfLIB.awaited &^= Families(m.FEC.Family); p.endOfLIB.awaited == 0 {
		r.concludeEndOfLIB(p, EndOfLIBReceived)
	}
}

func (r *Router) concludeEndOfLIB(p *peer, how EndOfLIBState) {
	r.clock.Stop(&p.endOfLIB.timer)
	p.endOfLIB.state, p.endOfLIB.concluded, r.syncDue = how, true, true
	r.report(LabelsComplete, p.id, "", "End-of-LIB %s", how)
	if p.grace != nil { // RFC 5919 section 5.2
		r.endGrace(p.grace, "its labels are complete")
	}
}
