package label

import (
	"cmp"
	"slices"
	"strings"
)

// Set is an immutable set of labels, kept as disjoint ranges in order. The
// zero value is empty.
type Set struct{ ranges []Range }

// NewSet returns the union of the ranges, which may overlap or be empty.
func NewSet(ranges ...Range) Set {
	var s Set
	for _, r := range ranges {
		s = s.Add(r)
	}
	return s
}

// Add returns the set with the labels of r. Numbers too large for r's kind are
// not labels, and are left out.
func (s Set) Add(r Range) Set {
	r, ok := r.intersect(everyLabel[r.Kind])
	if !ok {
		return s
	}
	return tidy(append(s.Remove(r).ranges, r))
}

// Remove returns the set without the labels of r.
func (s Set) Remove(r Range) Set {
	var rest []Range
	for _, own := range s.ranges {
		rest = append(rest, own.subtract(r)...)
	}
	return tidy(rest)
}

// Intersect returns the labels that are in both sets.
func (s Set) Intersect(t Set) Set {
	var common []Range
	for _, a := range s.ranges {
		for _, b := range t.ranges {
			if both, ok := a.intersect(b); ok {
				common = append(common, both)
			}
		}
	}
	return tidy(common)
}

// tidy joins neighbours, since an Initialization has room for few ranges.
func tidy(ranges []Range) Set {
	for i := 0; i < len(ranges); i++ {
		for j := range i {
			if joined, ok := ranges[j].join(ranges[i]); ok {
				ranges[j] = joined
				ranges = slices.Delete(ranges, i, i+1)
				i = 0 // the larger range may now fit one that was passed over
				break
			}
		}
	}
	slices.SortFunc(ranges, func(a, b Range) int {
		return cmp.Or(cmp.Compare(a.Kind, b.Kind), cmp.Compare(a.VPI.Min, b.VPI.Min), cmp.Compare(a.Values.Min, b.Values.Min))
	})
	return Set{ranges}
}

// Ranges returns the set's disjoint ranges, in order.
func (s Set) Ranges() []Range { return slices.Clone(s.ranges) }

// Len returns how many labels the set holds.
func (s Set) Len() int {
	total := 0
	for _, r := range s.ranges {
		total += r.Len()
	}
	return total
}

// Contains reports whether l is in the set.
func (s Set) Contains(l Label) bool {
	return slices.ContainsFunc(s.ranges, func(r Range) bool { return r.Contains(l) })
}

// Equal reports whether the sets hold the same labels, however they are cut.
func (s Set) Equal(t Set) bool { return s.Len() == t.Len() && s.Intersect(t).Len() == s.Len() }

func (s Set) String() string {
	if len(s.ranges) == 0 {
		return "none"
	}
	parts := make([]string, len(s.ranges))
	for i, r := range s.ranges {
		parts[i] = r.String()
	}
	return strings.Join(parts, ", ")
}
