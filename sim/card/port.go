package card

import (
	"cmp"
	"maps"
	"math/rand/v2"
	"slices"

	"github.com/splice-mpls/splice/drivers/gsmp"
	"github.com/splice-mpls/splice/hal"
	"github.com/splice-mpls/splice/hal/label"
)

type port struct {
	hal.CardPort
	outbox outbox
	linkUp bool

	status          gsmp.PortStatus
	session, events uint32
	allowed         label.Set // Labels, unless a Label Range message has narrowed them
	counts          gsmp.Statistics

	connections     map[label.Label]*connection // those that start here
	inputs, outputs usage
	buffer          cellBuffer
}

// powerOn must be done to every port at once, as each knows of the others' connections.
func (p *port) powerOn() {
	p.status, p.events, p.allowed, p.counts = gsmp.Available, 0, p.Labels, gsmp.Statistics{}
	p.connections, p.inputs, p.outputs, p.buffer = map[label.Label]*connection{}, newUsage(), newUsage(), cellBuffer{}
	p.renewSession()
}

// renewSession picks any number but the present one.
func (p *port) renewSession() { p.session += 1 + rand.Uint32N(1<<31) }

func (p *port) isHost() bool   { return p.ID == hostPort }
func (p *port) isLine() bool   { return p.Kind != label.KindGeneric }
func (p *port) isFabric() bool { return !p.isLine() && !p.isHost() }
func (p *port) carries() bool  { return p.linkUp && p.status == gsmp.Available }

func (p *port) sortedConnections() []*connection {
	return slices.SortedFunc(maps.Values(p.connections), func(a, b *connection) int {
		return cmp.Compare(a.in.label, b.in.label)
	})
}

func (p *port) describe() gsmp.Port {
	return gsmp.Port{
		CardPort: p.CardPort, Host: p.isHost(), Session: p.session, EventSequence: p.events,
		Status: p.status, LineUp: p.linkUp, TakesLabelRange: true,
	}
}

// circuit is a label on a port.
type circuit struct {
	port  *port
	label label.Label
}

func (c circuit) endpoint() gsmp.Endpoint {
	return gsmp.Endpoint{Endpoint: hal.Endpoint{Port: c.port.ID, Label: c.label}, WideDLCI: c.port.WideDLCI}
}

func pathOf(l label.Label) label.Label { return label.ATM(l.VPI(), 0) }

// usage counts the connections that use each label of a port, in one direction.
type usage struct {
	labels   map[label.Label]int
	channels map[label.Label]int // by virtual path
}

func newUsage() usage { return usage{map[label.Label]int{}, map[label.Label]int{}} }

func (u usage) add(l label.Label, change int) {
	count := func(counts map[label.Label]int, key label.Label) {
		if counts[key] += change; counts[key] == 0 {
			delete(counts, key)
		}
	}
	count(u.labels, l)
	if l.Kind() == label.KindATM && !gsmp.IsPath(l) {
		count(u.channels, pathOf(l))
	}
}

func (u usage) has(l label.Label) bool { return u.labels[l] > 0 }

// nests reports whether l is a path with a channel in use, or a channel of a path in use.
func (u usage) nests(l label.Label) bool {
	if gsmp.IsPath(l) {
		return u.channels[l] > 0
	}
	return l.Kind() == label.KindATM && u.has(pathOf(l))
}
