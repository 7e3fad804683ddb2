package ldp

import (
	"maps"
	"slices"
	"time"

	"github.com/splice-mpls/splice/hal/label"
	"github.com/splice-mpls/splice/ldp/internal/timers"
	"github.com/splice-mpls/splice/ldp/wire"
)

// Loop prevention by diffusion, from section 6 of the first LDP draft.
//
// Before a switch connects a circuit that is in use to a new label from
// downstream, it sends a Query upstream. That follows every connection that leads
// to the circuit, made or waiting to be, so if the new one would close a loop the
// Query comes back to the switch. Of the connections in a loop, the one whose
// Query started last is sure to find the others. A label that has not been
// advertised needs no Query, since nothing leads to it yet.

// queryTime is how long an upstream router has to acknowledge a Query.
const queryTime = 15 * time.Second

// splice is a binding's wish to be connected to a label from downstream.
type splice struct {
	peer  *peer
	label label.Label
	safe  bool
}

// diffusion is the Queries that one router sent for one cause.
type diffusion struct {
	open   int
	pruned bool // some of upstream was cut off
	done   func(pruned bool)
}

// query is one of them, about a binding.
type query struct {
	*diffusion
	timer timers.Timer
}

// crossConnects reports whether b's packets would take l without passing a router.
func (b *binding) crossConnects(l *leg) bool {
	return l != nil && l.label != label.None && b.circuits().switchesTo(l.peer.circuits)
}

// maySplice reports whether b's packets may take l. Until then they go to the
// router, which decrements the TTL.
func (r *Router) maySplice(b *binding, l *leg) bool {
	return !r.config.LoopPrevention || !b.crossConnects(l) || b.live() && b.splice != nil && *b.splice == splice{l.peer, l.label, true}
}

// settleSplice has upstream asked about the leg that b is to take, if that is new.
func (r *Router) settleSplice(f *fec, b *binding) {
	var l *leg
	if f.route != nil && b.live() {
		if i := slices.IndexFunc(f.route.peers, func(p *peer) bool { return p != nil }); i >= 0 {
			l = f.legVia(f.route.peers[i], b)
		}
	}
	switch {
	case !b.crossConnects(l):
		b.splice = nil
	case b.splice == nil || b.splice.peer != l.peer || b.splice.label != l.label:
		wish := &splice{peer: l.peer, label: l.label}
		d := &diffusion{done: func(bool) {
			if wish.safe = true; b.splice == wish && b.live() {
				r.settle(f)
			}
		}}
		if b.splice = wish; !b.bundled() { // which would sooner be withdrawn
			r.sendQuery(d, f, b, []wire.LSRID{r.id})
			wish.safe = d.open == 0
		}
	}
}

// sendQuery asks b's holder, if there is one that takes part.
func (r *Router) sendQuery(d *diffusion, f *fec, b *binding, vector []wire.LSRID) {
	p := b.requester()
	if b.state != active || !p.conn.terms.prevention {
		return
	}
	id := r.sendAbout(p, f.prefix(), b.label, &wire.Message{Type: wire.Query, Ignorable: true, PathVector: vector})
	q := &query{diffusion: d}
	p.queries[id] = q
	d.open++
	r.clock.Set(&q.timer, queryTime, func() {
		if b.state == active { // it may be in a loop, and will not say
			r.retire(f, b)
			r.settle(f)
		}
		r.concludeQuery(p, id, true)
	})
}

func (r *Router) concludeQuery(p *peer, id wire.MessageID, pruned bool) {
	q := p.queries[id]
	if q == nil {
		return
	}
	delete(p.queries, id)
	r.clock.Stop(&q.timer)
	q.pruned = q.pruned || pruned
	if q.open--; q.open == 0 {
		q.done(q.pruned)
	}
}

// abandonQueries stops waiting for a peer whose session, and so its labels, have gone.
func (r *Router) abandonQueries(p *peer) {
	for _, id := range slices.Sorted(maps.Keys(p.queries)) {
		r.concludeQuery(p, id, true)
	}
}

func (r *Router) receiveDiffusion(p *peer, m *wire.Message) {
	switch {
	case m.Body != nil || !p.conn.terms.prevention: // another experiment's, or not agreed on
	case m.Type == wire.Query:
		r.receiveQuery(p, m)
	default:
		r.concludeQuery(p, m.Status.Value.MessageID, m.Status.Value.Code != wire.Success)
	}
}

func (r *Router) receiveQuery(p *peer, m *wire.Message) {
	c, id := p.conn, m.ID
	d := &diffusion{done: func(pruned bool) {
		code := either(pruned, wire.LoopDetected, wire.Success)
		r.send(c, &wire.Message{Type: wire.QueryAck, Ignorable: true, Status: wire.Some(code.About(wire.Query, id))})
	}}
	f, named := r.fecs.find(m.FEC.Prefixes[0]), p.circuits.fromWire(m.Label)
	var feeders []*binding
	if f != nil {
		r.work += len(f.bindings())
		feeders = slices.DeleteFunc(slices.Clone(f.bindings()), func(b *binding) bool {
			return !b.live() || b.detail == nil || b.splice == nil || b.splice.peer != p || b.splice.label != named
		})
	}
	vector := slices.Concat([]wire.LSRID{r.id}, m.PathVector)
	overwhelmed := slices.ContainsFunc(feeders, func(b *binding) bool { return len(b.peer.queries) >= maxQueriesPerPeer })
	if len(feeders) > 0 && (slices.Contains(m.PathVector, r.id) || r.tooFar(&attributes{vector: vector}) || overwhelmed) {
		r.pruneOff(p, f, named, m)
		d.pruned = true
	} else {
		for _, b := range feeders {
			r.sendQuery(d, f, b, vector)
		}
	}
	if d.open == 0 {
		d.done(d.pruned)
	}
}

// pruneOff gives back a label that leads into a loop, which unsplices it.
func (r *Router) pruneOff(p *peer, f *fec, looping label.Label, m *wire.Message) {
	if l := f.findLeg(p, func(l *leg) bool { return l.label == looping }); l != nil {
		r.giveBack(p, f.prefix(), m.Label, wire.Some(wire.LoopDetected.About(wire.LabelMapping, l.mapping)))
		r.loseLabel(f, l, wire.LoopDetected)
		r.settle(f)
	}
}

// noteUnsplice is told of each change to an entry. Neighbours take a Release or an
// acknowledgement to mean that a cross-connect is gone, so until the card has
// undone it, they are sent nothing.
func (r *Router) noteUnsplice(e *entry, in *Circuits) {
	if r.config.LoopPrevention && e.unsplicing == nil && in != nil && len(e.paths) > 0 && e.paths[0].TTLDecrement == 0 {
		e.unsplicing = in
		r.unsplicing[in.Card]++
	}
}

func (r *Router) noteWritten(e *entry, failure error) {
	if e.unsplicing == nil || failure != nil {
		return
	}
	card := e.unsplicing.Card
	e.unsplicing = nil
	if r.unsplicing[card]--; r.unsplicing[card] > 0 {
		return
	}
	for _, s := range r.sessions {
		if s.conn != nil && s.conn.proposal.circuits != nil {
			r.wake(s.conn)
		}
	}
}

// heldBack reports whether c's output waits for its card.
func (r *Router) heldBack(c *conn) bool {
	return c.proposal.circuits != nil && r.unsplicing[c.proposal.circuits.Card] > 0
}
