package hal

import (
	"fmt"
	"net/netip"

	"github.com/splice-mpls/splice/hal/label"
)

// Table names a kind of entry. An entry points only at tables before its own.
type Table uint8

// The tables.
const (
	Ports Table = iota + 1
	NextHops
	Groups
	Routes
	Labels
	Controls    // of a line card
	Connections // of a line card
)

func (t Table) String() string {
	switch t {
	case Ports:
		return "ports"
	case NextHops:
		return "next-hops"
	case Groups:
		return "groups"
	case Routes:
		return "routes"
	case Labels:
		return "labels"
	case Controls:
		return "controls"
	case Connections:
		return "connections"
	default:
		return "unknown"
	}
}

// Key identifies an entry within a device. Get one from [Entry.Key].
type Key struct {
	Table  Table
	ID     uint32 // of a port, next hop, group or channel
	Label  label.Label
	Prefix netip.Prefix
}

func (k Key) String() string {
	switch k.Table {
	case Routes:
		return fmt.Sprintf("%v[%v]", k.Table, k.Prefix)
	case Labels:
		return fmt.Sprintf("%v[%v]", k.Table, k.Label)
	case Connections:
		return fmt.Sprintf("%v[%v]", k.Table, Endpoint{PortID(k.ID), k.Label})
	default:
		return fmt.Sprintf("%v[%d]", k.Table, k.ID)
	}
}
