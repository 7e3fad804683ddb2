package capture

import (
	"encoding/binary"
	"slices"

	"github.com/gopacket/gopacket/layers"

	"github.com/splice-mpls/splice/hal/label"
	"github.com/splice-mpls/splice/sim/lab"
)

var linkTypes = map[label.Kind]layers.LinkType{
	label.KindGeneric: layers.LinkTypeEthernet,
	label.KindATM:     layers.LinkTypeSunATM,
	label.KindDLCI:    layers.LinkTypeFRelay,
}

// On a line, a labelled packet starts at its shim (RFC 3034 and RFC 3035), which
// Wireshark cannot be told. So the file has a SNAP header for MPLS before it.
var (
	mplsOverATM        = []byte{0xAA, 0xAA, 0x03, 0, 0, 0, 0x88, 0x47}
	mplsOverFrameRelay = []byte{0x03, 0, 0x80, 0, 0, 0, 0x88, 0x47}
)

// record returns a packet, which frame completed, as its link type has it.
func record(frame lab.Frame, packet lab.Packet) []byte {
	end := frame.From
	if end.Line == nil {
		return frame.Data
	}
	header, snap := frame.Data[:len(frame.Data)-min(len(frame.Data), len(packet.Data))], mplsOverFrameRelay
	if end.Link.Kind == label.KindATM {
		header, snap = sunATMHeader(packet.Circuit, end == end.Link.Ends[0]), mplsOverATM
	}
	if packet.Circuit == end.Line.Control() {
		snap = nil
	}
	return slices.Concat(header, snap, packet.Data)
}

// sunATMHeader has room for only the low eight bits of the VPI.
func sunATMHeader(circuit label.Label, outbound bool) []byte {
	const llcTraffic, sent = 0x02, 0x80
	flags := byte(llcTraffic)
	if outbound {
		flags |= sent
	}
	return binary.BigEndian.AppendUint16([]byte{flags, byte(circuit.VPI())}, circuit.VCI())
}
