package pipeline

import (
	"encoding/binary"
	"net/netip"
)

const (
	ethernetSize = 14
	shimSize     = 4
	etherIPv4    = 0x0800
	etherMPLS    = 0x8847
	protocolTCP  = 6
	protocolUDP  = 17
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

// ipv4 is a whole IPv4 header and all that follows it, or nil.
type ipv4 []byte

func parseIPv4(data []byte) ipv4 {
	if len(data) == 0 || data[0] < 0x45 || data[0] > 0x4f || len(data) < ipv4(data).headerSize() {
		return nil
	}
	return data
}

func (ip ipv4) headerSize() int     { return 4 * int(ip[0]&0xf) }
func (ip ipv4) destination() []byte { return ip[16:20] }

func (ip ipv4) unicast() bool {
	destination := [4]byte(ip.destination())
	return !netip.AddrFrom4(destination).IsMulticast() && destination != [4]byte{255, 255, 255, 255}
}

func (ip ipv4) ttl() uint8 {
	if ip == nil {
		return 0
	}
	return ip[8]
}

func (ip ipv4) setTTL(ttl uint8) {
	ip[8] = ttl
	binary.BigEndian.PutUint16(ip[10:], ip.checksum())
}

func (ip ipv4) sound() bool { return ip != nil && binary.BigEndian.Uint16(ip[10:]) == ip.checksum() }

// checksum returns what the header's checksum field should hold.
func (ip ipv4) checksum() uint16 {
	var sum uint32
	for i := 0; i < ip.headerSize(); i += 2 {
		if i != 10 {
			sum += uint32(binary.BigEndian.Uint16(ip[i:]))
		}
	}
	sum = sum>>16 + sum&0xffff
	return ^uint16(sum + sum>>16)
}

// flow returns the addresses, the protocol and the ports, with zeros for
// whatever the packet lacks.
func (ip ipv4) flow() (flow [13]byte) {
	if ip == nil {
		return flow
	}
	protocol, payload := ip[9], ip[ip.headerSize():]
	copy(flow[:], ip[12:20])
	flow[8] = protocol
	whole := binary.BigEndian.Uint16(ip[6:])&0x3fff == 0
	if whole && (protocol == protocolTCP || protocol == protocolUDP) && len(payload) >= 4 {
		copy(flow[9:], payload)
	}
	return flow
}
