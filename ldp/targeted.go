package ldp

import (
	"net/netip"
	"slices"
)

// initiates reports whether this router starts extended discovery on l.
func (r *Router) initiates(l *link) bool {
	return l.targeted() && (l.protecting || slices.Contains(r.config.Targeted.Peers, l.target))
}

// wantsTarget reports whether either end has a use for a targeted link.
func (r *Router) wantsTarget(l *link) bool {
	return r.initiates(l) || l.targeted() && r.answers(l.target) && len(l.adjacencies) > 0
}

// answers reports whether the accept list lets source start extended discovery.
func (r *Router) answers(source netip.Addr) bool {
	return slices.ContainsFunc(r.config.Targeted.Accept, func(p netip.Prefix) bool { return p.Contains(source) })
}

func (r *Router) targetedSettings() Interface {
	return Interface{
		HelloInterval: r.config.Targeted.HelloInterval,
		HelloHold:     r.config.Targeted.HelloHold,
		KeepAliveHold: r.config.KeepAliveHold,
	}
}

func (r *Router) addTarget(target netip.Addr) *link {
	l := &link{Interface: r.targetedSettings(), target: target}
	r.links = append(r.links, l)
	return l
}

// forgetTarget removes a link that only its peer wanted, once that peer is gone.
func (r *Router) forgetTarget(l *link) {
	if l.targeted() && !r.initiates(l) && len(l.adjacencies) == 0 {
		r.removeLink(l, "")
	}
}
