package ldp

import "net/netip"

// Filter selects prefixes. The first rule that matches decides, and a prefix
// that matches none is denied. An empty filter permits everything.
type Filter []Rule

// Rule matches the prefixes within Within whose length is MinBits to MaxBits.
// A zero Within stands for both families.
type Rule struct {
	Deny             bool
	Within           netip.Prefix
	MinBits, MaxBits int
}

// HostRoutes returns the filter that permits only routes to single addresses.
func HostRoutes() Filter {
	return Filter{{Within: netip.PrefixFrom(netip.IPv4Unspecified(), 0), MinBits: 32, MaxBits: 32}, {MinBits: 128, MaxBits: 128}}
}

// Permits reports whether the filter lets prefix through.
func (f Filter) Permits(prefix netip.Prefix) bool {
	for _, rule := range f {
		bits := prefix.Bits()
		if bits >= max(rule.MinBits, rule.Within.Bits()) && bits <= rule.MaxBits && (!rule.Within.IsValid() || rule.Within.Contains(prefix.Addr())) {
			return !rule.Deny
		}
	}
	return len(f) == 0
}

// permits spares the usual, empty filter the work of unpacking the prefix.
func (f Filter) permits(of *fec) bool { return len(f) == 0 || f.Permits(of.prefix()) }
