package ranges

import (
	"context"
	"fmt"

	"github.com/splice-mpls/splice/controller/config"
	"github.com/splice-mpls/splice/hal/label"
	"github.com/splice-mpls/splice/ldp"
)

// Status is every party's view of one interface's labels.
type Status struct {
	ldp.CircuitStatus
	Config   config.Interface // with the operator's changes
	Changed  bool             // it has some
	Hardware *ldp.Offer       // nil without a card, or before it has answered
	Wanted   ldp.Offer
	Misfit   error  // what the card cannot do of that
	Mend     string // for a negotiation that failed
}

// Status describes the named interface, or all if name is empty.
func (m *Manager) Status(ctx context.Context, router Router, name ldp.InterfaceName) ([]Status, error) {
	m.mu.Lock()
	defer m.mu.Unlock()
	if _, err := m.configured(name); err != nil && name != "" {
		return nil, err
	}
	sessions, err := sessionsOf(ctx, router)
	if err != nil {
		return nil, err
	}
	var all []Status
	for _, in := range m.config.Interfaces {
		if session, ok := sessions[in.Name]; ok && (name == "" || name == in.Name) {
			all = append(all, m.describe(m.effective(in), session))
		}
	}
	return all, nil
}

func (m *Manager) describe(in config.Interface, session ldp.CircuitStatus) Status {
	port := m.hardware(in)
	s := Status{CircuitStatus: session, Config: in, Changed: !m.overrides[in.Name].isZero(), Wanted: in.Wanted(port), Misfit: m.misfit(in)}
	possible := label.NewSet(in.Allowed()).Remove(in.Control().Alone())
	if port != nil {
		s.Hardware, possible = new(config.HardwareOffer(*port)), possible.Intersect(port.Labels)
	}
	if peer := session.Offered; peer != nil && session.Local.Common(*peer).Len() == 0 {
		s.Mend = mend(in, session.Local.Offer, *peer, possible)
	}
	return s
}

// mend says how two offers that have nothing in common could.
func mend(in config.Interface, ours, theirs ldp.Offer, possible label.Set) string {
	usable := theirs.Labels.Intersect(possible).Ranges()
	switch {
	case ours.Kind != theirs.Kind:
		return fmt.Sprintf("the peer's end is %v and this one %v: correct the type at one end", theirs.Kind, ours.Kind)
	case ours.WideDLCI != theirs.WideDLCI:
		return "the two ends' DLCIs differ in length: give both the same dlci-bits"
	case len(usable) > 0:
		return fmt.Sprintf("splicectl range add %s %s", in.Name, flags(usable[0]))
	case ours.Labels.Len() > 0:
		return "this port has none of the peer's labels; at the peer: splicectl range add IFACE " + flags(ours.Labels.Ranges()[0])
	default:
		return ""
	}
}

func flags(r label.Range) string {
	if r.Kind == label.KindATM {
		return fmt.Sprintf("--vpi %v --vci %v", r.VPI, r.Values)
	}
	return fmt.Sprintf("--dlci %v", r.Values)
}
