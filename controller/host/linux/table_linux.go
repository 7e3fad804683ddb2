package linux

import (
	"iter"
	"net/netip"
	"slices"

	"golang.org/x/sys/unix"
)

const maxBits = 32

// prefix is an IPv4 prefix, in a sixth of the room of a [netip.Prefix].
type prefix struct {
	address [4]byte
	bits    uint8
}

func (p prefix) expand() netip.Prefix {
	return netip.PrefixFrom(netip.AddrFrom4(p.address), int(p.bits))
}

// table mirrors the main table: for each prefix, its routes in the kernel's
// order, which is by metric. A prefix with one route takes an 8-byte map slot.
type table struct {
	first   [maxBits + 1]map[[4]byte]targetID // by prefix length
	rest    map[prefix][]targetID
	targets targets
	scratch []targetID
}

func newTable() *table {
	t := &table{rest: map[prefix][]targetID{}, targets: targets{byIdentity: map[string]targetID{}}}
	for bits := range t.first {
		t.first[bits] = map[[4]byte]targetID{}
	}
	return t
}

func (t *table) len() (prefixes int) {
	for _, level := range t.first {
		prefixes += len(level)
	}
	return prefixes
}

// all yields each prefix with its first route.
func (t *table) all() iter.Seq2[prefix, targetID] {
	return func(yield func(prefix, targetID) bool) {
		for bits, level := range t.first {
			for address, id := range level {
				if !yield(prefix{address, uint8(bits)}, id) {
					return
				}
			}
		}
	}
}

// get returns the routes to p, in a slice that the next call reuses.
func (t *table) get(p prefix) []targetID {
	t.scratch = t.scratch[:0]
	if id, ok := t.first[p.bits][p.address]; ok {
		t.scratch = append(append(t.scratch, id), t.rest[p]...)
	}
	return t.scratch
}

func (t *table) set(p prefix, routes []targetID) {
	t.scratch = routes
	if len(routes) == 0 {
		delete(t.first[p.bits], p.address)
	} else {
		t.first[p.bits][p.address] = routes[0]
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
	if first, ok := t.first[p.bits][p.address]; ok {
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
