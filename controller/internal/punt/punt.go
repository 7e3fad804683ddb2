// Package punt makes the frames that a device passes up fit for a host that
// knows nothing of MPLS.
package punt

import (
	"encoding/binary"
	"net/netip"

	"github.com/splice-mpls/splice/hal"
	"github.com/splice-mpls/splice/hal/label"
)

const (
	typeOffset     = 12
	ethernetLength = 14
	typeIPv4       = 0x0800
	typeMPLS       = 0x8847

	shimLength = 4

	ipv4Length        = 20
	ttlOffset         = 8
	checksumOffset    = 10
	destinationOffset = 16
)

// FromEthernet returns the packet's frame without labels, reusing its memory, or
// false if the host can do nothing right with it. isLocal says whether an
// address is the router's own.
func FromEthernet(packet hal.Packet, isLocal func(netip.Addr) bool) ([]byte, bool) {
	frame := packet.Frame
	if len(frame) < ethernetLength {
		return nil, false
	}
	labelled, ok := UnderEthernet(packet)
	if !ok {
		return frame, true
	}
	ip, ok := unlabel(labelled, isLocal)
	if !ok {
		return nil, false
	}
	plain := frame[len(frame)-len(ip)-ethernetLength:]
	copy(plain, frame[:typeOffset])
	binary.BigEndian.PutUint16(plain[typeOffset:], typeIPv4)
	return plain, true
}

// FromCircuit is [FromEthernet] for a card's packets, and returns bare IP.
func FromCircuit(packet hal.Packet, isLocal func(netip.Addr) bool) ([]byte, bool) {
	if packet.Reason == hal.PuntControl {
		return packet.Frame, true
	}
	return unlabel(packet, isLocal)
}

// UnderEthernet returns a labelled packet from its first shim on, as a card has it.
func UnderEthernet(packet hal.Packet) (labelled hal.Packet, ok bool) {
	if len(packet.Frame) < ethernetLength || binary.BigEndian.Uint16(packet.Frame[typeOffset:]) != typeMPLS {
		return hal.Packet{}, false
	}
	packet.Frame = packet.Frame[ethernetLength:]
	return packet, true
}

func unlabel(packet hal.Packet, isLocal func(netip.Addr) bool) (ip []byte, ok bool) {
	ip, labels := underStack(packet.Frame)
	if len(ip) < ipv4Length || ip[0]>>4 != 4 {
		return nil, false
	}
	switch {
	case packet.Reason == hal.PuntUnresolved && labels > 1:
		// The inner label is another router's, and the address under it may
		// mean nothing here (RFC 3031 section 3.22).
		return nil, false
	case isLocal(netip.AddrFrom4([4]byte(ip[destinationOffset:]))):
		// GTSM needs the TTL that the sender set.
	case packet.Reason == hal.PuntExpired:
		setTTL(ip, 1) // which makes the host answer Time Exceeded
	default:
		setTTL(ip, packet.Frame[shimLength-1])
	}
	return ip, true
}

// underStack returns what follows a label stack, or nil if the stack has no
// bottom, and how many of its labels are not null.
func underStack(stack []byte) (payload []byte, labels int) {
	for ; len(stack) >= shimLength; stack = stack[shimLength:] {
		shim := binary.BigEndian.Uint32(stack)
		if !label.Generic(shim >> 12).IsNull() {
			labels++
		}
		if bottom := shim&0x100 != 0; bottom {
			return stack[shimLength:], labels
		}
	}
	return nil, labels
}

// setTTL adjusts the checksum (RFC 1624), so that a damaged header stays damaged.
func setTTL(ip []byte, ttl uint8) {
	before := binary.BigEndian.Uint16(ip[ttlOffset:])
	ip[ttlOffset] = ttl
	sum := uint32(^binary.BigEndian.Uint16(ip[checksumOffset:])) + uint32(^before) + uint32(binary.BigEndian.Uint16(ip[ttlOffset:]))
	for sum > 0xffff {
		sum = sum&0xffff + sum>>16
	}
	binary.BigEndian.PutUint16(ip[checksumOffset:], ^uint16(sum))
}
