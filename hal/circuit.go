package hal

import (
	"fmt"
	"math"

	"github.com/splice-mpls/splice/hal/label"
)

// A line card switches circuits: it maps the label with which a packet arrives
// on a port to another port and label, and looks at nothing else. Its line
// ports are ATM or Frame Relay. It may also have a fabric port, which is
// Ethernet with generic labels and is cabled to a switch.

// Endpoint is a label on a port.
type Endpoint struct {
	Port  PortID
	Label label.Label
}

func (e Endpoint) String() string {
	if channel, ok := e.Channel(); ok {
		return fmt.Sprintf("host channel %d", channel)
	}
	return fmt.Sprintf("port %d %v", e.Port, e.Label)
}

// hostPort is not the number of any real port.
const hostPort PortID = math.MaxUint32

// ToChannel returns the endpoint that delivers to the host on a [Control]'s
// channel. The packets come with reason [PuntHost], and start at their shim.
func ToChannel(channel PortID) Endpoint { return Endpoint{hostPort, label.Generic(uint32(channel))} }

// Channel is the inverse of [ToChannel].
func (e Endpoint) Channel() (channel PortID, ok bool) {
	return PortID(e.Label.Value()), e.Port == hostPort
}

// MaxChannel is the highest number that a [Control]'s channel can have.
const MaxChannel PortID = 4095

// Control gives the host the unlabelled circuit of a link, in both directions.
// [Device.Send] and [Packet] name it by Channel in place of a port, since a
// port can carry several links as virtual paths. Its frames are bare IP packets,
// with reason [PuntControl]: the driver does the link's encapsulation.
type Control struct {
	Channel PortID // 1 to MaxChannel
	At      Endpoint
}

// Key implements [Entry].
func (c Control) Key() Key { return Key{Table: Controls, ID: uint32(c.Channel)} }

// Connection forwards what arrives at In to Out, in that direction only.
//
// Between two line ports, which must be of one kind, nothing but the label
// changes; VCI 0 at both ends switches the whole virtual path. Between a line
// and the fabric, the top shim entry holds the fabric's label on one side and a
// placeholder on the other, and keeps its TTL.
//
// Connections may share an Out on the fabric, to the host, or on a port that
// can merge. Elsewhere the second one fails with [ErrInvalid], as it may for
// whole virtual paths anywhere.
type Connection struct{ In, Out Endpoint }

// Key implements [Entry].
func (c Connection) Key() Key {
	return Key{Table: Connections, ID: uint32(c.In.Port), Label: c.In.Label}
}

// The addresses on the cable between a card and a switch. They can be the same
// on every such cable, and GSMP has no way to set them.
var (
	FabricSwitchMAC = MAC{0x02, 0x53, 0x50, 0x00, 0x00, 0x01}
	FabricCardMAC   = MAC{0x02, 0x53, 0x50, 0x00, 0x00, 0x02}
)

// CardPort is what one port of a card can do.
type CardPort struct {
	ID   PortID
	Kind label.Kind // KindGeneric for the fabric port
	// Labels are those that a [Connection] may use here, in and out. A [Control]
	// may also use a reserved VCI or DLCI.
	Labels      label.Set
	Connections int // how many may start here, a Control's among them

	VCMerge        bool // on Frame Relay, plain merge
	VPSwitching    bool
	Unidirectional bool // a label in use one way cannot be used the other
	WideDLCI       bool // DLCIs have 23 bits, not 10
}
