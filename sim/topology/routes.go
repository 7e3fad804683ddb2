package topology

import (
	"net/netip"
	"slices"
)

// Cuts is the set of links that are down.
type Cuts map[*Link]bool

// Routes returns what a link-state protocol would give a node: for each prefix
// that it can reach but is not on, the ends by which the cheapest paths leave.
// A host has only a default route.
func (t *Topology) Routes(from *Node, cuts Cuts) map[netip.Prefix][]*End {
	if from.Kind == Host {
		return map[netip.Prefix][]*End{netip.PrefixFrom(netip.IPv4Unspecified(), 0): from.Ends}
	}
	best := map[netip.Prefix]path{}
	for router, to := range shortestPaths(from, cuts) {
		offer(best, netip.PrefixFrom(router.RouterID, router.RouterID.BitLen()), to)
		for _, end := range router.Ends {
			if !cuts[end.Link] {
				offer(best, end.Address.Masked(), path{to.cost + end.Link.Cost, to.exits})
			}
		}
	}
	for _, end := range from.Ends {
		delete(best, end.Address.Masked())
	}
	routes := map[netip.Prefix][]*End{}
	for prefix, to := range best {
		if len(to.exits) > 0 {
			routes[prefix] = to.exits
		}
	}
	return routes
}

// Connected reports whether a path of working links joins two routers.
func Connected(a, b *Node, cuts Cuts) bool {
	_, found := shortestPaths(a, cuts)[b]
	return found
}

// HasDetour reports whether a router reaches one of its neighbours by way of
// another, because their own link is too dear.
func HasDetour(router *Node) bool {
	paths := shortestPaths(router, nil)
	return slices.ContainsFunc(router.Ends, func(end *End) bool {
		neighbor := end.Peer().Node
		return slices.ContainsFunc(paths[neighbor].exits, func(exit *End) bool { return exit.Peer().Node != neighbor })
	})
}

// path stands for all the cheapest ways to one place.
type path struct {
	cost  int
	exits []*End // the first hops, in port order
}

// offer records a way to a place, and reports whether it was news.
func offer[Place comparable](best map[Place]path, place Place, way path) bool {
	known, found := best[place]
	if found && way.cost > known.cost {
		return false
	}
	if found && way.cost == known.cost {
		way.exits = slices.Concat(known.exits, way.exits)
		slices.SortFunc(way.exits, func(a, b *End) int { return int(a.Port) - int(b.Port) })
		way.exits = slices.Compact(way.exits)
		if len(way.exits) == len(known.exits) {
			return false
		}
	}
	best[place] = way
	return true
}

func shortestPaths(from *Node, cuts Cuts) map[*Node]path {
	best := map[*Node]path{from: {}}
	for queue := []*Node{from}; len(queue) > 0; queue = queue[1:] {
		router := queue[0]
		for _, end := range router.Ends {
			next := end.Peer().Node
			if cuts[end.Link] || next.Kind == Host {
				continue
			}
			way := path{best[router].cost + end.Link.Cost, best[router].exits}
			if router == from {
				way.exits = []*End{end}
			}
			if offer(best, next, way) {
				queue = append(queue, next)
			}
		}
	}
	return best
}
