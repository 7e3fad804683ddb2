package ldp

import "slices"

// routeTable holds the routes that are in use.
type routeTable struct {
	byKey map[string]*route
	key   []byte
}

func (t *routeTable) acquire(nextHops []NextHop, resolve func([]NextHop) resolution) *route {
	t.key = t.key[:0]
	for _, hop := range nextHops {
		t.key = append(hop.Gateway.AppendTo(append(append(t.key, hop.Interface...), 0)), 0)
	}
	rt := t.byKey[string(t.key)]
	if rt == nil {
		if t.byKey == nil {
			t.byKey = map[string]*route{}
		}
		rt = &route{key: string(t.key), nextHops: slices.Clone(nextHops), resolution: resolve(nextHops)}
		t.byKey[rt.key] = rt
	}
	rt.users++
	return rt
}

func (t *routeTable) release(rt *route) {
	if rt.users--; rt.users == 0 {
		delete(t.byKey, rt.key)
	}
}

// resolve resolves every route anew, and reports whether any changed.
func (t *routeTable) resolve(resolve func([]NextHop) resolution) (changed bool) {
	for _, rt := range t.byKey {
		now := resolve(rt.nextHops)
		rt.changed = now.egress != rt.egress || now.nonMerge != rt.nonMerge || !slices.Equal(now.peers, rt.peers)
		rt.resolution = now
		changed = changed || rt.changed
	}
	return changed
}

// hopsVia returns the next hops that lead to p.
func (t *routeTable) hopsVia(p *peer) (hops []NextHop) {
	for _, rt := range t.byKey {
		for i, hop := range rt.nextHops {
			if rt.peers[i] == p && !slices.Contains(hops, hop) {
				hops = append(hops, hop)
			}
		}
	}
	return hops
}
