package ranges

import (
	"cmp"
	"context"
	"fmt"
	"maps"

	"github.com/splice-mpls/splice/controller/config"
	"github.com/splice-mpls/splice/hal/label"
	"github.com/splice-mpls/splice/ldp"
	"github.com/splice-mpls/splice/ldp/wire"
)

// Verb is what a change does with its range.
type Verb uint8

// The verbs.
const (
	Set Verb = iota + 1
	Add
	Remove
	Reset // back to the configuration file
)

// Change is one range command. Its zero fields change nothing.
type Change struct {
	Interface      ldp.InterfaceName
	Verb           Verb
	Range          *config.Range
	Directionality config.Directionality
	Merge          config.Merge
	DryRun, Force  bool
}

// Outcome is what a change does, or would do.
type Outcome struct {
	Before, After ldp.Offer
	// Resets is the peer whose operational session starts again, or zero. With
	// it go the labels that we gave (In) and were given (Out).
	Resets  wire.ID
	In, Out int
	// NeedsForce says why the change is made only by force, if it is.
	NeedsForce string
}

// Refusal is the error of a change that was not made.
type Refusal struct {
	Kind RefusalKind
	Text string
}

// RefusalKind says whose fault a [Refusal] is.
type RefusalKind uint8

// The kinds of refusal.
const (
	Invalid  RefusalKind = iota // no router could do it
	NotFound                    // there is no such interface
	Unwise                      // this one cannot, or should not, as things stand
)

func (r *Refusal) Error() string { return r.Text }

func refuse(kind RefusalKind, format string, args ...any) error {
	return &Refusal{kind, fmt.Sprintf(format, args...)}
}

// Change checks a change, stores it, and applies it. On error nothing changes.
func (m *Manager) Change(ctx context.Context, router Router, change Change) (Outcome, error) {
	m.mu.Lock()
	defer m.mu.Unlock()
	in, err := m.configured(change.Interface)
	if err != nil {
		return Outcome{}, err
	}
	next, changed, err := m.plan(in, change)
	if err != nil {
		return Outcome{}, err
	}
	sessions, err := sessionsOf(ctx, router)
	if err != nil {
		return Outcome{}, err
	}
	outcome := m.foresee(changed, sessions[in.Name])
	if change.DryRun {
		return outcome, nil
	}
	if outcome.NeedsForce != "" && !change.Force {
		return Outcome{}, refuse(Unwise, "%s; add --force to change it all the same", outcome.NeedsForce)
	}

	all := maps.Clone(m.overrides)
	if all[in.Name] = next; next.isZero() {
		delete(all, in.Name)
	}
	if err := m.store.save(all); err != nil {
		return Outcome{}, refuse(Unwise, "nothing was changed, since it could not be stored (%v); check state-dir and its permissions", err)
	}
	m.overrides = all
	return outcome, m.apply(context.WithoutCancel(ctx), router)
}

// plan returns the override that a change leads to, and the interface under it.
func (m *Manager) plan(in config.Interface, change Change) (next override, changed config.Interface, err error) {
	if change.Verb == Reset {
		return override{}, in, nil
	}
	next = m.overrides[in.Name]
	if _, err := next.applyTo(in); err != nil {
		next = override{} // it is not in force
	}
	next.Directionality, next.Merge = cmp.Or(change.Directionality, next.Directionality), cmp.Or(change.Merge, next.Merge)
	if change.Range != nil {
		labels, err := m.newLabels(m.effective(in), change.Verb, *change.Range)
		if err != nil {
			return next, in, err
		}
		next.Ranges = storedRanges(labels)
	} else if change.Verb != Set || change.Directionality == "" && change.Merge == "" {
		return next, in, refuse(Invalid, "there is nothing to change; give a range within %v", in.Allowed())
	}

	if changed, err = next.applyTo(in); err != nil {
		return next, in, refuse(Invalid, "%v", err)
	}
	port := m.hardware(in)
	if port != nil && port.Unidirectional && change.Directionality == config.Bidirectional {
		return next, in, refuse(Unwise, "port %d of %s cannot use a label both ways; choose unidirectional", in.Port, in.Device)
	}
	// What the file asks in vain is no reason to refuse something else.
	asked := changed
	asked.Merge = cmp.Or(change.Merge, config.MergeNone)
	if err := m.misfit(asked); err != nil && (change.Range != nil || change.Merge != "") {
		return next, in, refuse(Unwise, "%v", err)
	}
	return next, changed, nil
}

func (m *Manager) newLabels(in config.Interface, verb Verb, written config.Range) (label.Set, error) {
	r, err := in.Resolve(written)
	if err != nil {
		return label.Set{}, refuse(Invalid, "%v", err)
	}
	port := m.hardware(in)
	current, named := in.Labels(port), label.NewSet(r)
	if verb == Remove {
		switch left := current.Remove(r); left.Len() {
		case current.Len():
			return left, refuse(Unwise, "%s has no label of %v; it has %v", in.Name, r, current)
		case 0:
			return left, refuse(Unwise, "that would leave %s no labels; set another range instead", in.Name)
		default:
			return left, nil
		}
	}
	if port != nil && port.Kind == r.Kind && named.Intersect(port.Labels).Len() < named.Len() {
		return named, refuse(Unwise, "port %d of %s cannot switch all of %v; keep within %v", in.Port, in.Device, r, port.Labels.Intersect(label.NewSet(in.Allowed())))
	}
	if verb == Add {
		return current.Add(r), nil
	}
	return named, nil
}

func (m *Manager) foresee(changed config.Interface, now ldp.CircuitStatus) Outcome {
	port := m.hardware(changed)
	outcome := Outcome{Before: now.Local.Offer, After: changed.Circuits(port).Offer}
	switch {
	case outcome.After.Equal(outcome.Before):
	case now.State == ldp.Operational:
		outcome.Resets, outcome.In, outcome.Out = now.Peer, now.Used, now.Received
		if outcome.After.Common(*now.Offered).Len() == 0 {
			outcome.NeedsForce = fmt.Sprintf("%v offers %v, so the working session on %s would have no labels", now.Peer, now.Offered, changed.Name)
		}
	case changed.Device != "" && port == nil:
		outcome.NeedsForce = fmt.Sprintf("%s has not answered yet, so its limits are not known", changed.Device)
	}
	return outcome
}

func sessionsOf(ctx context.Context, router Router) (map[ldp.InterfaceName]ldp.CircuitStatus, error) {
	sessions := map[ldp.InterfaceName]ldp.CircuitStatus{}
	err := router.Do(ctx, func(r *ldp.Router) {
		for _, status := range r.Circuits() {
			sessions[status.Interface] = status
		}
	})
	return sessions, err
}
