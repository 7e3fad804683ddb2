package wire

import "net/netip"

// Family is an IANA address family number.
type Family uint16

// The address families of section 3.4.3.
const (
	IPv4 Family = 1
	IPv6 Family = 2
)

// FamilyOf returns the family of an address.
func FamilyOf(addr netip.Addr) Family {
	if addr.Is4() {
		return IPv4
	}
	return IPv6
}

// octets returns the length of an address, or zero if the family is not known.
func (f Family) octets() int {
	switch f {
	case IPv4:
		return 4
	case IPv6:
		return 16
	default:
		return 0
	}
}

func appendAddr(b []byte, addr netip.Addr) []byte {
	if addr.Is4() {
		octets := addr.As4()
		return append(b, octets[:]...)
	}
	octets := addr.As16()
	return append(b, octets[:]...)
}

func (m *Message) decodeAddresses(b []byte) *Error {
	if len(b) < 2 {
		return fault(MalformedTLVValue, "an address list has no family")
	}
	family, list := Family(be.Uint16(b)), b[2:]
	size := family.octets()
	if size == 0 {
		return fault(UnsupportedAddressFamily, "an address list has family %d", family)
	}
	if len(list)%size != 0 {
		return fault(MalformedTLVValue, "an address list ends inside an address")
	}
	for ; len(list) > 0; list = list[size:] {
		addr, _ := netip.AddrFromSlice(list[:size])
		m.Addresses = append(m.Addresses, addr)
	}
	return nil
}

func appendAddresses(b []byte, addresses []netip.Addr) []byte {
	start, family := len(b), IPv4
	if len(addresses) > 0 {
		family = FamilyOf(addresses[0])
	}
	b = be.AppendUint16(open(b, uint16(tlvAddressList)), uint16(family))
	for _, addr := range addresses {
		b = appendAddr(b, addr)
	}
	return closeLength(b, start)
}
