// Package topology reads lab files, and works out the names, addresses and
// routes of the networks that they describe.
package topology

import (
	"net/netip"
	"slices"

	"github.com/splice-mpls/splice/hal"
	"github.com/splice-mpls/splice/hal/label"
	"github.com/splice-mpls/splice/ldp"
)

// Topology is a network in full detail. It must not be modified.
type Topology struct {
	Nodes []*Node // routers and then hosts, in the file's order
	Links []*Link
}

// Kind is what a node is.
type Kind string

// The kinds of node.
const (
	Splice Kind = "splice" // a Splice router with a switch, a line card or both
	FRR    Kind = "frr"    // a Linux router with FRR's ldpd
	Host   Kind = "host"   // one link, and a default route
)

// Node is a router or a host.
type Node struct {
	Name     string
	Kind     Kind
	RouterID netip.Addr // also its loopback address; zero for a host
	LDP      Settings   // of a Splice router
	Switch   Settings   // further keys for its switch
	Ends     []*End     // in port order
}

// Link joins two nodes.
type Link struct {
	Ends [2]*End
	Cost int        // in each direction
	Kind label.Kind // of its labels; generic ones make it an Ethernet
}

// End is one node's interface on a link.
type End struct {
	Node      *Node
	Link      *Link
	Port      hal.PortID
	Interface ldp.InterfaceName
	Address   netip.Prefix
	Line      *Line // nil on an Ethernet
}

// Node returns the node with a name, or nil.
func (t *Topology) Node(name string) *Node {
	return first(t.Nodes, func(n *Node) bool { return n.Name == name })
}

// OfKind returns the nodes of any of the given kinds.
func (t *Topology) OfKind(kinds ...Kind) []*Node {
	return slices.DeleteFunc(slices.Clone(t.Nodes), func(n *Node) bool { return !slices.Contains(kinds, n.Kind) })
}

// Routers returns the nodes that are not hosts.
func (t *Topology) Routers() []*Node { return t.OfKind(Splice, FRR) }

// Link returns the first link between two nodes, or nil.
func (t *Topology) Link(a, b string) *Link {
	return first(t.Links, func(l *Link) bool {
		names := [2]string{l.Ends[0].Node.Name, l.Ends[1].Node.Name}
		return names == [2]string{a, b} || names == [2]string{b, a}
	})
}

// End returns the node's interface with a name, or nil.
func (n *Node) End(name ldp.InterfaceName) *End {
	return first(n.Ends, func(e *End) bool { return e.Interface == name })
}

// Lines returns the node's ATM and Frame Relay ends, which are on its card.
func (n *Node) Lines() []*End {
	return slices.DeleteFunc(slices.Clone(n.Ends), func(e *End) bool { return e.Line == nil })
}

// HasSwitch reports whether a Splice router needs one. A card is enough where
// the links are all ATM, or all Frame Relay.
func (n *Node) HasSwitch() bool {
	return slices.ContainsFunc(n.Ends, func(e *End) bool { return e.Line == nil || e.Link.Kind != n.Ends[0].Link.Kind })
}

// Owns reports whether an address is one of the node's.
func (n *Node) Owns(address netip.Addr) bool {
	return address == n.RouterID || slices.ContainsFunc(n.Ends, func(e *End) bool { return e.Address.Addr() == address })
}

// Core reports whether the link joins two routers, and so carries OSPF and LDP.
func (l *Link) Core() bool { return l.Ends[0].Node.Kind != Host && l.Ends[1].Node.Kind != Host }

// Peer returns the other end of the link.
func (e *End) Peer() *End {
	if e.Link.Ends[0] == e {
		return e.Link.Ends[1]
	}
	return e.Link.Ends[0]
}

// NextHop returns the way across the link from this end.
func (e *End) NextHop() ldp.NextHop {
	return ldp.NextHop{Interface: e.Interface, Gateway: e.Peer().Address.Addr()}
}

func first[T any](items []*T, matches func(*T) bool) *T {
	if i := slices.IndexFunc(items, matches); i >= 0 {
		return items[i]
	}
	return nil
}
