package fib

import (
	"net/netip"
	"slices"

	"github.com/splice-mpls/splice/controller/internal/reconcile"
	"github.com/splice-mpls/splice/hal"
	"github.com/splice-mpls/splice/ldp"
)

func (f *FIB) setRoute(intent ldp.Intent) {
	prefix := intent.Match.Prefix
	if intent.Remove {
		f.routes.Delete(prefix)
	} else {
		f.routes.Insert(prefix, intent.Paths)
	}
	f.planPrefix(prefix)
	if prefix.Overlaps(loopback) {
		f.planPrefix(loopback)
	}
	if !prefix.IsSingleIP() {
		for neighbor := range f.neighbors.Subnets(prefix) {
			f.planPrefix(neighbor)
		}
	}
}

func (f *FIB) setLocal(address netip.Addr, local bool) {
	if local {
		f.local[address] = true
	} else {
		delete(f.local, address)
	}
	f.planPrefix(hostPrefix(address))
}

func (f *FIB) setNeighbor(hop ldp.NextHop, mac hal.MAC) {
	at, ok := f.attached[hop.Interface]
	if !ok {
		return
	}
	neighbor, prefix := at.neighbor(hop.Gateway), hostPrefix(hop.Gateway)
	ports, _ := f.neighbors.Get(prefix)
	if at.resolved(hop.Gateway) {
		ports--
	}
	at.device.tables.SetMAC(neighbor, mac)
	if at.resolved(hop.Gateway) {
		ports++
	}
	if ports == 0 {
		f.neighbors.Delete(prefix)
	} else {
		f.neighbors.Insert(prefix, ports)
	}
	f.planPrefix(prefix)
}

// planPrefix works out every switch's route entry for a prefix.
func (f *FIB) planPrefix(prefix netip.Prefix) {
	key := hal.Route{Prefix: prefix}.Key()
	paths, wanted := f.pathsTo(prefix)
	for _, d := range f.switches {
		if wanted {
			d.tables.Set(key, f.rule(d, paths, hal.Routes))
		} else {
			d.tables.Remove(key)
		}
	}
}

// pathsTo returns where a prefix's packets go, and whether it needs an entry.
func (f *FIB) pathsTo(prefix netip.Prefix) (paths []ldp.Path, wanted bool) {
	if prefix == loopback {
		_, covered := f.routes.LookupPrefix(loopback)
		return nil, covered
	}
	if staysOnLink(prefix) {
		return nil, false
	}
	if prefix.IsSingleIP() {
		if f.local[prefix.Addr()] {
			return nil, true
		}
		if hop, ok := f.directlyReached(prefix); ok {
			return []ldp.Path{{NextHop: hop}}, true
		}
	}
	return f.routes.Get(prefix)
}

var ipv6LinkLocal = netip.MustParsePrefix("fe80::/10")

// staysOnLink is true of the prefixes that mean something else on every port.
// A switch passes their packets to the host without a route.
func staysOnLink(prefix netip.Prefix) bool {
	return prefix.Bits() >= ipv6LinkLocal.Bits() && ipv6LinkLocal.Contains(prefix.Addr())
}

// directlyReached reports whether an address is a resolved neighbour on the
// very link that its longest match delivers to.
func (f *FIB) directlyReached(host netip.Prefix) (ldp.NextHop, bool) {
	if _, ok := f.neighbors.Get(host); !ok {
		return ldp.NextHop{}, false
	}
	paths, _ := f.routes.Lookup(host.Addr())
	i := slices.IndexFunc(paths, func(path ldp.Path) bool {
		at, ok := f.attached[path.Interface]
		return ok && !path.Gateway.IsValid() && at.resolved(host.Addr())
	})
	if i < 0 {
		return ldp.NextHop{}, false
	}
	return ldp.NextHop{Interface: paths[i].Interface, Gateway: host.Addr()}, true
}

// rule forwards over those paths that lead to a gateway on one of d's ports.
// If none does, a route leads to the host and a label is unwrapped. The rule is
// valid until the next call.
func (f *FIB) rule(d *device, paths []ldp.Path, table hal.Table) reconcile.Rule {
	rule := reconcile.Rule{Verb: hal.Forward, Paths: d.scratch[:0], TTLDecrement: 1}
	for _, path := range paths {
		if at := f.attached[path.Interface]; at.device == d && path.Gateway.IsValid() && len(rule.Paths) < hal.MaxPaths {
			rule.Paths = append(rule.Paths, reconcile.Path{Neighbor: at.neighbor(path.Gateway), Label: path.Label})
			rule.TTLDecrement = max(rule.TTLDecrement, path.TTLDecrement)
			rule.MTU = lesserMTU(rule.MTU, mtuOver(path, at.mtu, table))
		}
	}
	switch {
	case len(rule.Paths) > 0:
		return rule
	case table == hal.Routes:
		return reconcile.Rule{Verb: hal.ToHost}
	default:
		return reconcile.Rule{Verb: hal.Unwrap}
	}
}

func (at attachment) neighbor(address netip.Addr) reconcile.Neighbor {
	return reconcile.Neighbor{Port: at.port, Address: address.WithZone("")}
}

func (at attachment) resolved(address netip.Addr) bool {
	return at.device.tables.MAC(at.neighbor(address)) != hal.MAC{}
}

func hostPrefix(address netip.Addr) netip.Prefix { return netip.PrefixFrom(address, address.BitLen()) }
