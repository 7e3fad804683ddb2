// Package host is the controller's view of the IP stack beside it: its routes,
// addresses and neighbours, and the interfaces that stand for device ports.
package host

import (
	"context"
	"io"
	"net/netip"

	"github.com/splice-mpls/splice/hal"
	"github.com/splice-mpls/splice/ldp"
)

// Host is an IP stack. Its methods are safe for concurrent use.
type Host interface {
	// Watch reports the whole state in its first call of report, even if that
	// is empty, and then every change, until ctx ends. The calls come from one
	// goroutine and may block. Changes that the stack made silently, or that
	// were lost on the way, are found and reported like any other.
	Watch(ctx context.Context, report func(Changes)) error

	// OpenPort creates the interface that stands for a device port, or takes
	// over one that was left, and brings it up with forwarding on.
	OpenPort(PortSpec) (Port, error)

	// Resolve asks the stack to find or refresh a neighbour's MAC address. The
	// answer comes through Watch. Offloaded traffic never reaches the stack, so
	// without this it would not learn a next hop, or notice one change.
	Resolve(ldp.NextHop) error
}

// Changes is a batch of news, in order within each field. Each item replaces
// the earlier one with the same identity.
type Changes struct {
	Links     []Link
	Addresses []Address
	Neighbors []Neighbor
	Routes    []Route
}

// Link is an interface, identified by Name.
type Link struct {
	Name     ldp.InterfaceName
	Up       bool // enabled, and with carrier
	Loopback bool
	MAC      hal.MAC
	MTU      int // zero if not known
	Gone     bool
}

// Address is a local address, identified by Interface and Prefix.
type Address struct {
	Interface ldp.InterfaceName
	Prefix    netip.Prefix // the address itself, with its subnet's length
	Gone      bool
}

// Neighbor is a resolved address, identified by NextHop.
type Neighbor struct {
	NextHop ldp.NextHop
	MAC     hal.MAC // zero once it is no longer known
}

// Route is the best route of the main table to Prefix, which identifies it.
type Route struct {
	Prefix netip.Prefix
	// NextHops are the usable ones, and must not be modified. A route that is
	// not unicast (blackhole, unreachable, prohibit) has none.
	NextHops []ldp.NextHop
	Gone     bool
}

// PortSpec describes the interface that stands for a device port.
type PortSpec struct {
	Name ldp.InterfaceName
	MAC  hal.MAC
	// PointToPoint makes its frames bare IP packets, and MAC meaningless.
	PointToPoint bool
	Address      netip.Prefix // zero leaves addressing to someone else
	MTU          uint16       // zero leaves it as it is
	// IPv6 makes it route that too, with a link-local address and IPv6Address, if any.
	IPv6        bool
	IPv6Address netip.Prefix
	// Persistent makes the interface, with its addresses, routes and neighbours,
	// outlive the port. It has no carrier until it is opened again.
	Persistent bool
}

// Port is the device's end of such an interface. Read returns one frame that
// the stack sent, Write gives it one, and Close ends a Read.
type Port interface {
	io.ReadWriteCloser
	// SetCarrier tells the stack, and the routing daemons on it, whether the
	// link behind the port works. It starts on.
	SetCarrier(on bool) error
}
