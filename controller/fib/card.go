package fib

import (
	"errors"
	"net/netip"

	"github.com/splice-mpls/splice/controller/internal/reconcile"
	"github.com/splice-mpls/splice/hal"
	"github.com/splice-mpls/splice/hal/label"
	"github.com/splice-mpls/splice/ldp"
)

// Card is the part that a line card has in the router.
type Card struct {
	Lines  []Line
	Fabric *Fabric // nil if it is not cabled to a switch
}

// Line ties an ATM or Frame Relay interface to its control circuit, and so to a port.
type Line struct {
	Interface ldp.InterfaceName
	Control   hal.Control
}

// Fabric is the cable from a card to one of the router's switches.
type Fabric struct {
	Port       hal.PortID // the card's
	Switch     DeviceName
	SwitchPort hal.PortID
}

// FirstInnerLabel is the lowest of the labels under which a card's packets
// reach a switch. With a [Fabric], LDP's own labels must stay below it.
const FirstInnerLabel = label.MaxGeneric + 1 - 1<<16

var errNoInnerLabel = errors.New("the labels for the cable between card and switch have run out")

// card is a device that switches circuits.
type card struct {
	*device
	fabric  *Fabric
	labels  *label.Pool // with which packets reach it from the switch
	outlets map[hal.Endpoint]*outlet
}

// line is where an ATM or Frame Relay interface is plugged in.
type line struct {
	card    *card
	control hal.Control
}

func (l line) endpoint(vc label.Label) hal.Endpoint {
	return hal.Endpoint{Port: l.control.At.Port, Label: vc}
}

func genericPool(first uint32) *label.Pool {
	return label.NewPool(label.NewSet(label.GenericRange(label.Span{Min: first, Max: label.MaxGeneric})), label.OddAndEven)
}

func (f *FIB) addCard(d *device) {
	c := &card{d, d.Card.Fabric, genericPool(label.MinGeneric), map[hal.Endpoint]*outlet{}}
	f.cards = append(f.cards, c)
	for _, l := range d.Card.Lines {
		f.lines[l.Interface] = line{c, l.Control}
		d.tables.Put(l.Control)
	}
	if c.fabric == nil {
		return
	}
	// To the switch, the card is one more neighbour.
	at := attachment{device: f.device(c.fabric.Switch), port: c.fabric.SwitchPort}
	for _, l := range d.Card.Lines {
		f.attached[overFabric(l.Interface).Interface] = at
	}
	at.device.tables.AddPort(at.port, hal.FabricSwitchMAC)
	at.device.tables.SetMAC(at.neighbor(netip.IPv4Unspecified()), hal.FabricCardMAC)
}

// overFabric names a switch's way to a line, by an interface and an address that no host has.
func overFabric(line ldp.InterfaceName) ldp.NextHop {
	return ldp.NextHop{Interface: line + "/fabric", Gateway: netip.IPv4Unspecified()}
}

func isCard(neighbor reconcile.Neighbor) bool { return neighbor.Address.IsUnspecified() }

// outlet is a card's connection from the fabric to one outgoing circuit. All the
// switch's entries for that circuit share it, so whole packets merge in the
// switch and the card need not merge cells.
type outlet struct {
	card *card
	hal.Connection
	users int
}

// holdOutlet returns the outlet to a circuit, or nil if no label is free for it.
func (c *card) holdOutlet(out hal.Endpoint) *outlet {
	o := c.outlets[out]
	if o == nil {
		inner, ok := c.fib.cableLabel(c.labels, circuit{c, out})
		if !ok {
			return nil
		}
		o = &outlet{card: c, Connection: hal.Connection{In: hal.Endpoint{Port: c.fabric.Port, Label: inner}, Out: out}}
		c.outlets[out] = o
		c.tables.Put(o.Connection)
	}
	o.users++
	return o
}

// release gives up a hold, once no entry on the switch leads here on its behalf.
func (o *outlet) release() {
	if o.users--; o.users == 0 {
		delete(o.card.outlets, o.Out)
		o.card.tables.Remove(o.Key())
		o.card.labels.Free(o.In.Label)
		o.card.fib.wake(freeLabel)
	}
}
