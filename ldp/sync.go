package ldp

import (
	"slices"

	"github.com/splice-mpls/splice/ldp/wire"
)

// Sync says whether an interface is fit for labelled traffic (RFC 5443).
type Sync string

// The states of an interface's synchronisation. The IGP should avoid it in all
// but the first.
const (
	Synchronised      Sync = "synchronised"
	SyncAwaitsHello   Sync = "no-adjacency"
	SyncAwaitsSession Sync = "no-session"
	SyncAwaitsLabels  Sync = "exchanging-labels"
)

// syncOf judges a link by the neighbour that is furthest behind. Labels that
// are in grace still forward, so they count.
func (r *Router) syncOf(l *link) Sync {
	excuses := func(g *grace) bool {
		return g != nil && g.complete && (g.restored || l.speaking) &&
			slices.ContainsFunc(g.hops, func(hop NextHop) bool { return hop.Interface == l.Name })
	}
	state := either(len(l.adjacencies) > 0 || slices.ContainsFunc(r.graces, excuses), Synchronised, SyncAwaitsHello)
	for _, a := range l.adjacencies {
		switch p := a.session.peer(); {
		case excuses(r.graceOf(a.session.remote, a.session.space())):
		case p == nil:
			state = SyncAwaitsSession
		case state == Synchronised && !p.exchangedLabels():
			state = SyncAwaitsLabels
		}
	}
	return state
}

func (p *peer) exchangedLabels() bool { return p.onDemand || p.endOfLIB.sent && p.endOfLIB.concluded }

// announceSync reports each interface once, and then whenever its fitness changes.
func (r *Router) announceSync() {
	if !r.syncDue {
		return
	}
	r.syncDue = false
	for _, l := range r.links {
		if l.targeted() {
			continue
		}
		state := r.syncOf(l)
		if kind := either(state == Synchronised, LinkSynchronised, LinkUnsynchronised); kind != l.announced {
			l.announced = kind
			r.report(kind, wire.ID{}, l.Name, "%s", state)
		}
	}
}
