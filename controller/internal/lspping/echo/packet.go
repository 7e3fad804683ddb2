package echo

import (
	"encoding/binary"
	"net/netip"
	"slices"
)

// Port is the UDP port of MPLS echo.
const Port = 3503

// Packet is a UDP datagram over IPv4, under any number of labels.
type Packet struct {
	Stack       []Shim // from the top
	From, To    netip.AddrPort
	TTL, TOS    uint8
	RouterAlert bool
	Payload     []byte
}

const (
	ipLength, udpLength = 20, 8
	protocolUDP         = 17
	dontFragment        = 1 << 14
	fragmentBits        = dontFragment - 1
)

var routerAlert = []byte{0x94, 4, 0, 0} // RFC 2113

// ParsePacket returns the packet in data, if that is an intact one for [Port].
// It starts at a shim if labelled, and else at the IP header.
func ParsePacket(data []byte, labelled bool) (p Packet, ok bool) {
	stack, ip := []byte(nil), data
	if labelled {
		stack, ip = cutStack(data)
	}
	if len(ip) < ipLength || ip[0]>>4 != 4 || ip[9] != protocolUDP || binary.BigEndian.Uint16(ip[6:])&fragmentBits != 0 {
		return p, false
	}
	start, end := int(ip[0]&0xf)*4, int(binary.BigEndian.Uint16(ip[2:]))
	if start < ipLength || end < start+udpLength || end > len(ip) {
		return p, false
	}
	header, udp := ip[:start], ip[start:end]
	if binary.BigEndian.Uint16(udp[2:]) != Port || int(binary.BigEndian.Uint16(udp[4:])) != len(udp) || checksum(header) != 0 {
		return p, false
	}
	if summed := binary.BigEndian.Uint16(udp[6:]) != 0; summed && udpChecksum(header, udp) != 0 {
		return p, false
	}
	p = Packet{
		From: netip.AddrPortFrom(netip.AddrFrom4([4]byte(ip[12:])), binary.BigEndian.Uint16(udp)),
		To:   netip.AddrPortFrom(netip.AddrFrom4([4]byte(ip[16:])), Port),
		TTL:  ip[8], TOS: ip[1], RouterAlert: slices.Equal(header[ipLength:], routerAlert), Payload: udp[udpLength:],
	}
	p.Stack, ok = decodeStack(stack)
	return p, ok
}

// Encode returns the packet's bytes, from its first shim if it has one.
func (p Packet) Encode() []byte {
	header := slices.Concat(make([]byte, 12), p.From.Addr().AsSlice(), p.To.Addr().AsSlice())
	if p.RouterAlert {
		header = append(header, routerAlert...)
	}
	udp := append(make([]byte, udpLength, udpLength+len(p.Payload)), p.Payload...)
	header[0], header[1], header[8], header[9] = 4<<4|byte(len(header)/4), p.TOS, p.TTL, protocolUDP
	binary.BigEndian.PutUint16(header[2:], uint16(len(header)+len(udp)))
	binary.BigEndian.PutUint16(header[6:], dontFragment)
	binary.BigEndian.PutUint16(header[10:], checksum(header))
	binary.BigEndian.PutUint16(udp, p.From.Port())
	binary.BigEndian.PutUint16(udp[2:], p.To.Port())
	binary.BigEndian.PutUint16(udp[4:], uint16(len(udp)))
	sum := udpChecksum(header, udp)
	if sum == 0 { // which would say that there is none
		sum = 0xffff
	}
	binary.BigEndian.PutUint16(udp[6:], sum)
	return slices.Concat(appendStack(nil, p.Stack), header, udp)
}

func udpChecksum(ip, udp []byte) uint16 {
	return checksum(ip[12:20], []byte{0, protocolUDP}, udp[4:6], udp)
}

// checksum is RFC 1071's. Only the last part may have an odd length.
func checksum(parts ...[]byte) uint16 {
	var sum uint64
	for _, part := range parts {
		for i, b := range part {
			sum += uint64(b) << (8 - i%2*8)
		}
	}
	for sum > 0xffff {
		sum = sum&0xffff + sum>>16
	}
	return ^uint16(sum)
}
