package linecard

import (
	"fmt"
	"maps"
	"slices"
	"sync"

	"github.com/splice-mpls/splice/drivers/gsmp"
	"github.com/splice-mpls/splice/hal"
	"github.com/splice-mpls/splice/hal/label"
)

// ports is what the driver knows of a card's ports.
type ports struct {
	fixed map[hal.PortID]gsmp.Port // not changed once the session is connected

	mu       sync.Mutex
	states   map[hal.PortID]portState
	listener hal.Listener // nil until the session is connected
}

type portState struct {
	session uint32
	up      bool
}

func stateOf(p gsmp.Port) portState {
	return portState{p.Session, p.LineUp && p.Status == gsmp.Available}
}

func (p *ports) update(id hal.PortID, state portState) {
	p.mu.Lock()
	defer p.mu.Unlock()
	old, known := p.states[id]
	if !known && len(p.states) >= mostPorts {
		return
	}
	if p.states == nil {
		p.states = map[hal.PortID]portState{}
	}
	p.states[id] = state
	if p.listener != nil && old.up != state.up && p.visible(id) {
		p.listener.PortChanged(id, state.up)
	}
}

// reportTo tells listener the state of every port, and from then on each change.
func (p *ports) reportTo(listener hal.Listener) {
	p.mu.Lock()
	defer p.mu.Unlock()
	p.listener = listener
	for _, id := range slices.Sorted(maps.Keys(p.fixed)) {
		if p.visible(id) {
			listener.PortChanged(id, p.states[id].up)
		}
	}
}

// visible reports whether id is a port of the card's [hal.Description].
func (p *ports) visible(id hal.PortID) bool {
	return p.fixed[id].Kind != label.KindNone && !p.fixed[id].Host
}

// stamp gives a request the present session number of its port.
func (p *ports) stamp(body gsmp.Body) gsmp.Body {
	p.mu.Lock()
	defer p.mu.Unlock()
	switch b := body.(type) {
	case gsmp.Branch:
		b.Session = p.states[b.In.Port].session
		return b
	case gsmp.Move:
		b.Session = p.states[b.In.Port].session
		return b
	case gsmp.Ranges:
		b.Session = p.states[b.Port].session
		return b
	default:
		return body
	}
}

func (p *ports) onWire(e hal.Endpoint) gsmp.Endpoint {
	return gsmp.Endpoint{Endpoint: e, WideDLCI: p.fixed[e.Port].WideDLCI}
}

// checkLabel refuses an end of a connection that its port cannot have.
func (p *ports) checkLabel(e hal.Endpoint) error {
	port := p.fixed[e.Port]
	switch {
	case !p.visible(e.Port):
		return fmt.Errorf("%w: the card has no port %d", hal.ErrInvalid, e.Port)
	case gsmp.IsPath(e.Label) && port.Kind == label.KindATM: // the card knows which paths it can switch
	case !port.Labels.Contains(e.Label):
		return fmt.Errorf("%w: %v is outside the port's labels, %v", hal.ErrInvalid, e, port.Labels)
	}
	return nil
}

// checkControl is checkLabel for a control circuit, which may have a reserved label.
func (p *ports) checkControl(at hal.Endpoint) error {
	port := p.fixed[at.Port]
	switch {
	case port.Kind != label.KindATM && port.Kind != label.KindDLCI:
		return fmt.Errorf("%w: the card has no line port %d", hal.ErrInvalid, at.Port)
	case at.Label.Kind() != port.Kind, gsmp.IsPath(at.Label),
		port.Kind == label.KindDLCI && !port.WideDLCI && at.Label.Value() > label.MaxDLCI10:
		return fmt.Errorf("%w: %v is not a circuit of that port", hal.ErrInvalid, at)
	}
	return nil
}
