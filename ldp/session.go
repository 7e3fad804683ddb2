package ldp

import (
	"cmp"
	"net/netip"
	"slices"
	"time"

	"github.com/splice-mpls/splice/ldp/internal/timers"
	"github.com/splice-mpls/splice/ldp/wire"
)

// session is the relation between one of our label spaces and one of a
// neighbour's. It lasts as long as it has an adjacency, through any number of
// connections.
type session struct {
	local, remote wire.ID
	transport     netip.Addr // the neighbour's
	families      Families   // of its addresses and FECs
	active        bool       // we open the connection (section 2.5.2)
	settings      Neighbor
	adjacencies   []*adjacency

	conn        *conn
	since       time.Time
	lastReset   string
	rejected    bool      // the last connection was
	barredUntil time.Time // for breaking the rules of dual stack
	offered     *Offer    // the neighbour's latest, on an ATM or Frame Relay link
	greeted     bool      // a Hello went out early since the last session was lost

	retry      timers.Timer
	invitation timers.Timer
	backoff    time.Duration
}

// The back-off between connection attempts doubles from a first delay to a last.
const (
	firstRejectedDelay = 15 * time.Second // section 2.5.3 sets these two
	lastRejectedDelay  = 2 * time.Minute
	firstFailedDelay   = time.Second
	lastFailedDelay    = 15 * time.Second
)

func (r *Router) sessionBetween(local, remote wire.ID) *session {
	return find(r.sessions, func(s *session) bool { return s.local == local && s.remote == remote })
}

func (r *Router) addSession(local, remote wire.ID, transport netip.Addr) *session {
	s := &session{
		local:     local,
		remote:    remote,
		transport: transport,
		active:    r.config.transport(FamilyOf(transport)).Compare(transport) > 0,
		settings:  r.config.neighbor(remote.LSR),
		since:     r.clock.Now(),
	}
	r.sessions = append(r.sessions, s)
	return s
}

func (r *Router) removeSession(s *session, code wire.StatusCode, why string) {
	if s.conn != nil {
		r.abort(s.conn, code, why)
	}
	r.clock.Stop(&s.retry)
	r.clock.Stop(&s.invitation)
	r.sessions = without(r.sessions, s)
}

// peer returns the session's label state, or nil unless it is operational.
func (s *session) peer() *peer {
	if s.conn == nil {
		return nil
	}
	return s.conn.peer
}

// link returns the link whose settings the session takes: one that cannot merge,
// or else its first interface by name, so that the order of Hellos does not matter.
func (s *session) link() *link {
	rank := func(l *link) int { return either(l.NonMerge, 0, either(l.targeted(), 2, 1)) }
	return slices.MinFunc(s.adjacencies, func(a, b *adjacency) int {
		return cmp.Or(rank(a.link)-rank(b.link), cmp.Compare(a.link.Name, b.link.Name))
	}).link
}

// space returns the interface whose label space the session has, if it has one.
func (s *session) space() InterfaceName {
	if s.local.Space == 0 {
		return ""
	}
	return s.link().Name
}

// skipBackoff connects at once, if that is our role and there is no connection.
func (r *Router) skipBackoff(s *session) {
	s.backoff = 0
	if s.active && s.conn == nil {
		r.dial(s)
	}
}

func (r *Router) dial(s *session) {
	if wait := s.barredUntil.Sub(r.clock.Now()); wait > 0 {
		r.clock.Set(&s.retry, wait, func() { r.dial(s) })
		return
	}
	r.clock.Stop(&s.retry)
	s.conn = r.addConn(s.transport)
	s.conn.session = s
	r.out.Dials = append(r.out.Dials, Dial{s.conn.id, r.config.transport(FamilyOf(s.transport)), s.transport})
}

// lose records the end of the session's connection, and plans the next.
func (r *Router) lose(s *session, c *conn, why string) {
	repeated := why == s.lastReset
	s.conn, s.lastReset, s.rejected = nil, why, c.rejected
	r.clock.Stop(&s.invitation)
	first, last := firstFailedDelay, lastFailedDelay
	switch {
	case c.peer != nil:
		r.report(SessionDown, s.remote, "", "%s", why)
		r.losePeer(c.peer)
		if r.clock.Now().Sub(s.since) >= lastFailedDelay {
			first, last = 0, 0 // it had been stable, so this is no busy loop
		}
		s.since, s.greeted = r.clock.Now(), false
		if !s.active {
			r.invite(s)
		}
	case c.rejected:
		first, last = firstRejectedDelay, lastRejectedDelay
		fallthrough
	default:
		if !repeated {
			r.report(SessionFailed, s.remote, "", "%s", why)
		}
	}
	if s.active {
		s.backoff = min(max(2*s.backoff, first), last)
		r.clock.Set(&s.retry, s.backoff, func() { r.dial(s) })
	}
}

// ClearNeighbor resets the sessions with a neighbour, without back-off, and
// returns how many there are. Label space 0 matches all of that router's.
func (r *Router) ClearNeighbor(id wire.ID) int {
	sessions := r.sessionsWith(id)
	for _, s := range sessions {
		if s.conn != nil {
			r.abort(s.conn, wire.Shutdown, "cleared by the operator")
		}
		r.skipBackoff(s)
	}
	return len(sessions)
}

func (r *Router) sessionsWith(id wire.ID) (matching []*session) {
	for _, s := range r.sessions {
		if s.remote.LSR == id.LSR && (id.Space == 0 || id.Space == s.remote.Space) {
			matching = append(matching, s)
		}
	}
	return matching
}
