package hal

import (
	"net"
	"net/netip"

	"github.com/splice-mpls/splice/hal/label"
)

// Entry is one row of a device's tables. Entries are values and compare with ==.
type Entry interface{ Key() Key }

// PortID is a port's number on its device.
type PortID uint32

// NextHopID names a [NextHop]. Zero names none.
type NextHopID uint32

// GroupID names a [Group]. Zero names none.
type GroupID uint32

// MAC is an Ethernet address. The zero value means not known.
type MAC [6]byte

func (m MAC) String() string { return net.HardwareAddr(m[:]).String() }

// Port makes a port a router's. It routes frames sent to MAC, passes broadcast
// and multicast frames to the host, and drops the rest. A port without this
// entry drops everything.
type Port struct {
	ID  PortID
	MAC MAC
}

// Key implements [Entry].
func (p Port) Key() Key { return Key{Table: Ports, ID: uint32(p.ID)} }

// NextHop is a neighbour. While Destination is zero, its packets go to the host.
type NextHop struct {
	ID          NextHopID
	Port        PortID
	Source      MAC
	Destination MAC
}

// Key implements [Entry].
func (n NextHop) Key() Key { return Key{Table: NextHops, ID: uint32(n.ID)} }

// MaxPaths is the most equal-cost paths that one entry spreads traffic over.
const MaxPaths = 8

// Group spreads flows over its non-zero members. Members[i] goes with
// [Action].Labels[i] in every entry that points at the group, so emptying a
// slot takes a path out of use for all of them in one write.
type Group struct {
	ID      GroupID
	Members [MaxPaths]NextHopID
}

// Key implements [Entry].
func (g Group) Key() Key { return Key{Table: Groups, ID: uint32(g.ID)} }

// Route handles the unlabelled packets whose longest match it is, in
// IPv4 or IPv6.
type Route struct {
	Prefix netip.Prefix
	Action Action
}

// Key implements [Entry].
func (r Route) Key() Key { return Key{Table: Routes, Prefix: r.Prefix} }

// Label handles the packets whose top label is In. A packet with an unknown
// label is dropped, unless its TTL has run out. The explicit nulls need no entry: they always act as [Unwrap].
type Label struct {
	In     label.Label
	Action Action
}

// Key implements [Entry].
func (l Label) Key() Key { return Key{Table: Labels, Label: l.In} }

// Foreign stands for an entry with an action that Splice does not write. It
// can be deleted, or replaced by modifying its key.
type Foreign struct{ At Key }

// Key implements [Entry].
func (f Foreign) Key() Key { return f.At }
