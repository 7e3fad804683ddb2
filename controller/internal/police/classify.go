package police

import (
	"encoding/binary"
	"net/netip"

	"github.com/splice-mpls/splice/hal"
)

// protocol is what a packet carries, as far as its treatment goes.
type protocol uint8

const (
	other protocol = iota
	arp
	neighborDiscovery
	ldpHello
	ldpSession
	ospf
	isis
	bgp
	bfd
)

// sender is who is charged for a packet. Each protocol counts apart, so that a
// flood of one does not end a session of another.
type sender struct {
	mac      hal.MAC // zero on a circuit
	protocol protocol
	relayed  bool // it may come from beyond the neighbour, who should not pay for it
}

const (
	ethernetLength = 14
	typeIPv4       = 0x0800
	typeIPv6       = 0x86dd
	typeARP        = 0x0806
	longestLLC     = 1500 // a type up to here is a length
	sapOSI         = 0xfe

	ipv4Length     = 20
	ipv6Length     = 40
	protocolTCP    = 6
	protocolUDP    = 17
	protocolICMPv6 = 58
	protocolOSPF   = 89 // versions 2 and 3

	// The ICMPv6 types of neighbour discovery run from the one to the other.
	routerSolicitation = 133
	redirect           = 137

	portBGP         = 179
	portLDP         = 646
	portBFD         = 3784
	portBFDEcho     = 3785
	portBFDMultihop = 4784
)

var be = binary.BigEndian

func (q *Queue) classify(frame []byte) sender {
	if q.options.BareIP {
		return q.classifyIP(frame)
	}
	if len(frame) <= ethernetLength {
		return sender{}
	}
	var from sender
	switch etherType, payload := be.Uint16(frame[12:]), frame[ethernetLength:]; {
	case etherType == typeARP:
		from.protocol = arp
	case etherType == typeIPv4 || etherType == typeIPv6:
		from = q.classifyIP(payload)
	case etherType <= longestLLC && payload[0] == sapOSI:
		from.protocol = isis
	}
	from.mac = hal.MAC(frame[6:])
	return from
}

func (q *Queue) classifyIP(ip []byte) sender {
	var ttl, transport byte
	var destination netip.Addr
	var payload []byte
	switch {
	case len(ip) >= ipv4Length && ip[0]>>4 == 4:
		ttl, transport, destination = ip[8], ip[9], netip.AddrFrom4([4]byte(ip[16:]))
		if fragmentOffset := be.Uint16(ip[6:]) & 0x1fff; fragmentOffset == 0 {
			payload = ip[min(int(ip[0]&0x0f)*4, len(ip)):]
		}
	case len(ip) >= ipv6Length && ip[0]>>4 == 6:
		ttl, transport, destination, payload = ip[7], ip[6], netip.AddrFrom16([16]byte(ip[24:])), ip[ipv6Length:]
	default:
		return sender{}
	}
	onLink := destination.IsLinkLocalMulticast() || destination.Is6() && destination.IsLinkLocalUnicast()
	from := sender{relayed: ttl != 255 && !onLink}
	if onLink || q.options.IsLocal(destination) { // what only passes through is no session of ours
		from.protocol = protocolOf(transport, payload)
	}
	return from
}

func protocolOf(transport byte, payload []byte) protocol {
	switch {
	case transport == protocolOSPF:
		return ospf
	case len(payload) < 4:
		return other
	case transport == protocolICMPv6 && payload[0] >= routerSolicitation && payload[0] <= redirect:
		return neighborDiscovery
	}
	tcp, udp := transport == protocolTCP, transport == protocolUDP
	switch from, to := be.Uint16(payload), be.Uint16(payload[2:]); {
	case tcp && (from == portLDP || to == portLDP):
		return ldpSession
	case tcp && (from == portBGP || to == portBGP):
		return bgp
	case udp && to == portLDP:
		return ldpHello
	case udp && (to == portBFD || to == portBFDEcho || to == portBFDMultihop):
		return bfd
	}
	return other
}
