// Package ranges works out what each ATM and Frame Relay interface offers, from
// the configuration, the operator's stored changes and the card's limits.
package ranges

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"
	"sync"

	"github.com/splice-mpls/splice/controller/config"
	"github.com/splice-mpls/splice/controller/internal/statefile"
	"github.com/splice-mpls/splice/hal"
	"github.com/splice-mpls/splice/ldp"
)

// Router runs a function on the protocol's goroutine.
type Router interface {
	Do(ctx context.Context, f func(*ldp.Router)) error
}

// Manager is safe for concurrent use.
type Manager struct {
	config config.Config
	store  store

	// mu is held from reading the router's state to changing it, so that two
	// changes cannot each be checked against the state before the other.
	mu        sync.Mutex
	overrides overrides
	cards     map[config.DeviceName][]hal.CardPort // absent until a card has connected
}

// Open reads the stored changes. Each warning is of something that it had to pass over.
func Open(c config.Config) (m *Manager, warnings []error, err error) {
	m = &Manager{config: c, store: store{c.StateDir}, overrides: overrides{}, cards: map[config.DeviceName][]hal.CardPort{}}
	if !slices.ContainsFunc(c.Interfaces, config.Interface.HasCircuits) {
		return m, nil, nil
	}
	stored, err := m.store.load()
	if _, damaged := errors.AsType[*statefile.DamagedError](err); damaged {
		return m, []error{err}, nil
	} else if err != nil {
		return nil, nil, err
	}
	m.overrides = stored
	for _, in := range c.Interfaces {
		if _, err := stored[in.Name].applyTo(in); err != nil {
			warnings = append(warnings, fmt.Errorf("the stored ranges of %s no longer fit its configuration (%w); `splicectl range reset %[1]s` discards them", in.Name, err))
		}
	}
	return m, warnings, nil
}

// Configure puts the offers into a router's configuration.
func (m *Manager) Configure(settings ldp.Config) ldp.Config {
	m.mu.Lock()
	defer m.mu.Unlock()
	return m.configure(settings)
}

func (m *Manager) configure(settings ldp.Config) ldp.Config {
	settings.Interfaces = slices.Clone(settings.Interfaces)
	for i, link := range settings.Interfaces {
		if in, err := m.configured(link.Name); err == nil {
			in = m.effective(in)
			settings.Interfaces[i].Circuits = in.Circuits(m.hardware(in))
		}
	}
	return settings
}

func (m *Manager) apply(ctx context.Context, router Router) (err error) {
	return cmp.Or(router.Do(ctx, func(r *ldp.Router) { err = r.Reconfigure(m.configure(r.Summary().Config)) }), err)
}

// SetCard takes a card's limits, and returns what the configuration asks of the
// card in vain.
func (m *Manager) SetCard(ctx context.Context, router Router, name config.DeviceName, ports []hal.CardPort) (warnings []error, err error) {
	m.mu.Lock()
	defer m.mu.Unlock()
	m.cards[name] = ports
	for _, in := range m.config.Interfaces {
		if in.Device == name {
			if err := m.misfit(m.effective(in)); err != nil {
				warnings = append(warnings, err)
			}
		}
	}
	return warnings, m.apply(ctx, router)
}

// configured returns an ATM or Frame Relay interface as the file has it.
func (m *Manager) configured(name ldp.InterfaceName) (config.Interface, error) {
	var known []string
	for _, in := range m.config.Interfaces {
		if in.HasCircuits() && in.LDP {
			if known = append(known, string(in.Name)); in.Name == name {
				return in, nil
			}
		}
	}
	return config.Interface{}, refuse(NotFound, "no ATM or Frame Relay interface %q runs LDP; this router has %s", name, cmp.Or(strings.Join(known, ", "), "none"))
}

// effective returns the interface with the operator's changes, if they fit it.
func (m *Manager) effective(in config.Interface) config.Interface {
	if changed, err := m.overrides[in.Name].applyTo(in); err == nil {
		return changed
	}
	return in
}

// hardware returns the limits of the interface's port, or nil if none are known.
// A port that the card lacks can do nothing.
func (m *Manager) hardware(in config.Interface) *hal.CardPort {
	ports, known := m.cards[in.Device]
	if !known {
		return nil
	}
	if i := slices.IndexFunc(ports, func(p hal.CardPort) bool { return p.ID == in.Port }); i >= 0 {
		return &ports[i]
	}
	return &hal.CardPort{ID: in.Port}
}

// misfit says what the interface's port cannot do of what is asked of it.
func (m *Manager) misfit(in config.Interface) error {
	port := m.hardware(in)
	if port == nil {
		return nil
	}
	can, wanted := config.HardwareOffer(*port), in.Wanted(port)
	where := fmt.Sprintf("port %d of %s", in.Port, in.Device)
	switch {
	case can.Kind != wanted.Kind:
		return fmt.Errorf("%s has no %v port %d; correct the port or the type of %s", in.Device, wanted.Kind, in.Port, in.Name)
	case can.WideDLCI != wanted.WideDLCI:
		return fmt.Errorf("%s has DLCIs of the other length; change dlci-bits of %s", where, in.Name)
	case wanted.Common(can).Len() == 0:
		return fmt.Errorf("%s has none of the labels of %s; keep within %v", where, in.Name, can.Labels)
	case wanted.VCMerge && !can.VCMerge || wanted.VPMerge && !can.VPMerge:
		return fmt.Errorf("%s cannot do merge %s; choose %s", where, in.Merge, config.MergeOf(can.VCMerge, can.VPMerge))
	}
	return nil
}
