package ldp

import "slices"

// wantsGTSM reports whether only packets from a direct neighbour should reach
// the session (RFC 6720). A targeted adjacency turns that off, as section 3
// there allows: it exists to carry the session over several hops when the
// link fails, which the Hello hold timer may take long to notice.
func (s *session) wantsGTSM() bool {
	return !s.settings.DisableGTSM &&
		slices.ContainsFunc(s.adjacencies, func(a *adjacency) bool { return a.gtsm }) &&
		!slices.ContainsFunc(s.adjacencies, func(a *adjacency) bool { return a.link.targeted() })
}

// guard turns GTSM on or off for the session's connection as adjacencies change.
func (r *Router) guard(s *session) {
	if c := s.conn; c != nil && c.state != NonExistent && c.guarded != s.wantsGTSM() {
		c.guarded = !c.guarded
		r.out.Guards = append(r.out.Guards, Guard{c.id, c.guarded})
	}
}
