package linux

import (
	"cmp"
	"slices"

	"golang.org/x/sys/unix"
)

// In IPv6 the kernel keeps a route for each next hop. Those to one prefix that
// have a gateway and the same metric are siblings, and share the traffic. News of
// an added one lists them all; news of a deletion lists only those that went.
// Here a set of siblings is one target, so that it is used like any other.

// gatherSiblings makes a parsed IPv6 route a set of siblings, if it can be one.
func (r *routeMessage) gatherSiblings(protocol uint8) {
	hops := r.target.hops
	r.target.siblings = len(hops) > 0 && hops[0].gateway.IsValid() && protocol != unix.RTPROT_RA
	if r.target.siblings {
		slices.SortFunc(hops, compareHops)
		r.identifySiblings()
	}
}

func compareHops(a, b hop) int {
	return cmp.Or(cmp.Compare(a.link, b.link), a.gateway.Compare(b.gateway))
}

func (r *routeMessage) identifySiblings() {
	r.identity = native.AppendUint32(append(r.identity[:0], unix.AF_INET6, 1), r.target.metric)
	for _, h := range r.target.hops {
		gateway := h.gateway.As16()
		r.identity = append(native.AppendUint32(r.identity, uint32(h.link)), gateway[:]...)
	}
}

// add6 is [table.add] by IPv6's rules. A route goes last among those of its
// metric, and a replacement prefers one of its own kind.
func (t *table) add6(p prefix, id targetID, flags uint16) (replaced bool) {
	routes, added := t.get(p), &t.targets.all[id]
	replace := flags&unix.NLM_F_REPLACE != 0
	at := t.findKind(routes, added)
	if known := slices.Index(routes, id); known >= 0 {
		// A replacement can make a route the twin of a later one, and a dump then lists both.
		if replace && known != at || flags&unix.NLM_F_MULTI != 0 {
			t.twins[p] = true
		}
		return false
	}
	if at < 0 && replace {
		at = slices.IndexFunc(routes, func(other targetID) bool { return t.targets.all[other].metric == added.metric })
	}
	if at < 0 || !replace && !added.siblings {
		return t.add(p, id, unix.NLM_F_APPEND)
	}
	added.users++
	t.targets.release(routes[at])
	routes[at] = id
	t.set(p, routes)
	return replace
}

// findKind returns the position of the first route that has the metric of like,
// and is a set of siblings if that is one; or -1.
func (t *table) findKind(routes []targetID, like *target) int {
	return slices.IndexFunc(routes, func(id targetID) bool {
		other := &t.targets.all[id]
		return other.metric == like.metric && other.siblings == like.siblings
	})
}

// removeSiblings takes the hops of a deletion out of their set.
func (s *state) removeSiblings(r *routeMessage) {
	routes := s.routes.get(r.prefix)
	at := s.routes.findKind(routes, &r.target)
	if at < 0 {
		return
	}
	r.target.hops = slices.DeleteFunc(slices.Clone(s.routes.targets.all[routes[at]].hops), func(h hop) bool {
		_, gone := slices.BinarySearchFunc(r.target.hops, h, compareHops)
		return gone
	})
	if len(r.target.hops) == 0 {
		s.routes.remove(r.prefix, routes[at])
		return
	}
	r.identifySiblings()
	s.routes.add6(r.prefix, s.intern(r), 0)
}
