package ldp

import (
	"cmp"

	"github.com/splice-mpls/splice/hal/label"
)

// unlimitedMTU is the MTU of a path at its egress (RFC 3988 section 2.3).
const unlimitedMTU = 0xFFFF

// SetMTU tells the router the largest packet, labels included, that an interface
// can send. Zero means that it is not known.
func (r *Router) SetMTU(name InterfaceName, mtu int) {
	bounded := uint16(min(max(mtu, 0), unlimitedMTU))
	if r.mtus[name] == bounded {
		return
	}
	if r.mtus[name] = bounded; bounded == 0 {
		delete(r.mtus, name)
	}
	if r.config.MTUSignalling && r.linkNamed(name) != nil {
		r.reviewAll()
	}
}

// mtuBy returns the largest packet that gets to the egress by a next hop. The
// leg is nil if there is no label.
func (r *Router) mtuBy(hop NextHop, l *leg) uint16 {
	const shim = 4
	link := cmp.Or(r.mtus[hop.Interface], unlimitedMTU)
	if l == nil {
		return link
	}
	if l.label != label.ImplicitNull && link != unlimitedMTU {
		link = max(link, shim+1) - shim
	}
	return min(link, cmp.Or(l.attributes.orZero().mtu, unlimitedMTU))
}

// pathMTU returns the least MTU of the ways that b's packets can take.
func (r *Router) pathMTU(f *fec, b *binding) uint16 {
	mtu := uint16(unlimitedMTU)
	if !f.route.egress {
		for _, path := range r.paths(f, b) {
			mtu = min(mtu, path.MTU)
		}
	}
	return mtu
}
