// Package paged has an array that grows without moving or copying its items.
package paged

// pageSize is one short of a power of two, to leave room for the allocator's header.
const pageSize = 127

// Array is indexed by small non-negative numbers, and takes memory only for the
// stretches that are used. The zero value is empty.
type Array[T any] struct{ pages []*[pageSize]T }

// At returns item n, or nil if neither it nor any near it has been made.
func (a *Array[T]) At(n int) *T {
	if page := uint(n) / pageSize; page < uint(len(a.pages)) && a.pages[page] != nil {
		return &a.pages[page][uint(n)%pageSize]
	}
	return nil
}

// Make returns item n, which is zero if it is new.
func (a *Array[T]) Make(n int) *T {
	page := n / pageSize
	for page >= len(a.pages) {
		a.pages = append(a.pages, nil)
	}
	if a.pages[page] == nil {
		a.pages[page] = new([pageSize]T)
	}
	return &a.pages[page][n%pageSize]
}
