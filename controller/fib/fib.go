// Package fib turns a router's forwarding intent into entries, and keeps every
// device equal to them.
package fib

import (
	"context"
	"errors"
	"net/netip"
	"slices"
	"sync"
	"time"

	"github.com/gaissmai/bart"
	"go.uber.org/zap"

	"github.com/splice-mpls/splice/hal"
	"github.com/splice-mpls/splice/hal/label"
	"github.com/splice-mpls/splice/ldp"
)

// Options describe a [FIB]. Its callbacks run on the FIB's goroutine: they may
// tell the FIB things, but must not ask it anything.
type Options struct {
	Devices []Device
	// Confirm takes the answers to label intents. It must not keep the slice.
	Confirm func([]ldp.Result)
	// Resolve hears of each next hop whose MAC address is newly needed.
	Resolve func(ldp.NextHop)
	// Record, unless nil, gets each intent before any device does. It must not keep the slice.
	Record func([]ldp.Intent)
	// Resume says that the first intents are those from before a restart. Entries
	// that are still right are then not written again.
	Resume bool
	Log    *zap.Logger // nil for none
}

// Device is a switch or a card, and its part in the router. The caller runs the driver,
// and passes on [FIB.Connected] and [FIB.Disconnected].
type Device struct {
	Name   DeviceName
	Driver hal.Device
	Ports  []Port // of a switch
	Card   *Card  // nil for a switch
	// Audit, unless zero, is the time from one read-back to the next.
	Audit time.Duration
}

// DeviceName tells the devices of one router apart.
type DeviceName string

// Port ties an interface to a port of a device.
type Port struct {
	Interface ldp.InterfaceName
	ID        hal.PortID
	MAC       hal.MAC
}

// ErrStopped is the error of a question to a FIB that has stopped.
var ErrStopped = errors.New("forwarding is no longer being programmed")

// FIB is the forwarding state of one router. Its methods are safe for
// concurrent use, and those without a context never block.
type FIB struct {
	options Options
	inbox   *inbox
	stopped chan struct{}

	// The rest belongs to the goroutine of Run.
	devices    []*device
	switches   []*device
	cards      []*card
	takeover   *takeover // nil once it is over
	attached   map[ldp.InterfaceName]attachment
	routes     bart.Table[[]ldp.Path]
	local      map[netip.Addr]bool
	neighbors  bart.Table[int] // resolved addresses, and on how many ports
	labels     map[label.Label]binding
	results    []ldp.Result
	operations sync.WaitGroup

	lines    map[ldp.InterfaceName]line
	splits   map[ldp.Match]*split // by Match.Entry
	inner    *label.Pool          // with which packets reach a switch from a card
	watchers map[watchKey]map[*split]bool
	woken    map[*split]bool
}

// attachment is where an interface is plugged in.
type attachment struct {
	device *device
	port   hal.PortID
	mtu    uint16 // zero if there is no limit
}

// New returns a FIB whose links are all up and whose devices are disconnected.
func New(options Options) *FIB {
	if options.Log == nil {
		options.Log = zap.NewNop()
	}
	f := &FIB{
		options:  options,
		inbox:    newInbox(),
		stopped:  make(chan struct{}),
		attached: map[ldp.InterfaceName]attachment{},
		local:    map[netip.Addr]bool{},
		labels:   map[label.Label]binding{},
		lines:    map[ldp.InterfaceName]line{},
		splits:   map[ldp.Match]*split{},
		inner:    genericPool(FirstInnerLabel),
		watchers: map[watchKey]map[*split]bool{},
		woken:    map[*split]bool{},
	}
	if options.Resume {
		f.takeover = newTakeover()
	}
	for _, spec := range options.Devices {
		d := newDevice(f, spec)
		f.devices = append(f.devices, d)
		for _, port := range spec.Ports {
			f.attached[port.Interface] = attachment{device: d, port: port.ID}
		}
	}
	for _, d := range f.devices {
		if d.Card == nil {
			f.switches = append(f.switches, d)
		} else {
			f.addCard(d)
		}
	}
	return f
}

// Run programs the devices until ctx ends, and leaves their entries in place.
// It deletes whatever is not wanted, so tell the FIB what is known first.
func (f *FIB) Run(ctx context.Context) {
	defer close(f.stopped)
	defer time.AfterFunc(patience, func() { f.inbox.addEvent(f.losePatience) }).Stop()
	for {
		select {
		case <-f.inbox.ready:
			f.step(ctx)
		case <-ctx.Done():
			f.operations.Wait()
			for _, d := range f.devices {
				d.retries.reset()
				d.rereads.reset()
				d.audit.Stop()
			}
			return
		}
	}
}

func (f *FIB) step(ctx context.Context) {
	// A read-back makes strays of whatever is not yet known to be wanted.
	mail := f.inbox.take(slices.ContainsFunc(f.devices, func(d *device) bool { return !d.known() }))
	for _, event := range mail.events {
		event()
	}
	for _, intents := range mail.intents {
		f.plan(intents)
	}
	f.inbox.giveBack(mail.intents)
	f.advanceWoken()
	f.finishTakeover()
	for _, d := range f.devices {
		d.advance(ctx)
	}
	if len(f.woken) > 0 { // by an entry that failed as a batch was put together
		f.inbox.add(func() {})
	}
	if len(f.results) > 0 {
		f.options.Confirm(f.results)
		f.results = f.results[:0]
	}
	for _, question := range mail.questions {
		question()
	}
}

func (f *FIB) plan(intents []ldp.Intent) {
	if f.options.Record != nil {
		f.options.Record(intents)
	}
	for _, intent := range intents {
		switch {
		case f.admit(intent):
		case intent.Match.Label == label.None:
			f.setRoute(intent)
		default:
			f.setLabel(intent)
		}
	}
}

// Intents takes the router's latest wishes. It does not keep the slice.
func (f *FIB) Intents(intents []ldp.Intent) { f.inbox.addIntents(intents) }

// SetLocal says whether an address is the router's own.
func (f *FIB) SetLocal(address netip.Addr, local bool) {
	f.inbox.addEvent(func() { f.setLocal(address, local) })
}

// SetNeighbor gives a neighbour's MAC address, or zero once that is not known.
func (f *FIB) SetNeighbor(neighbor ldp.NextHop, mac hal.MAC) {
	f.inbox.addEvent(func() { f.setNeighbor(neighbor, mac) })
}

// SetLink says whether an interface can carry traffic.
func (f *FIB) SetLink(name ldp.InterfaceName, up bool) {
	f.inbox.addEvent(func() {
		if at, ok := f.attached[name]; ok {
			at.device.tables.SetLink(at.port, up)
		}
	})
}

// SetMTU gives the most bytes, labels included, that a frame on an interface can
// carry. Zero, as at the start, sets no limit.
func (f *FIB) SetMTU(name ldp.InterfaceName, mtu uint16) {
	f.inbox.addEvent(func() { f.setMTU(name, mtu) })
}

// Connected says that a device takes writes, and that its tables may hold anything.
func (f *FIB) Connected(name DeviceName) { f.tell(name, (*device).connect) }

// Disconnected says that a device is out of reach.
func (f *FIB) Disconnected(name DeviceName) { f.tell(name, (*device).disconnect) }

func (f *FIB) tell(name DeviceName, event func(*device)) {
	f.inbox.addEvent(func() {
		if d := f.device(name); d != nil {
			event(d)
		}
	})
}

func (f *FIB) device(name DeviceName) *device {
	for _, d := range f.devices {
		if d.Name == name {
			return d
		}
	}
	return nil
}
