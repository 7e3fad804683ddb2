package ldp

import (
	"net/netip"
	"slices"
	"time"
)

// wantsGTSM reports whether only packets from a direct neighbour should reach
// the session (RFC 6720). Section 3 there lets us turn that off where it would
// kill a good session, and there are two such cases: a targeted adjacency, which
// exists to carry the session over several hops when the link fails, and a
// route to the peer that goes by another router.
func (r *Router) wantsGTSM(s *session) bool {
	return !s.settings.DisableGTSM &&
		slices.ContainsFunc(s.adjacencies, func(a *adjacency) bool { return a.gtsm }) &&
		!slices.ContainsFunc(s.adjacencies, func(a *adjacency) bool { return a.link.targeted() }) &&
		!r.detours(s)
}

func (r *Router) detours(s *session) bool {
	return slices.ContainsFunc(r.nextHopsTo(s.transport), s.isDetour)
}

// offersGTSM returns the G flag for a link's Hellos. Neighbours cannot see that our
// packets go the long way round, as they do while IGP synchronisation makes the
// link dear, and would refuse the very session that it waits for.
func (r *Router) offersGTSM(l *link) bool {
	direct := func(a *adjacency) bool { return !r.detours(a.session) }
	return !l.targeted() && !r.config.DisableGTSM && (len(l.adjacencies) == 0 || slices.ContainsFunc(l.adjacencies, direct))
}

// isDetour reports whether a next hop is some router other than the neighbour.
func (s *session) isDetour(hop NextHop) bool {
	return hop.Gateway.IsValid() && !slices.ContainsFunc(s.adjacencies, func(a *adjacency) bool { return a.owns(hop.Gateway) })
}

// nextHopsTo returns the next hops of the longest match for an address.
func (r *Router) nextHopsTo(addr netip.Addr) []NextHop {
	for bits := addr.BitLen(); bits >= 0; bits-- {
		if f := r.fecs.find(netip.PrefixFrom(addr, bits).Masked()); f != nil && f.route != nil {
			return f.route.nextHops
		}
	}
	return nil
}

// guard turns GTSM on or off for the session's connection. Each Hello calls it,
// so it follows a change of route within one Hello interval.
func (r *Router) guard(s *session) {
	if c := s.conn; c != nil && c.state != NonExistent && c.guarded != (r.wantsGTSM(s) && !c.probing) {
		c.guarded = !c.guarded
		r.out.Guards = append(r.out.Guards, Guard{c.id, c.guarded})
	}
}

// probe finds out whether a peer whose Hellos have changed still has the session.
// If not, its host answers with a reset, whose ordinary TTL GTSM would refuse.
// That can take as long as the route to it does to return. Whoever can send link
// Hellos is near enough to pass GTSM anyway.
func (r *Router) probe(c *conn) {
	r.sendKeepAlives(c)
	c.probing = true
}

// inviteDelay is how long an active neighbour has to come back by itself.
const inviteDelay = 5 * time.Second

// invite changes our Hellos to a neighbour that has not called since we ended its
// session. It may never have heard of that, and the change makes it probe.
func (r *Router) invite(s *session) {
	r.clock.Set(&s.invitation, inviteDelay, func() {
		if s.conn != nil {
			return
		}
		for _, a := range s.adjacencies {
			a.link.invitations++
		}
	})
}
