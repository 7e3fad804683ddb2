package pipeline

import "slices"

const (
	ipv6Size = 40

	// The ICMPv6 types of neighbour discovery run from the one to the other.
	routerSolicitation = 133
	redirect           = 137
)

// ipv6 implements [datagram].
type ipv6 []byte

func (ipv6) etherType() uint16      { return etherIPv6 }
func (ip ipv6) source() []byte      { return ip[8:24] }
func (ip ipv6) destination() []byte { return ip[24:40] }
func (ip ipv6) ttl() uint8          { return ip[7] }
func (ipv6) sound() bool            { return true } // it has no checksum

func (ip ipv6) routable() bool {
	linkLocal := func(address []byte) bool { return address[0] == 0xfe && address[1]&0xc0 == 0x80 }
	multicast := ip.destination()[0] == 0xff
	discovery := ip[6] == protocolICMPv6 && len(ip) > ipv6Size && ip[ipv6Size] >= routerSolicitation && ip[ipv6Size] <= redirect
	return !multicast && !discovery && !linkLocal(ip.source()) && !linkLocal(ip.destination())
}

func (ip ipv6) appendTo(frame []byte, ttl uint8) []byte {
	return append(append(append(frame, ip[:7]...), ttl), ip[8:]...)
}

func (ip ipv6) flow() []byte {
	flowLabel := []byte{0, ip[1] & 0x0f, ip[2], ip[3]}
	return slices.Concat(ip.source(), ip.destination(), ip[6:7], ports(ip[6], ip[ipv6Size:]), flowLabel)
}
