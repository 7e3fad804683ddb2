// Package punt makes the frames that a device passes up fit for a host that
// knows nothing of MPLS, and answers those that such a host cannot.
package punt

import (
	"encoding/binary"
	"net/netip"

	"github.com/splice-mpls/splice/hal"
)

const (
	typeOffset     = 12
	ethernetLength = 14
	typeIPv4       = 0x0800
	typeIPv6       = 0x86dd
	typeMPLS       = 0x8847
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
	binary.BigEndian.PutUint16(plain[typeOffset:], ip.etherType())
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

func unlabel(packet hal.Packet, isLocal func(netip.Addr) bool) (ip datagram, ok bool) {
	labels, payload := splitStack(packet.Frame)
	if ip, ok = parseIP(payload); !ok {
		return nil, false
	}
	switch {
	case packet.Reason == hal.PuntUnresolved && labels.notNull() > 1:
		// The inner label is another router's, and the address under it may
		// mean nothing here (RFC 3031 section 3.22).
		return nil, false
	case ip.staysOnLink():
		return nil, false // it has come from afar, and would pass for a neighbour's
	case isLocal(ip.destination()):
		// GTSM needs the TTL that the sender set.
	case packet.Reason == hal.PuntExpired:
		ip.setTTL(1) // which makes the host answer Time Exceeded
	default:
		ip.setTTL(labels.at(0).ttl())
	}
	return ip, true
}
