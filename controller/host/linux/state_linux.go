package linux

import (
	"golang.org/x/sys/unix"

	"github.com/splice-mpls/splice/controller/host"
	"github.com/splice-mpls/splice/hal"
	"github.com/splice-mpls/splice/ldp"
)

// state mirrors the kernel, and collects the news of each change to the mirror.
type state struct {
	ipv6 bool // it has that family too

	names     map[linkIndex]ldp.InterfaceName
	links     map[ldp.InterfaceName]host.Link
	addresses map[host.Address]bool
	neighbors map[ldp.NextHop]hal.MAC
	objects   objects
	routes    *table

	news         host.Changes
	pathsChanged bool // the outcomes of routes may be out of date
	stale        bool // only a dump can tell what the kernel has now

	// replayed is not nil while notifications may be older than the dump. It
	// holds the prefixes where one replaced a route. A replacement does not say
	// of what, so if such a prefix also gains or loses a route, the wrong one
	// may have gone.
	replayed map[prefix]bool

	parsed routeMessage
}

func newState() *state {
	return &state{
		names:     map[linkIndex]ldp.InterfaceName{},
		links:     map[ldp.InterfaceName]host.Link{},
		addresses: map[host.Address]bool{},
		neighbors: map[ldp.NextHop]hal.MAC{},
		objects:   objects{},
		routes:    newTable(),
		replayed:  map[prefix]bool{},
	}
}

func (s *state) apply(m message) {
	switch m.kind {
	case unix.RTM_NEWROUTE, unix.RTM_DELROUTE:
		s.applyRoute(m)
	case unix.RTM_NEWLINK, unix.RTM_DELLINK:
		s.applyLink(m)
	case unix.RTM_NEWADDR, unix.RTM_DELADDR:
		s.applyAddress(m)
	case unix.RTM_NEWNEIGH, unix.RTM_DELNEIGH:
		s.applyNeighbor(m)
	case unix.RTM_NEWNEXTHOP, unix.RTM_DELNEXTHOP:
		s.applyObject(m)
	}
}

// takeNews returns what changed since the last call, in slices that are the
// caller's to keep.
func (s *state) takeNews() host.Changes {
	if s.pathsChanged {
		s.reevaluate()
	}
	news := s.news
	s.news, s.pathsChanged = host.Changes{}, false
	return news
}

// noteChangesSince makes the news the difference from an earlier state.
func (s *state) noteChangesSince(old *state) {
	s.news = host.Changes{
		Links: difference(old.links, s.links, func(name ldp.InterfaceName, l host.Link, gone bool) host.Link {
			l.Name, l.Gone = name, gone
			return l
		}),
		Addresses: difference(old.addresses, s.addresses, func(a host.Address, _, gone bool) host.Address {
			a.Gone = gone
			return a
		}),
		Neighbors: difference(old.neighbors, s.neighbors, func(hop ldp.NextHop, mac hal.MAC, _ bool) host.Neighbor {
			return host.Neighbor{NextHop: hop, MAC: mac}
		}),
	}
	s.noteRoutesSince(old.routes)
}

// difference describes each entry that is gone, with a zero value, and then
// each that is new or changed.
func difference[K, V comparable, Item any](before, after map[K]V, describe func(key K, value V, gone bool) Item) []Item {
	var items []Item
	for key := range before {
		if value, kept := after[key]; !kept {
			items = append(items, describe(key, value, true))
		}
	}
	for key, value := range after {
		if before[key] != value {
			items = append(items, describe(key, value, false))
		}
	}
	return items
}
