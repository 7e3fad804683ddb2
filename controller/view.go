package controller

import (
	"net/netip"
	"slices"
	"sync"

	"github.com/splice-mpls/splice/controller/host"
	"github.com/splice-mpls/splice/ldp"
)

var unroutable = []netip.Prefix{
	netip.MustParsePrefix("127.0.0.0/8"),
	netip.MustParsePrefix("169.254.0.0/16"),
	netip.MustParsePrefix("224.0.0.0/4"),
	netip.MustParsePrefix("::1/128"),
	netip.MustParsePrefix("fe80::/10"),
	netip.MustParsePrefix("ff00::/8"),
}

// routable reports whether a prefix means anything to other routers.
func routable(prefix netip.Prefix) bool {
	return prefix.IsValid() && !slices.ContainsFunc(unroutable, func(block netip.Prefix) bool {
		return prefix.Bits() >= block.Bits() && block.Contains(prefix.Addr())
	})
}

// announced reports whether peers are told of an address. That includes IPv6's
// link-local ones, by which their routes name this router.
func announced(address netip.Addr) bool {
	return routable(hostPrefix(address)) || address.Is6() && address.IsLinkLocalUnicast()
}

// hostView is the host's links and announced addresses as last reported. It is
// safe for concurrent use.
type hostView struct {
	mu        sync.RWMutex
	links     map[ldp.InterfaceName]host.Link
	addresses map[netip.Addr][]host.Address // one address may be on several interfaces
}

func newHostView() *hostView {
	return &hostView{links: map[ldp.InterfaceName]host.Link{}, addresses: map[netip.Addr][]host.Address{}}
}

func (v *hostView) forget() {
	v.mu.Lock()
	defer v.mu.Unlock()
	clear(v.links)
	clear(v.addresses)
}

func (v *hostView) update(changes host.Changes) {
	v.mu.Lock()
	defer v.mu.Unlock()
	for _, link := range changes.Links {
		if link.Gone {
			delete(v.links, link.Name)
		} else {
			v.links[link.Name] = link
		}
	}
	for _, address := range changes.Addresses {
		ip := address.Prefix.Addr()
		uses := slices.DeleteFunc(v.addresses[ip], func(use host.Address) bool {
			return use.Interface == address.Interface && use.Prefix == address.Prefix
		})
		if !address.Gone && announced(ip) {
			uses = append(uses, address)
		}
		if len(uses) == 0 {
			delete(v.addresses, ip)
		} else {
			v.addresses[ip] = uses
		}
	}
}

// link returns the zero Link, which is down, for a name that the host lacks.
func (v *hostView) link(name ldp.InterfaceName) host.Link {
	v.mu.RLock()
	defer v.mu.RUnlock()
	return v.links[name]
}

func (v *hostView) isLocal(address netip.Addr) bool {
	v.mu.RLock()
	defer v.mu.RUnlock()
	return len(v.addresses[address]) > 0
}

// each calls visit, with the view locked, for each address of each interface.
func (v *hostView) each(visit func(host.Address, host.Link)) {
	v.mu.RLock()
	defer v.mu.RUnlock()
	for _, uses := range v.addresses {
		for _, use := range uses {
			visit(use, v.links[use.Interface])
		}
	}
}

func (v *hostView) allAddresses() (loopback, all []netip.Addr) {
	v.each(func(address host.Address, link host.Link) {
		all = append(all, address.Prefix.Addr())
		if link.Loopback {
			loopback = append(loopback, address.Prefix.Addr())
		}
	})
	return loopback, all
}

func (v *hostView) addressesOn(name ldp.InterfaceName) (prefixes []netip.Prefix) {
	v.each(func(address host.Address, _ host.Link) {
		if address.Interface == name {
			prefixes = append(prefixes, address.Prefix)
		}
	})
	slices.SortFunc(prefixes, netip.Prefix.Compare)
	return prefixes
}

// ownPrefixes returns the connected prefixes for which the main table has no
// route, because no neighbour can be in them: those of loopback interfaces,
// and single addresses.
func (v *hostView) ownPrefixes() map[netip.Prefix]ldp.InterfaceName {
	own := map[netip.Prefix]ldp.InterfaceName{}
	v.each(func(address host.Address, link host.Link) {
		if link.Up && routable(address.Prefix) && (link.Loopback || address.Prefix.IsSingleIP()) {
			prefix := address.Prefix.Masked()
			own[prefix] = max(own[prefix], address.Interface) // the same one every time
		}
	})
	return own
}

func hostPrefix(address netip.Addr) netip.Prefix { return netip.PrefixFrom(address, address.BitLen()) }
