package ldpsim

import "net/netip"

// Node N is 2001:db8::N in IPv6, and fe80::N on every one of its links.

func global(addr netip.Addr) netip.Addr {
	return netip.AddrFrom16([16]byte{0x20, 0x01, 0x0d, 0xb8, 15: addr.As4()[3]})
}

func linkLocal(addr netip.Addr) netip.Addr {
	return netip.AddrFrom16([16]byte{0xfe, 0x80, 15: addr.As4()[3]})
}

// addressLike returns the port's address in the family of another.
func (p *port) addressLike(other netip.Addr) netip.Addr {
	if other.Is4() {
		return p.addr
	}
	return linkLocal(p.addr)
}
