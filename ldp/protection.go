package ldp

import "slices"

// protect keeps targeted Hellos going to a direct neighbour, so that its session
// and labels outlive the link if there is another way to it.
func (r *Router) protect(s *session) {
	if r.config.SessionProtection == 0 || s.peer() == nil || s.space() != "" || !s.direct() {
		return
	}
	l := r.linkTo(s.transport)
	if l == nil {
		if len(r.links) >= len(r.config.Interfaces)+r.config.Limits.Adjacencies {
			return
		}
		l = r.addTarget(s.transport)
	}
	l.protecting = true
	r.clock.Stop(&l.protection)
	r.speak(l)
}

// direct reports whether the neighbour is heard on some interface.
func (s *session) direct() bool {
	return slices.ContainsFunc(s.adjacencies, func(a *adjacency) bool { return !a.link.targeted() })
}

// limitProtection starts the wait for a link, once a session has none.
func (r *Router) limitProtection(s *session) {
	l := r.linkTo(s.transport)
	if l == nil || !l.protecting || l.protection.Running() || s.direct() || s.local.Space != 0 {
		return
	}
	r.clock.Set(&l.protection, r.config.SessionProtection, func() {
		if l.protecting = false; !r.wantsTarget(l) {
			r.removeLink(l, "no link came back within the time of its protection")
		}
	})
}
