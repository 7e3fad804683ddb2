package ldp

import (
	"encoding/binary"
	"iter"
	"math/bits"
	"math/rand/v2"
	"net/netip"

	"github.com/splice-mpls/splice/ldp/internal/hashindex"
	"github.com/splice-mpls/splice/ldp/internal/paged"
	"github.com/splice-mpls/splice/ldp/wire"
)

// fecTable finds FECs by prefix and by index. A walk over all of them reads
// memory in order.
type fecTable struct {
	byPrefix hashindex.Index
	byIndex  paged.Array[fec]
	size     int     // indexes below this have been used
	vacant   []int32 // and these are not in use now
	latest   int     // the index that was found last
}

// prefixKey is a prefix without the pointer that [netip.Prefix] has.
type prefixKey struct {
	address [16]byte // an IPv4 one comes first
	bits    uint8
	family  uint8 // a wire.Family; zero for no prefix
}

func keyOf(prefix netip.Prefix) (key prefixKey) {
	key.bits = uint8(prefix.Bits())
	if addr := prefix.Addr(); addr.Is4() {
		key.family, *(*[4]byte)(key.address[:]) = uint8(wire.IPv4), addr.As4()
	} else {
		key.family, key.address = uint8(wire.IPv6), addr.As16()
	}
	return key
}

func (k *prefixKey) prefix() netip.Prefix {
	if wire.Family(k.family) == wire.IPv4 {
		return netip.PrefixFrom(netip.AddrFrom4([4]byte(k.address[:])), int(k.bits))
	}
	return netip.PrefixFrom(netip.AddrFrom16(k.address), int(k.bits))
}

// hashSeeds keep a peer from choosing prefixes that collide. No output depends on them.
var hashSeeds = [...]uint64{rand.Uint64(), rand.Uint64(), rand.Uint64() | 1}

// hash scatters prefixes, but for runs of eight in a row, which stay together.
func (k *prefixKey) hash() uint32 {
	const run = 8
	high, low := binary.BigEndian.Uint64(k.address[:]), binary.BigEndian.Uint64(k.address[8:])
	if k.bits <= 64 {
		high, low = 0, high>>(64-k.bits)
	} else {
		low >>= 128 - k.bits
	}
	mix := func(a, b uint64) uint64 { upper, lower := bits.Mul64(a, b); return upper ^ lower }
	return uint32(mix(mix(high^hashSeeds[0], low/run^hashSeeds[1])^uint64(k.bits), hashSeeds[2]) + low%run)
}

// at returns the FEC with an index below t.size, or nil if the place is vacant.
func (t *fecTable) at(index int) *fec {
	if f := t.byIndex.At(index); f.key.family != 0 {
		return f
	}
	return nil
}

func (t *fecTable) find(prefix netip.Prefix) *fec {
	key := keyOf(prefix)
	// Routers tend to go through their tables in the same order.
	if f := t.byIndex.At(t.latest + 1); f != nil && f.key == key {
		t.latest++
		return f
	}
	index, ok := t.byPrefix.Find(key.hash(), func(index int) bool { return t.byIndex.At(index).key == key })
	if !ok {
		return nil
	}
	t.latest = index
	return t.byIndex.At(index)
}

// ensure returns the FEC for a prefix, which it adds if need be.
func (t *fecTable) ensure(prefix netip.Prefix) *fec {
	if f := t.find(prefix); f != nil {
		return f
	}
	index := t.size
	if last := len(t.vacant) - 1; last >= 0 {
		index, t.vacant = int(t.vacant[last]), t.vacant[:last]
	} else {
		t.size++
	}
	f := t.byIndex.Make(index)
	f.key, f.place = keyOf(prefix), int32(index)
	t.byPrefix.Add(f.key.hash(), index)
	return f
}

// removeIfUnused forgets a FEC about which nothing is left to know.
func (t *fecTable) removeIfUnused(f *fec) {
	if x := f.extras; x != nil && !x.installed && len(x.ownLegs)+len(x.bindings) == 0 {
		f.extras = nil
	}
	if f.route == nil && f.shared == nil && f.commonLegs == 0 && f.extras == nil && f.key.family != 0 {
		t.byPrefix.Remove(f.key.hash(), f.index())
		t.vacant = append(t.vacant, f.place)
		f.key = prefixKey{}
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
			if named.Wildcard == wire.AllFECs || Families(named.Family).hasFEC(f) {
				visit(f)
			}
		}
	}
	for _, prefix := range named.Prefixes {
		if f := t.find(prefix); f != nil {
			visit(f)
		}
	}
}
