package card

import (
	"bytes"
	"encoding/binary"
	"slices"

	"github.com/splice-mpls/splice/hal"
	"github.com/splice-mpls/splice/hal/label"
)

const (
	shimSize      = 4
	shortestFrame = 60 // Ethernet pads to this, before the FCS
)

var (
	etherTypeMPLS = []byte{0x88, 0x47}
	toSwitch      = slices.Concat(hal.FabricSwitchMAC[:], hal.FabricCardMAC[:], etherTypeMPLS)
	placeholder   = label.Generic(0) // RFC 3035 section 9
)

// parseFabricFrame returns the labelled packet in a frame that is for the card.
func parseFabricFrame(frame []byte) (top label.Label, packet []byte, ok bool) {
	headerSize := len(toSwitch)
	if len(frame) < headerSize+shimSize || !bytes.HasPrefix(frame, hal.FabricCardMAC[:]) ||
		!bytes.HasSuffix(frame[:headerSize], etherTypeMPLS) {
		return label.None, nil, false
	}
	packet = frame[headerSize:]
	if len(frame) == shortestFrame {
		packet = withoutPadding(packet)
	}
	return label.Generic(binary.BigEndian.Uint32(packet) >> 12), packet, true
}

// withoutPadding cuts the zeros that follow an IP packet. Any other payload
// does not tell its length, and keeps them.
func withoutPadding(packet []byte) []byte {
	ip := packet
	for bottom := false; !bottom && len(ip) >= shimSize; ip = ip[shimSize:] {
		bottom = ip[2]&1 != 0
	}
	const ipv4Header, ipv6Header = 20, 40
	var size int
	switch {
	case len(ip) >= ipv4Header && ip[0]>>4 == 4:
		size = int(binary.BigEndian.Uint16(ip[2:]))
	case len(ip) >= ipv6Header && ip[0]>>4 == 6:
		size = ipv6Header + int(binary.BigEndian.Uint16(ip[4:]))
	}
	if size < ipv4Header || size < len(bytes.TrimRight(ip, "\x00")) || size > len(ip) {
		return packet
	}
	return packet[:len(packet)-len(ip)+size]
}

// appendRelabelled appends a packet with another label in its top shim entry.
func appendRelabelled(dst []byte, top label.Label, packet []byte) []byte {
	const classBottomAndTTL = 1<<12 - 1
	entry := top.Value()<<12 | binary.BigEndian.Uint32(packet)&classBottomAndTTL
	return append(binary.BigEndian.AppendUint32(dst, entry), packet[shimSize:]...)
}
