package ldp

import (
	"fmt"

	"github.com/splice-mpls/splice/hal/label"
	"github.com/splice-mpls/splice/ldp/wire"
)

// agreement is the labels of a session on an ATM or Frame Relay link.
type agreement struct {
	offered *Offer // the neighbour's
	labels  label.Set
	parity  label.Parity // of those that we assign
}

// agreeOnCircuits intersects the two offers (section 3.5.3), or says why it cannot.
func (s *session) agreeOnCircuits(ours *Circuits, received *wire.CircuitParameters) (a agreement, problem string) {
	switch {
	case ours == nil && received == nil:
		return a, ""
	case ours == nil:
		return a, fmt.Sprintf("it offers %v labels on a link with generic ones", received.Kind)
	case received == nil:
		return a, fmt.Sprintf("it offers no %v labels", ours.Kind)
	}
	theirs := ours.heard(received)
	a.offered = &theirs
	if a.labels = ours.Common(theirs); a.labels.Len() == 0 {
		return a, fmt.Sprintf("it offers %v and this router %v", theirs, ours.Offer)
	}
	if ours.Unidirectional || theirs.Unidirectional {
		a.parity = either(s.local.Compare(s.remote) > 0, label.Odd, label.Even)
	}
	return a, ""
}

// mayGive reports whether a label from the peer can be put on a packet.
func (p *peer) mayGive(f *fec, l wire.Label) bool {
	if p.circuits == nil {
		return l.Value.Kind() == label.KindGeneric &&
			(l.Value.Value() >= label.MinGeneric || l.Value == label.ImplicitNull || l.Value == f.explicitNull())
	}
	agreed, value := p.conn.terms.agreement, p.circuits.fromWire(l)
	return agreed.labels.Contains(value) && agreed.parity.Opposite().Allows(value) &&
		(l.Form == p.circuits.toWire(value).Form || p.circuits.Tunnel && l.Form == wire.Plain)
}

// configureSpace gives an ATM or Frame Relay link a label space of its own,
// and takes it from any other (section 2.2.1).
func (r *Router) configureSpace(l *link) {
	if (l.Circuits != nil) == (l.space != 0) {
		return
	}
	r.silence(l, "its type changed")
	if l.space = 0; l.Circuits == nil {
		return
	}
	space := wire.LabelSpace(1)
	for find(r.links, func(other *link) bool { return other.space == space }) != nil {
		space++
	}
	l.space = space
	if r.pools[l.Name] == nil {
		r.pools[l.Name] = label.NewPool(label.Set{}, label.OddAndEven)
	}
}

// CircuitStatus is how the negotiation stands on an ATM or Frame Relay link.
type CircuitStatus struct {
	Interface InterfaceName
	LocalID   wire.ID
	Local     Circuits

	// Peer is zero without an adjacency, and Offered nil until its offer is
	// known. A peer that rejects ours need not say what its own is.
	Peer    wire.ID
	Offered *Offer
	State   State
	Problem string // why the last attempt failed, unless the session is operational

	// The rest is zero unless the session is operational.
	Negotiated label.Set
	Parity     label.Parity // of the labels that this router assigns
	Used, Free int          // of those
	Received   int          // labels that the peer has assigned
	BadLabels  uint64       // from the peer, outside the agreement
}

// Circuits describes the ATM and Frame Relay links, in the order of the configuration.
func (r *Router) Circuits() []CircuitStatus {
	var all []CircuitStatus
	for _, in := range r.config.Interfaces {
		if in.Circuits != nil {
			all = append(all, r.describeCircuits(r.linkNamed(in.Name)))
		}
	}
	return all
}

func (r *Router) describeCircuits(l *link) CircuitStatus {
	status := CircuitStatus{Interface: l.Name, LocalID: wire.ID{LSR: r.id, Space: l.space}, Local: *l.Circuits}
	if len(l.adjacencies) == 0 {
		return status
	}
	s := l.adjacencies[0].session
	status.Peer, status.Offered, status.Problem = s.remote, s.offered, s.lastReset
	if s.conn != nil {
		status.State = s.conn.state
	}
	if p := s.peer(); p != nil {
		agreed := p.conn.terms.agreement
		status.Negotiated, status.Parity, status.Problem = agreed.labels, agreed.parity, ""
		status.Used, status.Free, status.Received, status.BadLabels = p.pool.Used(), p.pool.Available(), p.given, p.badLabels
	}
	return status
}
