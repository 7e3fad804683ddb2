package ldp

import (
	"cmp"
	"maps"
	"net/netip"
	"slices"

	"github.com/splice-mpls/splice/ldp/wire"
)

// Summary returns the router at a glance.
func (r *Router) Summary() Summary {
	return Summary{
		Config:         r.config,
		Adjacencies:    r.adjacencies,
		Sessions:       len(r.peers),
		FECs:           r.fecs.byPrefix.Len(),
		LabelsUsed:     r.platform.Used(),
		LabelsFree:     r.platform.Available(),
		Restarting:     r.ownGrace() != nil,
		Starved:        r.starved.Len(),
		StrayHellos:    r.strayHellos.dropped,
		LastStrayHello: r.strayHellos.lastDrop,
	}
}

// Interfaces describes the interfaces, in the order of the configuration.
func (r *Router) Interfaces() []InterfaceStatus {
	var all []InterfaceStatus
	for _, in := range r.config.Interfaces {
		all = append(all, r.describeLink(r.linkNamed(in.Name)))
	}
	return all
}

// Targets describes extended discovery, one targeted peer at a time, in order.
func (r *Router) Targets() []InterfaceStatus {
	var all []InterfaceStatus
	for _, l := range r.links {
		if l.targeted() {
			all = append(all, r.describeLink(l))
		}
	}
	slices.SortFunc(all, func(a, b InterfaceStatus) int { return a.Target.Compare(b.Target) })
	return all
}

func (r *Router) describeLink(l *link) InterfaceStatus {
	return InterfaceStatus{
		Interface:      l.Interface,
		Target:         l.target,
		LocalID:        wire.ID{LSR: r.id, Space: l.space},
		Sync:           either(l.targeted(), "", r.syncOf(l)),
		Up:             l.speaking,
		Adjacencies:    len(l.adjacencies),
		HellosSent:     l.counts.sent,
		HellosReceived: l.counts.received,
		HellosDropped:  l.counts.dropped,
		LastDrop:       l.counts.lastDrop,
	}
}

// Adjacencies describes the Hello adjacencies, by peer and interface.
func (r *Router) Adjacencies() []AdjacencyStatus {
	var all []AdjacencyStatus
	for _, s := range r.sessions {
		for _, a := range s.adjacencies {
			all = append(all, AdjacencyStatus{
				Local: s.local, Peer: s.remote, Interface: a.link.Name,
				Source: a.source, Transport: s.transport, Hold: a.hold, Expires: a.expiry.When(),
			})
		}
	}
	slices.SortFunc(all, func(a, b AdjacencyStatus) int {
		return cmp.Or(a.Peer.Compare(b.Peer), cmp.Compare(a.Interface, b.Interface), a.Source.Compare(b.Source))
	})
	return all
}

// Neighbors describes the sessions, operational or not, by peer.
func (r *Router) Neighbors() []NeighborStatus {
	var all []NeighborStatus
	for _, s := range r.sessions {
		n := s.describe()
		if g := r.graceOf(s.remote, s.space()); g != nil {
			n.GraceUntil = g.timer.When()
		}
		all = append(all, n)
	}
	for _, g := range r.graces { // those that are not even heard
		if p := g.peer; p != nil && find(r.sessions, func(s *session) bool { return s.remote == p.id && s.space() == p.space }) == nil {
			all = append(all, NeighborStatus{Local: wire.ID{LSR: r.id}, Peer: p.id, LastReset: "it is awaited after a restart", GraceUntil: g.timer.When()})
		}
	}
	slices.SortFunc(all, func(a, b NeighborStatus) int { return cmp.Or(a.Peer.Compare(b.Peer), a.Local.Compare(b.Local)) })
	return all
}

func (s *session) describe() NeighborStatus {
	n := NeighborStatus{
		Local: s.local, Peer: s.remote, Active: s.active, Transport: s.transport,
		Since: s.since, RetryAt: s.retry.When(), LastReset: s.lastReset, Rejected: s.rejected,
		Advertise: s.settings.Advertise, Accept: s.settings.Accept,
		Advertisement: s.link().Advertisement, Families: s.families, Signed: s.settings.Password != "",
	}
	for _, a := range s.adjacencies {
		if a.link.targeted() {
			n.Targeted = true
		} else if !slices.Contains(n.Interfaces, a.link.Name) {
			n.Interfaces = append(n.Interfaces, a.link.Name)
		}
	}
	slices.Sort(n.Interfaces)
	c := s.conn
	if c == nil {
		return n
	}
	n.State, n.GTSM, n.Sent, n.Received = c.state, c.guarded, c.sent.byType(), c.received.byType()
	if p := c.peer; p != nil {
		n.Advertisement, n.KeepAliveHold, n.MaxPDULength = c.terms.advertisement, c.terms.keepAliveHold, c.terms.maxPDULength
		n.Capabilities = slices.Sorted(slices.Values(c.terms.capabilities))
		n.Addresses = slices.SortedFunc(maps.Keys(p.addresses), netip.Addr.Compare)
		n.Restarts, n.Prevention = c.terms.restart != nil, c.terms.prevention
		n.EndOfLIB, n.OutOfLabels, n.Errors, n.BadLabels = p.endOfLIB.state, p.blocked, p.errors, p.badLabels
	}
	return n
}
