package label

import (
	"fmt"
	"math"
	"strings"
)

// Span is the numbers from Min to Max inclusive. It is empty if Min > Max.
type Span struct{ Min, Max uint32 }

// ParseSpan reads "33-1023", "33..1023" or "5". It refuses a reversed span, but
// returns that, which is empty, with the error.
func ParseSpan(text string) (Span, error) {
	low, high, ok := strings.Cut(strings.Replace(text, "..", "-", 1), "-")
	if !ok {
		high = low
	}
	first, errFirst := parseField("", strings.TrimSpace(low), math.MaxUint32)
	last, errLast := parseField("", strings.TrimSpace(high), math.MaxUint32)
	switch {
	case errFirst != nil || errLast != nil:
		return Span{}, fmt.Errorf("%q is not a range: write one number, or two as in 100-200", text)
	case first > last:
		return Span{first, last}, fmt.Errorf("range %d-%d is reversed: write %d-%d", first, last, last, first)
	}
	return Span{first, last}, nil
}

func (s Span) String() string {
	if s.Min == s.Max {
		return fmt.Sprint(s.Min)
	}
	return fmt.Sprintf("%d-%d", s.Min, s.Max)
}

// Len returns how many numbers the span holds.
func (s Span) Len() int {
	if s.Min > s.Max {
		return 0
	}
	return int(s.Max-s.Min) + 1
}

// Contains reports whether n is in the span.
func (s Span) Contains(n uint32) bool { return s.Min <= n && n <= s.Max }

func (s Span) intersect(t Span) Span { return Span{max(s.Min, t.Min), min(s.Max, t.Max)} }

// Range is a rectangle of labels of one kind: the same Values on each of a
// span of virtual paths. Only ATM has paths; for other kinds VPI is zero.
type Range struct {
	Kind   Kind
	VPI    Span
	Values Span // shim labels, VCIs or DLCIs
}

var everyLabel = map[Kind]Range{
	KindGeneric: GenericRange(Span{0, MaxGeneric}),
	KindATM:     ATMRange(Span{0, MaxVPI}, Span{0, MaxVCI}),
	KindDLCI:    DLCIRange(Span{0, MaxDLCI23}),
}

// GenericRange returns a range of shim labels.
func GenericRange(values Span) Range { return Range{Kind: KindGeneric, Values: values} }

// ATMRange returns a VPI by VCI rectangle.
func ATMRange(vpi, vci Span) Range { return Range{Kind: KindATM, VPI: vpi, Values: vci} }

// DLCIRange returns a range of DLCIs.
func DLCIRange(values Span) Range { return Range{Kind: KindDLCI, Values: values} }

// Len returns how many labels the range holds.
func (r Range) Len() int { return r.VPI.Len() * r.Values.Len() }

// Contains reports whether l is in the range.
func (r Range) Contains(l Label) bool {
	vpi, value := l.coordinates()
	return l.Kind() == r.Kind && r.VPI.Contains(vpi) && r.Values.Contains(value)
}

// Alone returns the range that holds just l.
func (l Label) Alone() Range {
	vpi, value := l.coordinates()
	return Range{l.Kind(), Span{vpi, vpi}, Span{value, value}}
}

// coordinates places the label in a Range's rectangle.
func (l Label) coordinates() (vpi, value uint32) {
	if l.Kind() == KindATM {
		return uint32(l.VPI()), uint32(l.VCI())
	}
	return 0, l.Value()
}

func (r Range) String() string {
	switch r.Kind {
	case KindATM:
		return fmt.Sprintf("vpi %v vci %v", r.VPI, r.Values)
	case KindDLCI:
		return fmt.Sprintf("dlci %v", r.Values)
	default:
		return r.Values.String()
	}
}

// intersect returns the labels in both ranges, and whether there are any.
func (r Range) intersect(s Range) (Range, bool) {
	both := Range{r.Kind, r.VPI.intersect(s.VPI), r.Values.intersect(s.Values)}
	return both, r.Kind == s.Kind && both.Len() > 0
}

// subtract returns what is left of r without s, as up to four rectangles.
func (r Range) subtract(s Range) []Range {
	hole, ok := r.intersect(s)
	if !ok {
		return []Range{r}
	}
	var rest []Range
	if r.VPI.Min < hole.VPI.Min {
		rest = append(rest, Range{r.Kind, Span{r.VPI.Min, hole.VPI.Min - 1}, r.Values})
	}
	if r.Values.Min < hole.Values.Min {
		rest = append(rest, Range{r.Kind, hole.VPI, Span{r.Values.Min, hole.Values.Min - 1}})
	}
	if hole.Values.Max < r.Values.Max {
		rest = append(rest, Range{r.Kind, hole.VPI, Span{hole.Values.Max + 1, r.Values.Max}})
	}
	if hole.VPI.Max < r.VPI.Max {
		rest = append(rest, Range{r.Kind, Span{hole.VPI.Max + 1, r.VPI.Max}, r.Values})
	}
	return rest
}

// join returns the rectangle that two disjoint ranges form, if they form one.
func (r Range) join(s Range) (Range, bool) {
	hull := Range{
		r.Kind,
		Span{min(r.VPI.Min, s.VPI.Min), max(r.VPI.Max, s.VPI.Max)},
		Span{min(r.Values.Min, s.Values.Min), max(r.Values.Max, s.Values.Max)},
	}
	return hull, r.Kind == s.Kind && hull.Len() == r.Len()+s.Len()
}
