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
	typeARP        = 0x0806
	longestLLC     = 1500 // a type up to here is a length
	sapOSI         = 0xfe

	ipv4Length   = 20
	protocolTCP  = 6
	protocolUDP  = 17
	protocolOSPF = 89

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
	case etherType == typeIPv4:
		from = q.classifyIP(payload)
	case etherType <= longestLLC && payload[0] == sapOSI:
		from.protocol = isis
	}
	from.mac = hal.MAC(frame[6:])
	return from
}

func (q *Queue) classifyIP(ip []byte) sender {
	if len(ip) < ipv4Length || ip[0]>>4 != 4 {
		return sender{}
	}
	ttl, destination := ip[8], netip.AddrFrom4([4]byte(ip[16:]))
	onLink := destination.IsLinkLocalMulticast()
	from := sender{relayed: ttl != 255 && !onLink}
	if onLink || q.options.IsLocal(destination) { // what only passes through is no session of ours
		from.protocol = protocolOf(ip)
	}
	return from
}

func protocolOf(ip []byte) protocol {
	if ip[9] == protocolOSPF {
		return ospf
	}
	start, fragmentOffset := int(ip[0]&0x0f)*4, be.Uint16(ip[6:])&0x1fff
	if fragmentOffset != 0 || len(ip) < start+4 {
		return other
	}
	tcp, udp := ip[9] == protocolTCP, ip[9] == protocolUDP
	switch from, to := be.Uint16(ip[start:]), be.Uint16(ip[start+2:]); {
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
