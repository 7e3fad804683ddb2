package ldp

import (
	"fmt"
	"net/netip"
	"time"

	"github.com/splice-mpls/splice/ldp/internal/timers"
	"github.com/splice-mpls/splice/ldp/wire"
)

// adjacency is the record of one neighbour's Hellos on one link (section 2.5.5).
type adjacency struct {
	link     *link
	session  *session
	source   netip.Addr
	hold     time.Duration // zero if infinite
	expiry   timers.Timer
	gtsm     bool // the neighbour offers it
	sequence wire.Optional[uint32]
}

// owns reports whether the neighbour has an address. The source of its Hellos
// counts as well as those that it announced, since some routers announce none.
func (a *adjacency) owns(addr netip.Addr) bool {
	p := a.session.peer()
	return addr == a.source || p != nil && p.addresses[addr]
}

// hear creates or refreshes the adjacency for an acceptable Hello, or says why not.
func (r *Router) hear(l *link, h hello) (problem string) {
	if wanted, problem := r.checkFamilies(l, h); !wanted {
		return problem
	}
	if problem := r.refuseNeighbor(r.config.neighbor(h.sender.LSR), h.transport); problem != "" {
		return problem
	}
	a := find(l.adjacencies, func(a *adjacency) bool { return a.session.remote == h.sender && a.source == h.source })
	if a != nil && a.session.transport != h.transport {
		r.dropAdjacency(a, wire.Shutdown, "its transport address changed")
		a = nil
	}
	isNew := a == nil
	if isNew {
		if a, problem = r.addAdjacency(l, h); a == nil {
			return problem
		}
	}
	s := a.session
	hold := negotiateHold(l, h)
	holdChanged, reconfigured := hold != a.hold, !isNew && h.ConfigSequence != a.sequence
	a.hold, a.sequence, a.gtsm = hold, h.ConfigSequence, (h.GTSM || h.source.Is6()) && !h.Targeted // RFC 7552 section 9
	if r.clock.Stop(&a.expiry); hold != 0 {
		r.clock.Set(&a.expiry, hold, func() {
			r.dropAdjacency(a, wire.HoldTimerExpired, fmt.Sprintf("no Hello for %v", hold))
			r.forgetTarget(l)
		})
	}

	// A neighbour that restarted has forgotten us, though we remember it.
	forgotten := s.conn == nil && !s.greeted
	switch {
	case h.Targeted && !h.RequestTargeted && !r.initiates(l):
		r.hush(l) // two routers that only answer would keep each other going
	case h.Targeted && !l.speaking:
		r.speak(l)
	case isNew || holdChanged || reconfigured || forgotten:
		r.triggerHello(l)
	}
	s.greeted = true

	if c := s.conn; isNew && c != nil && c.state > Initialized && !c.proposal.sameMode(r.propose(s)) {
		r.abort(c, wire.Shutdown, fmt.Sprintf("%s calls for another advertisement mode", l.Name))
	}
	if c := s.conn; reconfigured && c != nil && c.state == Operational {
		r.probe(c)
	}
	r.guard(s)
	if isNew || reconfigured {
		r.protect(s)
		r.skipBackoff(s)
		r.resumeHalfOpen(s)
		r.resolveNextHops()
	}
	return ""
}

func (r *Router) addAdjacency(l *link, h hello) (a *adjacency, problem string) {
	if r.adjacencies >= r.config.Limits.Adjacencies {
		r.refused.adjacencies++
		return nil, fmt.Sprintf("the limit of %d adjacencies is reached", r.adjacencies)
	}
	if limit := r.config.Limits.AdjacenciesPerInterface; len(l.adjacencies) >= limit {
		r.refused.adjacenciesPerInterface++
		return nil, fmt.Sprintf("the limit of %d adjacencies on one interface is reached", limit)
	}
	if l.Circuits != nil && len(l.adjacencies) > 0 {
		return nil, fmt.Sprintf("the link's labels are shared with %v alone", l.adjacencies[0].session.remote)
	}
	local := wire.ID{LSR: r.id, Space: l.space}
	s := r.sessionBetween(local, h.sender)
	if s == nil {
		if limit := r.config.Limits.Peers; len(r.sessions) >= limit {
			r.refused.peers++
			return nil, fmt.Sprintf("the limit of %d peers is reached", limit)
		}
		s = r.addSession(local, h.sender, h.transport)
		s.families = either(r.dualStack(l, h), DualStack, FamilyOf(h.source))
	} else if s.transport != h.transport {
		return nil, fmt.Sprintf("it names transport address %v here and %v elsewhere", h.transport, s.transport)
	}
	a = &adjacency{link: l, session: s, source: h.source}
	l.adjacencies, s.adjacencies = append(l.adjacencies, a), append(s.adjacencies, a)
	r.adjacencies, r.syncDue = r.adjacencies+1, true
	r.report(AdjacencyUp, s.remote, l.Name, "Hello from %v", h.source)
	return a, ""
}

// negotiateHold returns the lesser of the two hold times, or zero for infinite.
func negotiateHold(l *link, h hello) time.Duration {
	theirs := h.HoldTime
	if theirs == 0 {
		theirs = seconds(either(h.Targeted, DefaultTargetedHold, DefaultHelloHold))
	}
	if hold := min(theirs, seconds(l.HelloHold)); hold != wire.InfiniteHold {
		return time.Duration(hold) * time.Second
	}
	return 0
}

// dropAdjacency forgets a, and with the session's last adjacency the session.
func (r *Router) dropAdjacency(a *adjacency, code wire.StatusCode, why string) {
	l, s := a.link, a.session
	r.clock.Stop(&a.expiry)
	l.adjacencies, s.adjacencies = without(l.adjacencies, a), without(s.adjacencies, a)
	r.adjacencies, r.syncDue = r.adjacencies-1, true
	r.limitProtection(s)
	r.report(AdjacencyDown, s.remote, l.Name, "%s", why)
	if len(s.adjacencies) == 0 {
		r.removeSession(s, code, why)
		return
	}
	r.guard(s)
	r.resolveNextHops()
}

// dropSession forgets a session, if there is one, with all its adjacencies.
func (r *Router) dropSession(s *session, code wire.StatusCode, why string) {
	for s != nil && len(s.adjacencies) > 0 {
		r.dropAdjacency(s.adjacencies[0], code, why)
	}
}
