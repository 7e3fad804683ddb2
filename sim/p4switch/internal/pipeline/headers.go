package pipeline

import (
	"encoding/binary"
)

const (
	ethernetSize   = 14
	shimSize       = 4
	etherIPv4      = 0x0800
	etherIPv6      = 0x86dd
	etherMPLS      = 0x8847
	protocolTCP    = 6
	protocolUDP    = 17
	protocolICMPv6 = 58
)

// shim is one entry of a label stack (RFC 3032 section 2.1).
type shim uint32

const bottomOfStack shim = 1 << 8

func shimAt(data []byte) shim { return shim(binary.BigEndian.Uint32(data)) }

func (s shim) label() uint32               { return uint32(s >> 12) }
func (s shim) bottom() bool                { return s&bottomOfStack != 0 }
func (s shim) ttl() uint8                  { return uint8(s) }
func (s shim) withLabel(label uint32) shim { return s&0xfff | shim(label)<<12 }
func (s shim) withTTL(ttl uint8) shim      { return s&^0xff | shim(ttl) }

// datagram is a whole IP header and all that follows it.
type datagram interface {
	etherType() uint16
	sound() bool
	routable() bool // false of what must not leave its link
	destination() []byte
	ttl() uint8
	// appendTo appends the datagram to a frame, with another TTL.
	appendTo(frame []byte, ttl uint8) []byte
	// flow returns what is hashed, with zeros for whatever the packet lacks.
	flow() []byte
}

// parseIP goes by the version field, and returns nil for what is not IP.
func parseIP(data []byte) datagram {
	switch {
	case len(data) >= ipv6Size && data[0]>>4 == 6:
		return ipv6(data)
	case len(data) > 0 && data[0] >= 0x45 && data[0] <= 0x4f && len(data) >= ipv4(data).headerSize():
		return ipv4(data)
	default:
		return nil
	}
}

// ports returns those of TCP or UDP, or zeros.
func ports(protocol byte, payload []byte) []byte {
	if (protocol == protocolTCP || protocol == protocolUDP) && len(payload) >= 4 {
		return payload[:4]
	}
	return make([]byte, 4)
}
