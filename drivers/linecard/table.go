package linecard

import (
	"slices"

	"github.com/splice-mpls/splice/hal"
	"github.com/splice-mpls/splice/hal/label"
)

// A channel has two labels on the host port, this far above its number.
const (
	controlBase  = 4096 // the control circuit, both ways
	labelledBase = 8192 // connections to [hal.ToChannel]
)

// channelOf returns the channel whose label above base is l, if there is one.
func channelOf(l label.Label, base uint32) (hal.PortID, bool) {
	channel := hal.PortID(l.Value() - base)
	return channel, l.Kind() == label.KindGeneric && validChannel(channel)
}

func validChannel(channel hal.PortID) bool { return channel >= 1 && channel <= hal.MaxChannel }

// table is the driver's copy of the card's connections. GSMP needs one: adding
// to an input that is in use makes a second branch, and a move names the old output.
type table struct {
	branches map[hal.Endpoint][]hal.Endpoint // the outputs of each input
	trusted  bool
	host     hal.PortID
	hasHost  bool
	channels channels
}

func (t *table) onHost(e hal.Endpoint) bool { return t.hasHost && e.Port == t.host }

func (t *table) hostEnd(channel hal.PortID, base uint32) hal.Endpoint {
	return hal.Endpoint{Port: t.host, Label: label.Generic(base + uint32(channel))}
}

func (t *table) channelAt(e hal.Endpoint, base uint32) (hal.PortID, bool) {
	channel, ok := channelOf(e.Label, base)
	return channel, ok && t.onHost(e)
}

// set records the outputs of in. With none, the connection is gone.
func (t *table) set(in hal.Endpoint, outs ...hal.Endpoint) {
	kind := label.KindNone
	if len(outs) == 0 {
		delete(t.branches, in)
	} else {
		t.branches[in], kind = outs, outs[0].Label.Kind()
	}
	if channel, ok := t.channelAt(in, controlBase); ok {
		t.channels.set(channel, kind)
	}
}

// owner returns the channel whose control circuit the connection at in is half of.
func (t *table) owner(in hal.Endpoint) (hal.PortID, bool) {
	if channel, ok := t.channelAt(in, controlBase); ok {
		return channel, true
	}
	if outs := t.branches[in]; len(outs) == 1 {
		return t.channelAt(outs[0], controlBase)
	}
	return 0, false
}

// holdsConnection reports whether in is the input of an entry of [hal.Connections].
func (t *table) holdsConnection(in hal.Endpoint) bool {
	_, isControl := t.owner(in)
	return len(t.branches[in]) > 0 && !isControl
}

// controls returns the inputs of the connections that make up each control circuit.
func (t *table) controls() map[hal.PortID][]hal.Endpoint {
	halves := map[hal.PortID][]hal.Endpoint{}
	for in := range t.branches {
		if channel, ok := t.owner(in); ok {
			halves[channel] = append(halves[channel], in)
		}
	}
	return halves
}

func (t *table) entries() []hal.Entry {
	var entries []hal.Entry
	for channel, halves := range t.controls() {
		entries = append(entries, t.control(channel, halves))
	}
	for in := range t.branches {
		if t.holdsConnection(in) {
			entries = append(entries, t.connection(in))
		}
	}
	return entries
}

// control is [hal.Foreign] unless its halves are a pair. A controller that was
// killed between the two leaves one.
func (t *table) control(channel hal.PortID, halves []hal.Endpoint) hal.Entry {
	outs := t.branches[t.hostEnd(channel, controlBase)]
	if len(halves) == 2 && len(outs) == 1 && !t.onHost(outs[0]) && slices.Contains(halves, outs[0]) {
		return hal.Control{Channel: channel, At: outs[0]}
	}
	return hal.Foreign{At: hal.Control{Channel: channel}.Key()}
}

func (t *table) connection(in hal.Endpoint) hal.Entry {
	c := hal.Connection{In: in, Out: t.branches[in][0]}
	channel, toChannel := t.channelAt(c.Out, labelledBase)
	if len(t.branches[in]) > 1 || t.onHost(in) || t.onHost(c.Out) && !toChannel {
		return hal.Foreign{At: c.Key()}
	}
	if toChannel {
		c.Out = hal.ToChannel(channel)
	}
	return c
}

func inputOf(key hal.Key) hal.Endpoint {
	return hal.Endpoint{Port: hal.PortID(key.ID), Label: key.Label}
}
