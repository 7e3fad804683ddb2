package pipeline

import (
	"encoding/binary"
	"hash/crc32"

	"github.com/splice-mpls/splice/hal"
)

// packet is a frame on its way through the tables.
type packet struct {
	size       int     // of the frame as it arrived
	mac        hal.MAC // of the port that it arrived on
	ttl        uint8   // that it arrived with
	rest       []byte  // what follows the Ethernet header and any unwrapped labels
	labelled   bool    // rest starts with the label that was looked up
	innerLabel uint32
	ip         datagram // nil if the parser finds none
}

// parseStack looks under the top label, as far as the P4 parser can.
func (pk *packet) parseStack() {
	rest := pk.rest
	for depth := 0; depth <= maxBelow && len(rest) >= shimSize; depth++ {
		entry := shimAt(rest)
		pk.innerLabel, rest = entry.label(), rest[shimSize:]
		if entry.bottom() {
			pk.ip = parseIP(rest)
			return
		}
	}
}

func (pk packet) hasSoundIP() bool { return pk.ip != nil && pk.ip.sound() }

// flowHash is the actions hash_flow and hash_ipv6_flow.
func (pk packet) flowHash() uint16 {
	const goldenRatio = 0x9e3779b1
	flow := make([]byte, ipv4FlowSize)
	if pk.ip != nil {
		flow = pk.ip.flow()
	}
	input := append(binary.BigEndian.AppendUint32(pk.mac[:], pk.innerLabel), flow...)
	return uint16(crc32.ChecksumIEEE(input) * goldenRatio >> 16)
}

// rewrite returns the frame for the next hop, or nil if it could not take it.
func (pk packet) rewrite(source, destination hal.MAC, label uint32, ttl uint8) []byte {
	frame := make([]byte, 0, ethernetSize+shimSize+len(pk.rest))
	frame = append(append(frame, destination[:]...), source[:]...)
	labelled := func(top shim, under []byte) []byte {
		frame = binary.BigEndian.AppendUint16(frame, etherMPLS)
		return append(binary.BigEndian.AppendUint32(frame, uint32(top.withTTL(ttl))), under...)
	}
	hasLabel := label < noLabel && label != implicitNull
	switch {
	case hasLabel && !pk.labelled: // push
		return pk.ip.appendTo(labelled(bottomOfStack.withLabel(label), nil), ttl)
	case hasLabel: // swap
		return labelled(shimAt(pk.rest).withLabel(label), pk.rest[shimSize:])
	case !pk.labelled || shimAt(pk.rest).bottom(): // route plain, or pop to IP
		if pk.hasSoundIP() {
			return pk.ip.appendTo(binary.BigEndian.AppendUint16(frame, pk.ip.etherType()), ttl)
		}
	case label == implicitNull && len(pk.rest) >= 2*shimSize: // pop to a label
		return labelled(shimAt(pk.rest[shimSize:]), pk.rest[2*shimSize:])
	}
	return nil
}
