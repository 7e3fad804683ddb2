package reconcile

import (
	"iter"
	"net/netip"

	"github.com/splice-mpls/splice/hal"
)

// rowIndex finds rows by key. Every key but a route's fits in one word, which a
// map finds several times quicker than a whole [hal.Key].
type rowIndex struct {
	routes map[netip.Prefix]*row
	others [tableCount]map[uint64]*row
}

func newRowIndex() rowIndex {
	x := rowIndex{routes: map[netip.Prefix]*row{}}
	for table := range x.others {
		x.others[table] = map[uint64]*row{}
	}
	return x
}

func word(key hal.Key) uint64 { return uint64(key.ID)<<32 | uint64(key.Label) }

// get returns nil if there is no such row.
func (x *rowIndex) get(key hal.Key) *row {
	if key.Table == hal.Routes {
		return x.routes[key.Prefix]
	}
	return x.others[key.Table][word(key)]
}

func (x *rowIndex) add(r *row) {
	if r.key.Table == hal.Routes {
		x.routes[r.key.Prefix] = r
	} else {
		x.others[r.key.Table][word(r.key)] = r
	}
}

func (x *rowIndex) remove(key hal.Key) {
	if key.Table == hal.Routes {
		delete(x.routes, key.Prefix)
	} else {
		delete(x.others[key.Table], word(key))
	}
}

// all visits every row. The visitor may remove rows.
func (x *rowIndex) all() iter.Seq2[hal.Key, *row] {
	return func(yield func(hal.Key, *row) bool) {
		for _, r := range x.routes {
			if !yield(r.key, r) {
				return
			}
		}
		for _, table := range x.others {
			for _, r := range table {
				if !yield(r.key, r) {
					return
				}
			}
		}
	}
}
