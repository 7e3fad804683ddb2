package ldp

// Control says when a router may advertise a label (RFC 5036 section 2.6.1).
type Control uint8

// The control modes.
const (
	Independent Control = iota // at once
	Ordered                    // as the egress, or once the next hop gave a label
)

func (c Control) String() string { return either(c == Ordered, "ordered", "independent") }

// Retention says which received labels a router keeps (section 2.6.2).
type Retention uint8

// The retention modes.
const (
	Liberal      Retention = iota // all
	Conservative                  // only the next hops'
)

func (r Retention) String() string { return either(r == Conservative, "conservative", "liberal") }

// Advertisement says who starts the distribution of a label (section 2.6.3).
type Advertisement uint8

// The advertisement modes.
const (
	Unsolicited Advertisement = iota // the downstream router
	OnDemand                         // the upstream router, by a request
)

func (a Advertisement) String() string { return either(a == OnDemand, "on-demand", "unsolicited") }

func either[T any](condition bool, yes, no T) T {
	if condition {
		return yes
	}
	return no
}
