package ldp

import (
	"net/netip"

	"github.com/splice-mpls/splice/hal/label"
	"github.com/splice-mpls/splice/ldp/wire"
)

// NextHop is one way out of a route. Without a Gateway the route is connected.
type NextHop struct {
	Interface InterfaceName
	Gateway   netip.Addr
}

// Path is a next hop with the label to send to it: [label.None] if it gave
// none, in which case packets leave as plain IP.
type Path struct {
	NextHop
	Label label.Label
	Peer  wire.ID // that gave the label
	// TTLDecrement is 1, or the length of the ATM or Frame Relay segment that
	// the path enters, whose switches cannot decrement the TTL themselves. It is
	// zero where this router is one of those switches.
	TTLDecrement uint8
	// MTU is the largest packet, without our label, that reaches the egress this
	// way. It is zero without [Config].MTUSignalling.
	MTU uint16
}

// Match says which packets a forwarding entry is for: those that arrive with
// Label or, if that is [label.None], the unlabelled ones whose route is Prefix.
type Match struct {
	Prefix netip.Prefix
	Label  label.Label
	// Interface is set for a label of a per-interface label space.
	Interface InterfaceName
}

// Entry drops the prefix from a label's match: a reused label is the same entry.
func (m Match) Entry() Match {
	if m.Label != label.None && !m.Label.IsNull() {
		m.Prefix = netip.Prefix{}
	}
	return m
}

// Generation tells one [Intent] from every other of the same router.
type Generation uint64

// Intent is the router's latest wish for one forwarding entry. It replaces
// any earlier intent with the same Match. A label has one Match at a time.
type Intent struct {
	Match      Match
	Generation Generation
	Remove     bool
	Requester  wire.ID // if the label is for one peer's request
	// Bundled says that other prefixes of an aggregate may have the label too.
	Bundled bool
	// Paths are equal-cost and must not be modified. For a label, no paths
	// means pop it and forward what is under it.
	Paths []Path
}

// Result is the devices' answer to an [Intent] for a label. An intent that
// was replaced before it was written needs no answer; one that failed may be
// answered again when a retry succeeds.
type Result struct {
	Match      Match
	Generation Generation
	Err        error // nil once the entry is in place, or gone, as intended
}
