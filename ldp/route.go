package ldp

import (
	"cmp"
	"net/netip"
	"slices"
)

// route is a set of next hops. FECs with equal sets share one, so that the
// peers behind the next hops are looked up once for them all.
type route struct {
	key      string
	nextHops []NextHop
	users    int
	resolution
	changed bool // by the latest routeTable.resolve
}

// resolution is what LDP makes of a route's next hops.
type resolution struct {
	peers    []*peer   // for each next hop, the peer whose label it takes, or nil
	egress   bool      // no next hop leads on over a link with LDP
	nonMerge bool      // the one peer is behind a link that cannot merge
	circuits *Circuits // it is behind this ATM or Frame Relay link
}

// via reports whether p is a next hop. A nil route has none.
func (rt *route) via(p *peer) bool { return rt != nil && slices.Contains(rt.peers, p) }

// SetRoute adds or changes the route to a prefix of one of the router's families.
// Without next hops the prefix is this router's own.
func (r *Router) SetRoute(prefix netip.Prefix, nextHops []NextHop) { // A.1.6, A.1.7
	if !prefix.IsValid() || !r.config.Families.Has(prefix.Addr()) || !labellable(prefix) {
		return
	}
	f := r.fecs.ensure(prefix.Masked())
	if f.route == nil || !slices.Equal(f.route.nextHops, nextHops) {
		r.reroute(f, r.routes.acquire(nextHops, r.resolve))
	}
}

// RemoveRoute removes the route to a prefix.
func (r *Router) RemoveRoute(prefix netip.Prefix) { // NH.16
	if f := r.fecs.find(prefix.Masked()); f != nil && f.route != nil {
		r.reroute(f, nil)
	}
}

func (r *Router) reroute(f *fec, to *route) {
	if f.route != nil {
		r.routes.release(f.route)
	}
	f.route = to
	r.review(f)
}

// resolveNextHops follows a change in adjacencies, sessions or peers' addresses.
func (r *Router) resolveNextHops() {
	if !r.routes.resolve(r.resolve) {
		return
	}
	r.work += r.fecs.size
	for f := range r.fecs.all() {
		if f.route != nil && f.route.changed {
			r.review(f)
		}
	}
}

// resolve maps next hops to peers (section 2.7).
func (r *Router) resolve(nextHops []NextHop) resolution {
	found := resolution{peers: make([]*peer, len(nextHops)), egress: true}
	for i, hop := range nextHops {
		l := r.linkNamed(hop.Interface)
		if l == nil || !hop.Gateway.IsValid() {
			continue
		}
		found.egress = false
		found.peers[i] = cmp.Or(l.peerAt(hop.Gateway), r.gracedAt(hop))
		if p := found.peers[i]; p != nil && p.onDemand && (l.NonMerge || p.circuits != nil) {
			// Labels are scarce there, and paths differ in TTL, so traffic is not spread.
			clear(found.peers[:i])
			found.nonMerge, found.circuits = l.NonMerge, p.circuits
			break
		}
	}
	return found
}

// peerAt returns the peer that has the address, if it runs LDP on this very
// link: a targeted session does not make a link carry labels.
func (l *link) peerAt(gateway netip.Addr) *peer {
	for _, a := range l.adjacencies {
		if p := a.session.peer(); p != nil && a.owns(gateway) {
			return p
		}
	}
	return nil
}
