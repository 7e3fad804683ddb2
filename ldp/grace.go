package ldp

import (
	"net/netip"
	"slices"
	"time"

	"github.com/splice-mpls/splice/hal/label"
	"github.com/splice-mpls/splice/ldp/internal/timers"
	"github.com/splice-mpls/splice/ldp/wire"
)

// GracefulRestart configures RFC 3478.
type GracefulRestart struct {
	Enabled bool
	// Reconnect is how long this router asks to be waited for, and the longest
	// that it waits for a neighbour. The default is two minutes.
	Reconnect time.Duration
	// Recovery is how long stale labels last once there is a session again, at
	// most, and after this router's own restart. The default is two minutes.
	Recovery time.Duration
}

// DefaultRestartTime is the default of both of [GracefulRestart]'s times.
const DefaultRestartTime = 2 * time.Minute

// grace is a spell in which a peer outlives its session. The legs to it and the
// bindings that it asked for are stale: they go on forwarding, until the next
// session renews them or the grace ends.
type grace struct {
	peer     *peer     // nil for the labels that this router itself preserved
	hops     []NextHop // that lead to the peer, whether or not it is heard
	restored bool      // it is this router that restarted
	complete bool      // labels had been exchanged in full
	timer    timers.Timer
	deadline time.Time     // which a session that comes and goes cannot put off
	resting  []label.Label // freed meanwhile, though the peer may still use them

	// What was restored without a binding.
	bundles []*bundle
	routes  []netip.Prefix
}

// absent reports whether the peer has no session at the moment.
func (p *peer) absent() bool { return p.conn.closed }

func (r *Router) graceOf(id wire.ID, space InterfaceName) *grace {
	return find(r.graces, func(g *grace) bool { return g.peer != nil && g.peer.id == id && g.peer.space == space })
}

// gracedAt returns the peer in grace that a next hop led to, if there is one.
func (r *Router) gracedAt(hop NextHop) *peer {
	if g := find(r.graces, func(g *grace) bool { return slices.Contains(g.hops, hop) }); g != nil {
		return g.peer
	}
	return nil
}

// restartParameters returns the FT Session TLV for a session, if it has one.
func (r *Router) restartParameters(s *session) *wire.RestartParameters {
	settings := r.config.GracefulRestart
	if !settings.Enabled {
		return nil
	}
	ours := &wire.RestartParameters{Reconnect: either(r.config.Offload, settings.Reconnect, 0)}
	if own := r.ownGrace(); own != nil {
		ours.Recovery = max(own.timer.When().Sub(r.clock.Now()), time.Millisecond) // RFC 3478 section 3.1
	} else if r.graceOf(s.remote, s.space()) != nil {
		ours.Recovery = settings.Recovery // only the session was lost
	}
	return ours
}

// awaitReturn starts the grace of a peer whose session has ended, and reports
// whether it deserves one (RFC 3478 section 3.3).
func (r *Router) awaitReturn(p *peer) bool {
	theirs := p.conn.terms.restart
	if !p.conn.lost || theirs == nil || theirs.Reconnect == 0 || !r.config.GracefulRestart.Enabled {
		return false
	}
	if p.grace == nil {
		if len(r.graces) >= r.config.Limits.Peers {
			return false
		}
		p.grace = &grace{peer: p}
		r.addGrace(p.grace)
	}
	p.grace.hops, p.grace.restored = r.routes.hopsVia(p), false
	p.grace.complete = p.grace.complete || p.exchangedLabels()
	for _, a := range p.conn.session.adjacencies {
		p.grace.hops = append(p.grace.hops, NextHop{a.link.Name, a.source})
	}
	wait := min(theirs.Reconnect, r.config.GracefulRestart.Reconnect)
	r.limitGrace(p.grace, wait)
	r.report(GraceBegan, p.id, "", "its labels are kept for %v", wait)
	for f := range r.fecs.all() {
		if r.makeStale(f, p) {
			r.settle(f)
		}
	}
	return true
}

// makeStale keeps what forwards, forgets the rest, and reports whether p had any part in f.
func (r *Router) makeStale(f *fec, p *peer) (touched bool) {
	f.eachLeg(p, func(l *leg) {
		if touched = true; l.label == label.None {
			r.removeLeg(f, l)
			return
		}
		r.resetRequest(l)
		l.mapping = 0
	})
	for _, b := range f.bindings() {
		if b.requester() == p && b.live() && b.label != label.None && !b.label.IsNull() {
			b.holders = nil
			r.setState(b, stale, nil)
		}
	}
	return r.forgetHolder(f, p) || touched
}

// resumeGrace returns the peer that a new session continues, or nil.
func (r *Router) resumeGrace(c *conn) *peer {
	g, theirs := r.graceOf(c.session.remote, c.session.space()), c.terms.restart
	switch {
	case g == nil:
		return nil
	case g.restored: // our own state is there, whatever the neighbour kept
	case theirs == nil || theirs.Recovery == 0:
		r.endGrace(g, "it has not kept its forwarding state")
		return nil
	default:
		r.limitGrace(g, min(theirs.Recovery, r.config.GracefulRestart.Recovery))
	}
	return g.peer
}

func (r *Router) addGrace(g *grace) {
	g.deadline = r.clock.Now().Add(r.config.GracefulRestart.Reconnect + r.config.GracefulRestart.Recovery)
	r.graces = append(r.graces, g)
}

func (r *Router) limitGrace(g *grace, to time.Duration) {
	r.clock.Set(&g.timer, min(to, g.deadline.Sub(r.clock.Now())), func() { r.endGrace(g, "the time ran out") })
}

// endGrace gives up whatever is still stale.
func (r *Router) endGrace(g *grace, why string) {
	r.forgetGrace(g)
	p, id := g.peer, wire.ID{}
	if p != nil {
		id = p.id
	}
	r.report(GraceEnded, id, "", "%s", why)
	if p != nil && p.absent() {
		r.removePeer(p)
		return
	}
	r.resolveNextHops()
	for f := range r.fecs.all() {
		if r.purgeStale(f, p) {
			r.settle(f)
		}
	}
}

func (r *Router) purgeStale(f *fec, p *peer) (touched bool) {
	f.eachLeg(p, func(l *leg) {
		if l.stale() {
			r.loseLabel(f, l, wire.Success)
			touched = true
		}
	})
	f.eachBinding(func(b *binding) {
		if b.requester() == p && b.state == stale {
			r.retire(f, b)
			touched = true
		}
	})
	return touched
}

func (r *Router) forgetGrace(g *grace) {
	r.clock.Stop(&g.timer)
	r.dropUnclaimed(g)
	earlier := r.graces[:slices.Index(r.graces, g)]
	for _, l := range g.resting {
		r.rest(l, earlier)
	}
	if r.graces, r.syncDue = without(r.graces, g), true; g.peer != nil {
		g.peer.grace = nil
	}
}

// rest frees a platform label once the graces are over, so that no router sends
// one FEC's packets with what has become another's label.
func (r *Router) rest(l label.Label, graces []*grace) {
	if len(graces) == 0 || l.IsNull() {
		r.platform.Free(l)
		return
	}
	latest := graces[len(graces)-1]
	latest.resting = append(latest.resting, l)
}

// reclaim returns a stale binding whose label can serve instead of a new one for
// fresh, or if that is nil for the shared binding. Unless wanted is None, it must have that label.
func (r *Router) reclaim(f *fec, fresh *binding, wanted label.Label) *binding {
	return find(f.bindings(), func(b *binding) bool {
		return b.state == stale && b.requester() == fresh.requester() && (wanted == label.None || wanted == b.label) &&
			r.nullFor(f, b) == label.None && r.poolOf(b).Contains(b.label) &&
			b.bundled() == (r.groupOf(f, fresh) != noGroup) && (!b.bundled() || fresh == nil || b.lane == fresh.lane)
	})
}
