package fib

import (
	"slices"
	"time"

	"github.com/splice-mpls/splice/hal"
	"github.com/splice-mpls/splice/hal/label"
)

// A FIB that resumes after a restart must come to want exactly the entries that
// the devices hold, down to the labels between card and switch, before it writes
// any. So it reads the cards, which tell it those labels; then the switches,
// once it knows the neighbours' addresses; and only then goes on as usual.

// patience is how long that waits for devices and neighbours that do not answer.
const patience = 3 * time.Second

// takeover is the state of a FIB that has yet to write.
type takeover struct {
	impatient bool
	read      map[*device]bool
	// The labels on the cable, as the cards have them, and as yet unclaimed.
	outlets, inlets map[circuit]label.Label
}

// circuit is an endpoint on one of the router's cards.
type circuit struct {
	card *card
	hal.Endpoint
}

func newTakeover() *takeover {
	return &takeover{read: map[*device]bool{}, outlets: map[circuit]label.Label{}, inlets: map[circuit]label.Label{}}
}

func (f *FIB) losePatience() {
	if f.takeover != nil {
		f.takeover.impatient = true
		f.wakeSplits()
	}
}

func (t *takeover) awaits(d *device) bool {
	return !t.read[d] && (!t.impatient || d.connected && d.lastError == nil)
}

func (f *FIB) awaitsCards() bool {
	return f.takeover != nil && slices.ContainsFunc(f.cards, func(c *card) bool { return f.takeover.awaits(c.device) })
}

// mayRead reports whether it is d's turn to be read.
func (f *FIB) mayRead(d *device) bool {
	if f.takeover == nil || d.Card != nil {
		return true
	}
	for neighbor := range d.tables.Neighbors() {
		if !f.takeover.impatient && d.tables.MAC(neighbor) == (hal.MAC{}) {
			return false
		}
	}
	return !f.awaitsCards()
}

// learn takes note of a device's first read-back, and reports whether it was that.
func (f *FIB) learn(d *device, entries []hal.Entry) (first bool) {
	t := f.takeover
	if t == nil || t.read[d] {
		return false
	}
	t.read[d] = true
	i := slices.IndexFunc(f.cards, func(c *card) bool { return c.device == d && c.fabric != nil })
	for _, entry := range entries {
		found, ok := entry.(hal.Connection)
		if !ok || i < 0 {
			continue
		}
		switch c := f.cards[i]; {
		case found.In.Port == c.fabric.Port && c.labels.Reserve(found.In.Label):
			t.outlets[circuit{c, found.Out}] = found.In.Label
		case found.Out.Port == c.fabric.Port && f.inner.Reserve(found.Out.Label):
			t.inlets[circuit{c, found.In}] = found.Out.Label
		}
	}
	return true
}

// cableLabel returns the label that a circuit had before the restart, or a free one.
func (f *FIB) cableLabel(pool *label.Pool, at circuit) (label.Label, bool) {
	if t := f.takeover; t != nil {
		found := t.outlets
		if pool == f.inner {
			found = t.inlets
		}
		if former, ok := found[at]; ok {
			delete(found, at)
			return former, true
		}
	}
	return pool.Allocate()
}

// finishTakeover lets the writing begin, once there is nothing more to learn.
func (f *FIB) finishTakeover() {
	t := f.takeover
	if t == nil || slices.ContainsFunc(f.devices, t.awaits) {
		return
	}
	f.takeover = nil
	for at, unclaimed := range t.outlets {
		at.card.labels.Free(unclaimed)
	}
	for _, unclaimed := range t.inlets {
		f.inner.Free(unclaimed)
	}
}
