// Package bitset keeps a fact about each of many numbered things in one bit.
package bitset

import (
	"math/bits"
	"slices"
)

// Set is a set of small non-negative numbers. The zero value is empty.
type Set struct {
	words []uint64
	count int
	first int // no word before this one has a bit set
}

// Len returns the number of members.
func (s *Set) Len() int { return s.count }

// Has reports whether n is a member.
func (s *Set) Has(n int) bool { return n/64 < len(s.words) && s.words[n/64]&(1<<(n%64)) != 0 }

// Add makes n a member.
func (s *Set) Add(n int) {
	if s.Has(n) {
		return
	}
	for n/64 >= len(s.words) {
		s.words = append(s.words, 0)
	}
	s.words[n/64] |= 1 << (n % 64)
	s.count++
	s.first = min(s.first, n/64)
}

// Remove takes n out, and reports whether it was a member.
func (s *Set) Remove(n int) bool {
	if !s.Has(n) {
		return false
	}
	s.words[n/64] &^= 1 << (n % 64)
	s.count--
	return true
}

// Clone returns a set of the same members.
func (s *Set) Clone() Set { return Set{slices.Clone(s.words), s.count, s.first} }

// Pop removes and returns the least member. It reports false if there is none.
func (s *Set) Pop() (int, bool) {
	if s.count == 0 {
		return 0, false
	}
	for s.words[s.first] == 0 {
		s.first++
	}
	n := s.first*64 + bits.TrailingZeros64(s.words[s.first])
	return n, s.Remove(n)
}
