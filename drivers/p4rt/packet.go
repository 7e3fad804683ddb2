package p4rt

import (
	"bytes"
	"math"

	p4v1 "github.com/p4lang/p4runtime/go/p4/v1"

	"github.com/splice-mpls/splice/hal"
)

const (
	outboxLength = 1024
	// maxFrame is well below the size at which a switch would end the stream.
	maxFrame = 1 << 17
)

// Send implements [hal.Device].
func (d *Driver) Send(port hal.PortID, frame []byte) error {
	s, err := d.connected()
	if err != nil {
		return err
	}
	egress := s.pipeline.egressPort
	value, err := egress.encode(uint64(port))
	if err != nil {
		return err
	}
	if len(frame) == 0 || len(frame) > maxFrame {
		return invalid("a frame has 1 to %d bytes, not %d", maxFrame, len(frame))
	}
	select {
	case s.outbox <- &p4v1.PacketOut{Payload: bytes.Clone(frame), Metadata: []*p4v1.PacketMetadata{{MetadataId: egress.id, Value: value}}}:
		return nil
	default:
		return hal.ErrBusy
	}
}

// transmit empties the outbox into stream until either ends.
func (s *session) transmit(stream p4v1.P4Runtime_StreamChannelClient) {
	for {
		select {
		case <-s.ctx.Done():
			return
		case packet := <-s.outbox:
			if stream.Send(&p4v1.StreamMessageRequest{Update: &p4v1.StreamMessageRequest_Packet{Packet: packet}}) != nil {
				return
			}
		}
	}
}

// deliver drops a packet that is malformed, or that came before the pipeline
// was known to be ours.
func (s *session) deliver(packet *p4v1.PacketIn) {
	port, hasPort := metadata(packet, s.pipeline.ingressPort)
	reason, hasReason := metadata(packet, s.pipeline.reason)
	if !hasPort || !hasReason || port > math.MaxUint32 || reason > math.MaxUint8 {
		return
	}
	s.reporting.Lock()
	defer s.reporting.Unlock()
	if s.announced {
		s.listener.Received(hal.Packet{Port: hal.PortID(port), Reason: hal.PuntReason(reason), Frame: packet.GetPayload()})
	}
}

func metadata(packet *p4v1.PacketIn, f field) (uint64, bool) {
	given, _ := find(packet.GetMetadata(), func(m *p4v1.PacketMetadata) bool { return m.GetMetadataId() == f.id })
	return f.decode(given.GetValue())
}
