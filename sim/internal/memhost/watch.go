package memhost

import (
	"context"
	"net/netip"
	"reflect"
	"slices"

	"github.com/splice-mpls/splice/controller/host"
	"github.com/splice-mpls/splice/ldp"
)

const loopbackName ldp.InterfaceName = "lo"

// Watch implements [host.Host].
func (h *Host) Watch(ctx context.Context, report func(host.Changes)) error {
	var told state
	for {
		now, changed := h.snapshot()
		report(host.Changes{
			Links:     difference(told.links, now.links, func(l *host.Link) { l.Up, l.Gone = false, true }),
			Addresses: difference(told.addresses, now.addresses, func(a *host.Address) { a.Gone = true }),
			Neighbors: difference(told.neighbors, now.neighbors, func(n *host.Neighbor) { clear(n.MAC[:]) }),
			Routes:    difference(told.routes, now.routes, func(r *host.Route) { r.NextHops, r.Gone = nil, true }),
		})
		told = now
		select {
		case <-changed:
		case <-ctx.Done():
			return nil
		}
	}
}

// state is everything that Watch reports, by identity.
type state struct {
	links     map[ldp.InterfaceName]host.Link
	addresses map[ldp.InterfaceName]host.Address
	neighbors map[ldp.NextHop]host.Neighbor
	routes    map[netip.Prefix]host.Route
}

func (h *Host) snapshot() (state, <-chan struct{}) {
	h.mu.Lock()
	defer h.mu.Unlock()
	now := state{
		links:     map[ldp.InterfaceName]host.Link{loopbackName: {Name: loopbackName, Up: true, Loopback: true}},
		addresses: map[ldp.InterfaceName]host.Address{},
		neighbors: map[ldp.NextHop]host.Neighbor{},
		routes:    h.table(),
	}
	if h.loopback.IsValid() {
		now.addresses[loopbackName] = host.Address{Interface: loopbackName, Prefix: netip.PrefixFrom(h.loopback, h.loopback.BitLen())}
	}
	for name, up := range h.cables {
		now.links[name] = host.Link{Name: name, Up: up}
	}
	for name, p := range h.ports {
		now.links[name] = host.Link{Name: name, Up: p.carrier, MAC: p.MAC, MTU: int(p.MTU)}
		now.addresses[name] = host.Address{Interface: name, Prefix: p.Address}
	}
	for next, mac := range h.neighbors {
		now.neighbors[next] = host.Neighbor{NextHop: next, MAC: mac}
	}
	return now, h.changed
}

// table returns the routes whose interfaces work. The caller holds h.mu.
func (h *Host) table() map[netip.Prefix]host.Route {
	table := map[netip.Prefix]host.Route{}
	add := func(prefix netip.Prefix, hops ...ldp.NextHop) {
		hops = slices.DeleteFunc(slices.Clone(hops), func(next ldp.NextHop) bool {
			return h.ports[next.Interface] == nil || !h.ports[next.Interface].carrier
		})
		if len(hops) > 0 {
			table[prefix] = host.Route{Prefix: prefix, NextHops: hops}
		}
	}
	for prefix, hops := range h.routes {
		add(prefix, hops...)
	}
	for name, p := range h.ports {
		add(p.Address.Masked(), ldp.NextHop{Interface: name})
	}
	return table
}

// difference lists the items that are new or altered, and those that have
// gone, marked as such.
func difference[Identity comparable, Item any](before, after map[Identity]Item, markGone func(*Item)) []Item {
	var news []Item
	for identity, item := range before {
		if _, remains := after[identity]; !remains {
			markGone(&item)
			news = append(news, item)
		}
	}
	for identity, item := range after {
		if !reflect.DeepEqual(before[identity], item) {
			news = append(news, item)
		}
	}
	return news
}
