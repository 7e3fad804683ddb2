package ldp

import (
	"fmt"
	"net/netip"
	"slices"

	"github.com/splice-mpls/splice/ldp/wire"
)

// AddAddress announces one of the host's addresses (section 3.5.5).
func (r *Router) AddAddress(addr netip.Addr) {
	if i, known := slices.BinarySearchFunc(r.addresses, addr, netip.Addr.Compare); !known && r.config.Families.Has(addr) && !addr.Is4In6() {
		r.addresses = slices.Insert(r.addresses, i, addr)
		r.broadcastAddress(wire.Address, addr)
	}
}

// RemoveAddress withdraws an address that no interface has any more.
func (r *Router) RemoveAddress(addr netip.Addr) {
	if i, known := slices.BinarySearchFunc(r.addresses, addr, netip.Addr.Compare); known {
		r.addresses = slices.Delete(r.addresses, i, i+1)
		r.broadcastAddress(wire.AddressWithdraw, addr)
	}
}

func (r *Router) broadcastAddress(t wire.MessageType, addr netip.Addr) {
	for _, p := range r.peers {
		r.sendAddresses(p, t, []netip.Addr{addr})
	}
}

func (r *Router) sendAddresses(p *peer, t wire.MessageType, addresses []netip.Addr) {
	const overhead = 24 // PDU header, message header, TLV header, family
	for _, family := range p.families.each() {
		list := slices.DeleteFunc(slices.Clone(addresses), func(addr netip.Addr) bool { return !family.Has(addr) })
		for some := range slices.Chunk(list, (p.conn.terms.maxPDULength-overhead)/either(family == IPv6, 16, 4)) {
			r.send(p.conn, &wire.Message{Type: t, Addresses: some})
		}
	}
}

func (r *Router) receiveAddresses(p *peer, m *wire.Message) {
	for _, addr := range m.Addresses {
		switch {
		case !p.families.Has(addr): // a list has one family
			r.notify(p.conn, wire.UnsupportedAddressFamily.About(m.Type, m.ID))
			return
		case addr.Is4In6(): // RFC 7552 section 7.1
		case m.Type == wire.Address:
			p.addresses[addr] = true
		default:
			delete(p.addresses, addr)
		}
	}
	if limit := r.config.Limits.AddressesPerPeer; len(p.addresses) > limit {
		r.refused.addresses++
		r.abortAbout(p.conn, wire.Shutdown.About(m.Type, m.ID), fmt.Sprintf("it announced more than %d addresses", limit))
		return
	}
	r.resolveNextHops()
}
