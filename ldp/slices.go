package ldp

import "slices"

// find returns the first item that matches, or nil.
func find[T any](items []*T, matches func(*T) bool) *T {
	if i := slices.IndexFunc(items, matches); i >= 0 {
		return items[i]
	}
	return nil
}

// without removes item in place, keeping the order of the rest.
func without[T comparable](items []T, item T) []T {
	if i := slices.Index(items, item); i >= 0 {
		return slices.Delete(items, i, i+1)
	}
	return items
}

// each visits the items of *list in order. The visitor may remove the item
// that it is given, and may append.
func each[T comparable](list *[]T, visit func(T)) {
	for i := 0; i < len(*list); {
		item := (*list)[i]
		visit(item)
		if i < len(*list) && (*list)[i] == item {
			i++
		}
	}
}
