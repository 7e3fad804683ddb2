package ldp

import (
	"fmt"
	"net/netip"
	"slices"
	"time"

	"github.com/splice-mpls/splice/ldp/wire"
)

// Families is a set of IP versions (RFC 7552).
type Families uint8

// The sets. Each family's bit is its number on the wire.
const (
	IPv4      = Families(wire.IPv4)
	IPv6      = Families(wire.IPv6)
	DualStack = IPv4 | IPv6
)

func (s Families) String() string {
	return either(s == DualStack, "dual-stack", either(s == IPv6, "ipv6", "ipv4"))
}

// FamilyOf returns the set that has only the family of addr.
func FamilyOf(addr netip.Addr) Families { return Families(wire.FamilyOf(addr)) }

// Has reports whether addr is of one of the families.
func (s Families) Has(addr netip.Addr) bool { return addr.IsValid() && s&FamilyOf(addr) != 0 }

func (s Families) hasFEC(f *fec) bool { return uint8(s)&f.key.family != 0 }

// each returns the families one at a time, IPv6 first (RFC 7552 section 6.1).
func (s Families) each() []Families {
	return slices.DeleteFunc([]Families{IPv6, IPv4}, func(family Families) bool { return s&family == 0 })
}

func (s Families) wildcard() wire.FEC { return wire.AllPrefixes(wire.Family(s)) }

// labellable leaves out the prefixes that can have no label (RFC 7552 section 7.2).
func labellable(prefix netip.Prefix) bool {
	addr := prefix.Addr()
	return addr.Is4() || addr.Is6() && !addr.Is4In6() && !addr.IsLinkLocalUnicast()
}

// transport returns this router's end of the sessions of one family.
func (c *Config) transport(family Families) netip.Addr {
	return either(family == IPv6, c.IPv6TransportAddress, c.TransportAddress)
}

// preference returns the IP version that this router would connect by.
func (c *Config) preference() uint8 { return either[uint8](c.PreferIPv4, 4, 6) }

// familiesOn returns the families that LDP runs in on a link. ATM and Frame Relay
// have only IPv4.
func (r *Router) familiesOn(l *link) Families {
	return either(l.Circuits != nil, IPv4, r.config.Families)
}

// dualStack reports whether both the Hello's sender and this router are.
func (r *Router) dualStack(l *link, h hello) bool {
	return r.familiesOn(l) == DualStack && h.Prefers.Present
}

// checkFamilies follows RFC 7552 section 6.1.1. Only the Hellos of a session's own
// family make adjacencies, as section 5.1.1 there allows.
func (r *Router) checkFamilies(l *link, h hello) (wanted bool, problem string) {
	s, dual := r.sessionBetween(wire.ID{LSR: r.id, Space: l.space}, h.sender), r.dualStack(l, h)
	switch {
	case dual && h.Prefers.Value != r.config.preference():
		problem = fmt.Sprintf("it prefers to connect by IPv%d, and this router by IPv%d", h.Prefers.Value, r.config.preference())
		r.dropSession(s, wire.TransportMismatch, problem)
		r.reportMismatch(l, h.sender, problem)
		return false, problem
	case s != nil && dual != (s.families == DualStack):
		r.dropSession(s, wire.Shutdown, "its address families changed")
	case s != nil && !dual && !s.families.Has(h.source):
		problem = "it sends both IPv4 and IPv6 Hellos without the Dual-Stack capability"
		if s.barredUntil = r.clock.Now().Add(l.HelloHold); s.conn != nil {
			r.abort(s.conn, wire.DualStackNoncompliance, problem)
		}
		return false, problem
	}
	return !dual || h.source.Is4() == r.config.PreferIPv4, ""
}

// reportMismatch keeps what every Hello would repeat to once a minute.
func (r *Router) reportMismatch(l *link, peer wire.ID, problem string) {
	if now := r.clock.Now(); now.Sub(l.lastMismatch) >= time.Minute {
		l.lastMismatch = now
		r.report(PeerMismatch, peer, l.Name, "%s", problem)
	}
}
