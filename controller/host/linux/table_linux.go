package linux

import (
	"iter"
	"maps"
	"net/netip"
	"slices"

	"golang.org/x/sys/unix"
)

const maxBits4, maxBits6 = 32, 128

// prefix is a [netip.Prefix] without a pointer. An IPv4 address comes first.
type prefix struct {
	address [16]byte
	bits    uint8
	ipv6    bool
}

func (p prefix) short() [4]byte { return [4]byte(p.address[:]) }

func (p prefix) expand() netip.Prefix {
	if p.ipv6 {
		return netip.PrefixFrom(netip.AddrFrom16(p.address), int(p.bits))
	}
	return netip.PrefixFrom(netip.AddrFrom4(p.short()), int(p.bits))
}

// table mirrors the main table: for each prefix, its routes in the kernel's
// order, which is by metric. An IPv4 prefix with one route takes an 8-byte map slot.
type table struct {
	first4  [maxBits4 + 1]map[[4]byte]targetID // by prefix length
	first6  map[prefix]targetID
	rest    map[prefix][]targetID
	twins   map[prefix]bool // the kernel may have one route twice, which only a dump can follow
	targets targets
	scratch []targetID
}

func newTable() *table {
	t := &table{first6: map[prefix]targetID{}, twins: map[prefix]bool{}, rest: map[prefix][]targetID{}, targets: targets{byIdentity: map[string]targetID{}}}
	for bits := range t.first4 {
		t.first4[bits] = map[[4]byte]targetID{}
	}
	return t
}

func (t *table) len() int {
	prefixes := len(t.first6)
	for _, level := range t.first4 {
		prefixes += len(level)
	}
	return prefixes
}

// all yields each prefix with its first route.
func (t *table) all() iter.Seq2[prefix, targetID] {
	return func(yield func(prefix, targetID) bool) {
		for bits, level := range t.first4 {
			for a, id := range level {
				if !yield(prefix{address: [16]byte{a[0], a[1], a[2], a[3]}, bits: uint8(bits)}, id) {
					return
				}
			}
		}
		maps.All(t.first6)(yield)
	}
}

func (t *table) first(p prefix) (id targetID, ok bool) {
	if p.ipv6 {
		id, ok = t.first6[p]
	} else {
		id, ok = t.first4[p.bits][p.short()]
	}
	return id, ok
}

func setFirst[K comparable](first map[K]targetID, key K, routes []targetID) {
	if len(routes) == 0 {
		delete(first, key)
	} else {
		first[key] = routes[0]
	}
}

// get returns the routes to p, in a slice that the next call reuses.
func (t *table) get(p prefix) []targetID {
	t.scratch = t.scratch[:0]
	if id, ok := t.first(p); ok {
		t.scratch = append(append(t.scratch, id), t.rest[p]...)
	}
	return t.scratch
}

func (t *table) set(p prefix, routes []targetID) {
	t.scratch = routes
	if p.ipv6 {
		setFirst(t.first6, p, routes)
	} else {
		setFirst(t.first4[p.bits], p.short(), routes)
	}
	if len(routes) > 1 {
		t.rest[p] = slices.Clone(routes[1:])
	} else {
		delete(t.rest, p)
	}
}

// add places a route among those of its metric as the message's flags say, and
// reports whether it took another's place.
func (t *table) add(p prefix, id targetID, flags uint16) (replaced bool) {
	routes := t.get(p)
	metric := t.targets.all[id].metric
	if known := slices.Index(routes, id); known >= 0 {
		// The dump had it already. A route that it has replaced can still be in
		// front of it, brought back by an older notification.
		first := slices.IndexFunc(routes, func(other targetID) bool { return t.targets.all[other].metric == metric })
		if replaced = flags&unix.NLM_F_REPLACE != 0 && first < known; replaced {
			t.remove(p, routes[first])
		}
		return replaced
	}
	t.targets.all[id].users++
	last := flags&(unix.NLM_F_APPEND|unix.NLM_F_MULTI) != 0 // a dump comes in order
	at := 0
	for ; at < len(routes); at++ {
		if other := t.targets.all[routes[at]].metric; other > metric || other == metric && !last {
			break
		}
	}
	if flags&unix.NLM_F_REPLACE != 0 && at < len(routes) && t.targets.all[routes[at]].metric == metric {
		t.targets.release(routes[at])
		routes, replaced = slices.Delete(routes, at, at+1), true
	}
	t.set(p, slices.Insert(routes, at, id))
	return replaced
}

func (t *table) remove(p prefix, id targetID) {
	routes := t.get(p)
	if at := slices.Index(routes, id); at >= 0 {
		t.set(p, slices.Delete(routes, at, at+1))
		t.targets.release(id)
	}
}

// best returns the outcome of the first usable route to p.
func (t *table) best(p prefix) outcome {
	if first, ok := t.first(p); ok {
		return t.choose(p, first, t.outcome)
	}
	return outcome{}
}

func (t *table) outcome(id targetID) outcome { return t.targets.all[id].outcome }

func (t *table) choose(p prefix, first targetID, outcomeOf func(targetID) outcome) outcome {
	if o := outcomeOf(first); o.usable {
		return o
	}
	for _, id := range t.rest[p] {
		if o := outcomeOf(id); o.usable {
			return o
		}
	}
	return outcome{}
}
