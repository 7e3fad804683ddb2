package ldp

import (
	"iter"
	"net/netip"

	"github.com/splice-mpls/splice/ldp/wire"
)

// fecTable finds FECs by prefix and by index. It lays them out in pages, so
// that a walk over all of them reads memory in order.
type fecTable struct {
	byPrefix map[prefixKey]int32
	pages    []*[pageSize]fec
	size     int   // indexes below this have been used
	vacant   []int // and these are not in use now
}

const pageSize = 256

// prefixKey is an IPv4 prefix in the form that maps are quickest with.
type prefixKey uint64

func keyOf(prefix netip.Prefix) prefixKey {
	return prefixKey(wire.LSRIDFrom(prefix.Addr()))<<8 | prefixKey(prefix.Bits())
}

// at returns the FEC with an index below t.size, or nil if the place is vacant.
func (t *fecTable) at(index int) *fec {
	if f := &t.pages[index/pageSize][index%pageSize]; f.prefix.IsValid() {
		return f
	}
	return nil
}

func (t *fecTable) find(prefix netip.Prefix) *fec {
	if index, ok := t.byPrefix[keyOf(prefix)]; ok && prefix.Addr().Is4() {
		return t.at(int(index))
	}
	return nil
}

// ensure returns the FEC for an IPv4 prefix, which it adds if need be.
func (t *fecTable) ensure(prefix netip.Prefix) *fec {
	if f := t.find(prefix); f != nil {
		return f
	}
	index := t.size
	if last := len(t.vacant) - 1; last >= 0 {
		index, t.vacant = t.vacant[last], t.vacant[:last]
	} else if t.size++; index%pageSize == 0 {
		t.pages = append(t.pages, new([pageSize]fec))
	}
	if t.byPrefix == nil {
		t.byPrefix = map[prefixKey]int32{}
	}
	t.byPrefix[keyOf(prefix)] = int32(index)
	f := &t.pages[index/pageSize][index%pageSize]
	*f = fec{prefix: prefix, index: index}
	return f
}

// removeIfUnused forgets a FEC about which nothing is left to know.
func (t *fecTable) removeIfUnused(f *fec) {
	if f.prefix.IsValid() && f.route == nil && f.shared == nil && len(f.legs)+len(f.bindings) == 0 {
		delete(t.byPrefix, keyOf(f.prefix))
		t.vacant = append(t.vacant, f.index)
		*f = fec{index: f.index}
	}
}

// all visits every FEC. The visitor may remove it.
func (t *fecTable) all() iter.Seq[*fec] {
	return func(yield func(*fec) bool) {
		for index := range t.size {
			if f := t.at(index); f != nil && !yield(f) {
				return
			}
		}
	}
}

// matching visits the known FECs that a FEC TLV names, by prefix or by wildcard.
func (t *fecTable) matching(named wire.FEC, visit func(*fec)) {
	if named.Wildcard != wire.NoWildcard {
		for f := range t.all() {
			visit(f)
		}
	}
	for _, prefix := range named.Prefixes {
		if f := t.find(prefix); f != nil {
			visit(f)
		}
	}
}
