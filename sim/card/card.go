// Package card emulates a line card that switches ATM cells and Frame Relay
// frames, under a controller that speaks GSMP.
package card

import (
	"context"
	"encoding/binary"
	"errors"
	"math"
	"math/rand/v2"
	"sync"

	"github.com/splice-mpls/splice/drivers/gsmp"
	"github.com/splice-mpls/splice/hal"
)

// hostPort is the port on which control circuits end.
const hostPort hal.PortID = math.MaxUint32

// ErrReset is why [Card.Reset] ends a TCP connection to a controller.
var ErrReset = errors.New("the card was reset")

// Card is a line card. Its methods are safe for concurrent use.
type Card struct {
	name    hal.MAC
	ports   map[hal.PortID]*port // the map itself never changes
	ordered []*port

	mu          sync.Mutex // guards the state of every port, and what follows
	controllers map[*controller]context.CancelCauseFunc
}

// New returns a card with no connections, whose links are up.
func New(config Config) (*Card, error) {
	if err := config.validate(); err != nil {
		return nil, err
	}
	const locallyAdministered = 0x02
	c := &Card{
		name:        hal.MAC{locallyAdministered},
		ports:       map[hal.PortID]*port{},
		controllers: map[*controller]context.CancelCauseFunc{},
	}
	binary.BigEndian.PutUint32(c.name[2:], rand.Uint32())
	for _, hardware := range config.Ports {
		c.addPort(hardware)
	}
	c.addPort(FabricPort(hostPort))
	return c, nil
}

func (c *Card) addPort(hardware hal.CardPort) {
	p := &port{CardPort: hardware, linkUp: true}
	p.powerOn()
	c.ports[p.ID], c.ordered = p, append(c.ordered, p)
}

// Attach has a port give transmit each cell or frame that leaves it, one call
// at a time. Transmit may keep the frame, and may call the card. A port that
// the card does not have sends nothing.
func (c *Card) Attach(id hal.PortID, transmit func(frame []byte)) {
	if p := c.ports[id]; p != nil {
		p.outbox.attach(transmit)
	}
}

// Receive switches a cell or frame that has arrived on a port, and keeps no
// part of it.
func (c *Card) Receive(id hal.PortID, frame []byte) {
	in := c.ports[id]
	if in == nil {
		return
	}
	c.mu.Lock()
	out := in.receive(frame)
	c.mu.Unlock()
	if out != nil {
		out.outbox.flush()
	}
}

// SetLink gives or takes a port's carrier, and tells the controller. The port
// keeps its connections.
func (c *Card) SetLink(id hal.PortID, up bool) {
	c.mu.Lock()
	defer c.mu.Unlock()
	p := c.ports[id]
	if p == nil || p.linkUp == up {
		return
	}
	p.linkUp = up
	news := gsmp.PortDown
	if up {
		news = gsmp.PortUp
		p.renewSession()
	}
	p.events++
	event := gsmp.Event{At: gsmp.Endpoint{Endpoint: hal.Endpoint{Port: id}}, Session: p.session, Sequence: p.events}
	for listener := range c.controllers {
		listener.notify(gsmp.Message{Type: news, Body: event})
	}
}

// Reset is a power cycle: connections, counts and adjacencies are lost.
func (c *Card) Reset() {
	c.mu.Lock()
	defer c.mu.Unlock()
	c.powerOn()
	for _, hangUp := range c.controllers {
		hangUp(ErrReset)
	}
}

func (c *Card) powerOn() {
	for _, p := range c.ordered {
		p.powerOn()
	}
}

// Connections returns what the card switches, by port and then by label. The
// circuits to and from the host port are among them.
func (c *Card) Connections() (all []hal.Connection) {
	c.mu.Lock()
	defer c.mu.Unlock()
	for _, p := range c.ordered {
		for _, conn := range p.sortedConnections() {
			all = append(all, hal.Connection{In: conn.in.endpoint().Endpoint, Out: conn.out.endpoint().Endpoint})
		}
	}
	return all
}
