package label

// Parity is the half of a range that one end of a unidirectional link may
// assign (RFC 5036 section 3.5.3). The zero value allows every label.
type Parity uint8

// The parities of a VCI or DLCI.
const (
	OddAndEven Parity = iota
	Odd
	Even
)

// Allows reports whether l has this parity.
func (p Parity) Allows(l Label) bool { return p.allows(l.Value()) }

func (p Parity) allows(value uint32) bool { return p == OddAndEven || (value%2 == 1) == (p == Odd) }

// Opposite returns the parity of the link's other end.
func (p Parity) Opposite() Parity {
	switch p {
	case Odd:
		return Even
	case Even:
		return Odd
	default:
		return OddAndEven
	}
}

func (p Parity) String() string {
	switch p {
	case Odd:
		return "odd"
	case Even:
		return "even"
	default:
		return "all"
	}
}

// within returns the values of s that p allows, as an arithmetic progression.
func (p Parity) within(s Span) (first, step uint32, count int) {
	if p == OddAndEven {
		return s.Min, 1, s.Len()
	}
	if !p.allows(s.Min) {
		s.Min++
	}
	return s.Min, 2, (s.Len() + 1) / 2
}
