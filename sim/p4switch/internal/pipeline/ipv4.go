package pipeline

import (
	"encoding/binary"
	"net/netip"
	"slices"
)

const ipv4FlowSize = 13

// ipv4 implements [datagram].
type ipv4 []byte

func (ipv4) etherType() uint16      { return etherIPv4 }
func (ip ipv4) headerSize() int     { return 4 * int(ip[0]&0xf) }
func (ip ipv4) destination() []byte { return ip[16:20] }
func (ip ipv4) ttl() uint8          { return ip[8] }
func (ip ipv4) sound() bool         { return binary.BigEndian.Uint16(ip[10:]) == ip.checksum() }

func (ip ipv4) routable() bool {
	destination := [4]byte(ip.destination())
	return !netip.AddrFrom4(destination).IsMulticast() && destination != [4]byte{255, 255, 255, 255}
}

func (ip ipv4) appendTo(frame []byte, ttl uint8) []byte {
	frame = append(frame, ip...)
	copied := ipv4(frame[len(frame)-len(ip):])
	copied[8] = ttl
	binary.BigEndian.PutUint16(copied[10:], copied.checksum())
	return frame
}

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

func (ip ipv4) flow() []byte {
	payload := ip[ip.headerSize():]
	if fragment := binary.BigEndian.Uint16(ip[6:])&0x3fff != 0; fragment {
		payload = nil
	}
	return slices.Concat([]byte(ip[12:20]), ip[9:10], ports(ip[9], payload))
}
