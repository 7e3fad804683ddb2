package pipeline

import (
	"encoding/binary"
	"slices"

	p4info "github.com/p4lang/p4runtime/go/p4/config/v1"
	p4v1 "github.com/p4lang/p4runtime/go/p4/v1"

	"github.com/splice-mpls/splice/hal"
	"github.com/splice-mpls/splice/sim/p4switch/internal/tables"
)

// PacketIn wraps a copy of frame for the controller.
func (p *Pipeline) PacketIn(port hal.PortID, reason hal.PuntReason, frame []byte) *p4v1.PacketIn {
	return &p4v1.PacketIn{
		Payload: slices.Clone(frame),
		Metadata: []*p4v1.PacketMetadata{
			{MetadataId: p.ingressPortID, Value: tables.Canonical(bigEndian(uint64(port), 2))},
			{MetadataId: p.reasonID, Value: []byte{byte(reason)}},
		},
	}
}

// PacketOut returns the port that the controller's packet leaves by, if any.
// As on bmv2, a packet that names none takes port 0.
func (p *Pipeline) PacketOut(packet *p4v1.PacketOut) (port hal.PortID, ok bool) {
	for _, metadata := range packet.GetMetadata() {
		var value [2]byte
		if metadata.GetMetadataId() != p.egressPortID || tables.Fill(value[:], metadata.GetValue(), 16) != nil {
			return 0, false
		}
		port = hal.PortID(binary.BigEndian.Uint16(value[:]))
	}
	return port, isFrontPort(port)
}

func metadataID(info *p4info.P4Info, header, name string) uint32 {
	for _, candidate := range info.GetControllerPacketMetadata() {
		for _, field := range candidate.GetMetadata() {
			if candidate.GetPreamble().GetName() == header && field.GetName() == name {
				return field.GetId()
			}
		}
	}
	return 0
}
