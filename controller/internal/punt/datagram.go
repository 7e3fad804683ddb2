package punt

import "net/netip"

const (
	ipv4Length     = 20
	lengthOffset   = 2
	fragmentOffset = 6 // of the flags, too
	ttlOffset      = 8
	protocolOffset = 9
	checksumOffset = 10

	dontFragment  = 0x4000
	moreFragments = 0x2000
	positionMask  = 0x1fff
	fragmentUnit  = 8

	ipv6Length          = 40
	payloadLengthOffset = 4
	nextHeaderOffset    = 6
	hopLimitOffset      = 7

	protocolHopByHop = 0
	protocolICMP     = 1
	protocolRouting  = 43
	protocolFragment = 44
	protocolICMPv6   = 58
	protocolOptions  = 60

	// The ICMPv6 types of neighbour discovery run from the one to the other.
	routerSolicitation = 133
	redirect           = 137
)

// datagram is an IPv4 or IPv6 packet with at least its fixed header.
type datagram []byte

func parseIP(data []byte) (ip datagram, ok bool) {
	return data, len(data) >= ipv4Length && data[0]>>4 == 4 || len(data) >= ipv6Length && data[0]>>4 == 6
}

func (ip datagram) is6() bool { return ip[0]>>4 == 6 }

func (ip datagram) etherType() uint16 {
	if ip.is6() {
		return typeIPv6
	}
	return typeIPv4
}

func (ip datagram) source() netip.Addr {
	if ip.is6() {
		return netip.AddrFrom16([16]byte(ip[8:]))
	}
	return netip.AddrFrom4([4]byte(ip[12:]))
}

func (ip datagram) destination() netip.Addr {
	if ip.is6() {
		return netip.AddrFrom16([16]byte(ip[24:]))
	}
	return netip.AddrFrom4([4]byte(ip[16:]))
}

func (ip datagram) ttl() uint8 {
	if ip.is6() {
		return ip[hopLimitOffset]
	}
	return ip[ttlOffset]
}

// setTTL adjusts the checksum (RFC 1624), so that a damaged header stays damaged.
func (ip datagram) setTTL(ttl uint8) {
	if ip.is6() {
		ip[hopLimitOffset] = ttl
		return
	}
	before := be.Uint16(ip[ttlOffset:])
	ip[ttlOffset] = ttl
	be.PutUint16(ip[checksumOffset:], fold(uint32(^be.Uint16(ip[checksumOffset:]))+uint32(^before)+uint32(be.Uint16(ip[ttlOffset:]))))
}

func (ip datagram) headerLength() int {
	if ip.is6() {
		return ipv6Length
	}
	return 4 * int(ip[0]&0xf)
}

// trimmed returns the packet without the link's padding, unless it is damaged.
func (ip datagram) trimmed() (whole datagram, ok bool) {
	header, length := ip.headerLength(), int(be.Uint16(ip[lengthOffset:]))
	if ip.is6() {
		length = header + int(be.Uint16(ip[payloadLengthOffset:]))
	}
	if header < ipv4Length || length < header || length > len(ip) || !ip.is6() && checksum(ip[:header]) != 0 {
		return nil, false
	}
	return ip[:length], true
}

// transport returns what follows every header, or false for a fragment other than the first.
func (ip datagram) transport() (protocol byte, payload []byte, ok bool) {
	payload = ip[min(ip.headerLength(), len(ip)):]
	if !ip.is6() {
		return ip[protocolOffset], payload, be.Uint16(ip[fragmentOffset:])&positionMask == 0
	}
	for protocol = ip[nextHeaderOffset]; len(payload) >= fragmentUnit; {
		length := fragmentUnit
		switch protocol {
		case protocolHopByHop, protocolRouting, protocolOptions:
			length += fragmentUnit * int(payload[1])
		case protocolFragment:
			if be.Uint16(payload[2:])>>3 != 0 {
				return protocol, nil, false
			}
		default:
			return protocol, payload, true
		}
		protocol, payload = payload[0], payload[min(length, len(payload)):]
	}
	return protocol, payload, true
}

// staysOnLink is true of the IPv6 that no router may pass on.
func (ip datagram) staysOnLink() bool {
	if !ip.is6() {
		return false
	}
	protocol, payload, _ := ip.transport()
	discovery := protocol == protocolICMPv6 && len(payload) > 0 && payload[0] >= routerSolicitation && payload[0] <= redirect
	to := ip.destination()
	return discovery || ip.source().IsLinkLocalUnicast() || to.IsLinkLocalUnicast() || to.IsLinkLocalMulticast()
}

// seal sets an IPv4 header's length and checksum.
func (ip datagram) seal() datagram {
	be.PutUint16(ip[lengthOffset:], uint16(len(ip)))
	be.PutUint16(ip[checksumOffset:], 0)
	be.PutUint16(ip[checksumOffset:], checksum(ip[:ip.headerLength()]))
	return ip
}

func checksum(header []byte) uint16 {
	var sum uint32
	for ; len(header) >= 2; header = header[2:] {
		sum += uint32(be.Uint16(header))
	}
	return fold(sum)
}

func fold(sum uint32) uint16 {
	for sum > 0xffff {
		sum = sum&0xffff + sum>>16
	}
	return ^uint16(sum)
}
