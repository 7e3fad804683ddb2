package ldp

import (
	"fmt"
	"slices"
	"time"

	"github.com/splice-mpls/splice/ldp/wire"
)

// proposal is what this router asks of a session.
type proposal struct {
	wire.SessionParameters
	nonMerge   bool
	prevention bool
	circuits   *Circuits
}

func (p proposal) equal(q proposal) bool {
	return p.SessionParameters == q.SessionParameters && p.nonMerge == q.nonMerge && p.prevention == q.prevention && p.circuits.equal(q.circuits)
}

func (p proposal) sameMode(q proposal) bool {
	return p.OnDemand == q.OnDemand && p.nonMerge == q.nonMerge
}

// terms are what the two proposals come to (section 3.5.3).
type terms struct {
	keepAliveHold time.Duration
	maxPDULength  int
	advertisement Advertisement
	agreement     agreement
	prevention    bool
	restart       *wire.RestartParameters // the peer's
	capabilities  []wire.CapabilityCode   // the peer's
}

var ourCapabilities = []wire.CapabilityParameter{
	{Code: wire.DynamicCapabilities, Enabled: true},
	{Code: wire.TypedWildcards, Enabled: true},
	{Code: wire.UnrecognizedNotifications, Enabled: true},
}

// helloWait is how long an Initialization waits for its sender's first Hello.
// Rejecting it at once would cost a back-off for losing a harmless race.
const helloWait = 5 * time.Second

func (r *Router) propose(s *session) proposal {
	l := s.link()
	return proposal{nonMerge: l.NonMerge, circuits: l.Circuits, prevention: r.config.LoopPrevention && l.Circuits != nil, SessionParameters: wire.SessionParameters{
		Version:         wire.Version,
		KeepAliveTime:   seconds(l.KeepAliveHold),
		OnDemand:        l.Advertisement == OnDemand,
		LoopDetection:   r.config.LoopDetection,
		PathVectorLimit: either(r.config.LoopDetection, r.config.MaxHops, 0),
		MaxPDULength:    uint16(r.config.MaxPDULength),
		Receiver:        s.remote,
	}}
}

func (r *Router) sendInit(c *conn) {
	c.proposal, c.output.Sender = r.propose(c.session), c.session.local
	r.send(c, &wire.Message{
		Type:         wire.Initialization,
		Session:      &c.proposal.SessionParameters,
		Circuits:     c.proposal.circuits.parameters(),
		Prevention:   c.proposal.prevention,
		Restart:      r.restartParameters(c.session),
		Capabilities: ourCapabilities,
	})
}

// receiveInit follows section 2.5.3.
func (r *Router) receiveInit(c *conn, sender wire.ID, m *wire.Message) {
	s, passive := c.session, c.session == nil
	if passive {
		if s = r.sessionFor(c, sender, m); s == nil {
			return
		}
		c.proposal, c.output.Sender = r.propose(s), s.local
	}
	terms, code, why := r.negotiate(s, &c.proposal, m)
	if passive && (code == wire.Success || s.conn == nil) { // a bad attempt must not end a good session
		r.adopt(c, s)
	}
	if s.conn == c {
		s.offered = terms.agreement.offered
	}
	if code != wire.Success {
		r.reject(c, code, m, why)
		return
	}
	for _, capability := range m.Capabilities { // RFC 5561 section 6: the S bit is ignored
		terms.capabilities = append(terms.capabilities, capability.Code)
	}
	c.terms, c.output.MaxLength = terms, terms.maxPDULength
	if passive {
		r.sendInit(c)
	}
	c.state = OpenRec
	r.sendKeepAlives(c)
}

func (r *Router) negotiate(s *session, ours *proposal, m *wire.Message) (t terms, code wire.StatusCode, why string) {
	theirs := m.Session
	t.keepAliveHold = time.Duration(min(ours.KeepAliveTime, theirs.KeepAliveTime)) * time.Second
	t.restart, t.prevention = m.Restart, ours.prevention && m.Prevention
	t.maxPDULength = min(ours.PDULimit(), theirs.PDULimit())
	t.advertisement = either(ours.OnDemand && theirs.OnDemand || ours.circuits != nil, OnDemand, Unsolicited)
	t.agreement, why = s.agreeOnCircuits(ours.circuits, m.Circuits)
	switch {
	case theirs.Receiver != s.local:
		return t, wire.RejectedNoHello, fmt.Sprintf("it is meant for %v", theirs.Receiver)
	case theirs.Version != wire.Version:
		return t, wire.BadProtocolVersion, fmt.Sprintf("it proposes version %d", theirs.Version)
	case theirs.KeepAliveTime == 0:
		return t, wire.RejectedKeepAliveTime, "it proposes a KeepAlive time of zero"
	case t.maxPDULength < r.config.leastPDULength():
		return t, wire.RejectedMaxPDULength, fmt.Sprintf("PDUs of %d bytes cannot hold a path vector of %d hops; lower max-hops", t.maxPDULength, r.config.MaxHops)
	case ours.nonMerge && t.advertisement != OnDemand:
		return t, wire.RejectedAdvertisementMode, "a link that cannot merge needs on-demand advertisement at both ends"
	case why != "":
		return t, wire.RejectedLabelRange, why
	case ours.LoopDetection != theirs.LoopDetection || ours.PathVectorLimit != theirs.PathVectorLimit:
		r.report(PeerMismatch, s.remote, "", "loop detection is %v with limit %d here, and %v with limit %d there",
			ours.LoopDetection, ours.PathVectorLimit, theirs.LoopDetection, theirs.PathVectorLimit)
	}
	return t, wire.Success, ""
}

// reject refuses a session because of one of the peer's messages.
func (r *Router) reject(c *conn, code wire.StatusCode, m *wire.Message, why string) {
	c.rejected = true
	rejection := wire.Message{Type: wire.Notification, Status: wire.Some(code.About(m.Type, m.ID))}
	if code == wire.RejectedLabelRange {
		// The active end would otherwise never learn what we could have agreed on.
		rejection.Circuits = c.proposal.circuits.parameters()
	}
	r.abortWith(c, &rejection, why)
}

// sessionFor returns the session that an accepted connection's Initialization
// names. If there is none for it, it parks or closes the connection.
func (r *Router) sessionFor(c *conn, sender wire.ID, m *wire.Message) *session {
	switch s := r.sessionBetween(m.Session.Receiver, sender); {
	case s == nil:
		c.parked = true
		if !c.helloWait.Running() {
			status := wire.RejectedNoHello.About(m.Type, m.ID)
			r.clock.Set(&c.helloWait, helloWait, func() { r.abortAbout(c, status, "no Hello came") })
		}
	case s.active || s.transport != c.remote:
		r.reject(c, wire.RejectedNoHello, m, "its Hellos call for another connection")
	case s.barredUntil.After(r.clock.Now()):
		r.reject(c, wire.DualStackNoncompliance, m, "")
	case c.distant && r.wantsGTSM(s):
		r.end(c, "")
		s.lastReset = "GTSM refused a connection from more than one hop away"
	default:
		return s
	}
	return nil
}

// adopt makes an accepted connection the session's.
func (r *Router) adopt(c *conn, s *session) {
	if s.conn != nil {
		s.conn.lost = true
		r.abort(s.conn, wire.Shutdown, "the peer opened a new connection")
	}
	r.clock.Stop(&c.helloWait)
	r.halfOpen = without(r.halfOpen, c)
	c.session, s.conn = s, c
	r.guard(s)
}

// resumeHalfOpen looks again at the connections that waited for a Hello from s.
func (r *Router) resumeHalfOpen(s *session) {
	for _, c := range slices.Clone(r.halfOpen) {
		if c.parked && c.remote == s.transport {
			c.parked, c.received = false, messageCounts{}
			for r.Receive(c.id, nil) { // a parked connection holds little
			}
		}
	}
}

func (r *Router) becomeOperational(c *conn) {
	s := c.session
	c.state, s.since = Operational, r.clock.Now()
	r.expectKeepAlives(c)
	r.report(SessionUp, s.remote, "", "%v, %s", c.terms.advertisement, either(s.active, "active", "passive"))
	r.addPeer(c)
	r.protect(s)
}
