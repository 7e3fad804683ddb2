package ldp

import (
	"net/netip"
	"slices"

	"github.com/splice-mpls/splice/ldp/wire"
)

// Output is what the router wants done, in the order of the fields.
type Output struct {
	Hellos   []Datagram
	Dials    []Dial
	Guards   []Guard
	Writable []ConnID // connections for which [Router.Pull] has data
	Closes   []Close
	Intents  []Intent
	Events   []Event
}

// Datagram is a UDP packet of the discovery port.
type Datagram struct {
	Interface   InterfaceName // empty when sending a targeted Hello
	Source      netip.Addr    // when sending, zero leaves the choice to the host
	Destination netip.Addr
	HopLimit    uint8 // of a received IPv6 packet. Always send IPv6 with 255
	Payload     []byte
}

// Where link Hellos go.
var (
	AllRouters     = netip.AddrFrom4([4]byte{224, 0, 0, 2})
	AllIPv6Routers = netip.IPv6LinkLocalAllRouters()
)

func allRouters(family Families) netip.Addr {
	return either(family == IPv6, AllIPv6Routers, AllRouters)
}

// ConnID names one TCP connection. None is ever used twice.
type ConnID uint64

// Dial asks for a connection. Answer with [Router.Connected] or [Router.Closed].
type Dial struct {
	Conn          ConnID
	Local, Remote netip.Addr
}

// Guard turns GTSM on or off for a connection: while it is on, packets that
// arrive with a TTL below 255 are to be dropped. Always send with TTL 255.
type Guard struct {
	Conn ConnID
	On   bool
}

// Close ends a connection or a dial, after a best effort to send Farewell.
type Close struct {
	Conn     ConnID
	Farewell []byte
}

// Event is something that an operator may want to know.
type Event struct {
	Kind      EventKind
	Peer      wire.ID       // zero if it concerns no peer
	Interface InterfaceName // empty if it concerns no interface
	Detail    string
}

// EventKind names an event, in words fit for a log.
type EventKind string

// The kinds of event.
const (
	AdjacencyUp        EventKind = "adjacency up"
	AdjacencyDown      EventKind = "adjacency down"
	SessionUp          EventKind = "session up"
	SessionDown        EventKind = "session down"
	SessionFailed      EventKind = "session set-up failed"
	LabelsExhausted    EventKind = "labels exhausted"
	LabelsAvailable    EventKind = "labels available"
	LabelsComplete     EventKind = "labels complete"
	GraceBegan         EventKind = "graceful restart began"
	GraceEnded         EventKind = "graceful restart ended"
	LinkSynchronised   EventKind = "link synchronised"
	LinkUnsynchronised EventKind = "link not synchronised"
	PeerMismatch       EventKind = "settings differ"
	PeerError          EventKind = "peer error"
	NetworkError       EventKind = "network error"
)

// Alarming reports whether events of this kind are worth a warning.
func (k EventKind) Alarming() bool {
	return slices.Contains([]EventKind{AdjacencyDown, SessionDown, SessionFailed, LabelsExhausted, PeerMismatch, PeerError, NetworkError}, k)
}
