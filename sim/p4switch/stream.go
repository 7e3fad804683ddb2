package p4switch

import (
	"context"
	"errors"
	"io"

	p4v1 "github.com/p4lang/p4runtime/go/p4/v1"
)

// How far a controller may fall behind. Past that, it loses packets, but for a
// notice it loses its stream.
const (
	packetQueue = 1024
	noticeQueue = 64
)

// controller is one StreamChannel.
type controller struct {
	election *p4v1.Uint128 // guarded by the switch's lock
	notices  chan *p4v1.MasterArbitrationUpdate
	packets  chan *p4v1.PacketIn
	ended    <-chan struct{}
	end      context.CancelCauseFunc
}

func (s service) StreamChannel(stream p4v1.P4Runtime_StreamChannelServer) error {
	ctx, end := context.WithCancelCause(stream.Context())
	c := &controller{
		notices: make(chan *p4v1.MasterArbitrationUpdate, noticeQueue),
		packets: make(chan *p4v1.PacketIn, packetQueue),
		ended:   ctx.Done(),
		end:     end,
	}
	defer s.leave(c)
	go func() { end(s.listen(c, stream)) }()
	for ctx.Err() == nil {
		var response p4v1.StreamMessageResponse
		select {
		case notice := <-c.notices:
			response.Update = &p4v1.StreamMessageResponse_Arbitration{Arbitration: notice}
		case packet := <-c.packets:
			response.Update = &p4v1.StreamMessageResponse_Packet{Packet: packet}
		case <-ctx.Done():
			continue
		}
		if err := stream.Send(&response); err != nil {
			end(err)
		}
	}
	if cause := context.Cause(ctx); !errors.Is(cause, io.EOF) {
		return cause
	}
	return nil
}

func (s *Switch) listen(c *controller, stream p4v1.P4Runtime_StreamChannelServer) error {
	for {
		request, err := stream.Recv()
		if err != nil {
			return err
		}
		switch update := request.GetUpdate().(type) {
		case *p4v1.StreamMessageRequest_Arbitration:
			if err := s.arbitrate(c, update.Arbitration); err != nil {
				return err
			}
		case *p4v1.StreamMessageRequest_Packet:
			s.packetOut(c, update.Packet)
		}
	}
}

// packetOut, like bmv2, ignores a backup's packet or a bad one without a word.
func (s *Switch) packetOut(c *controller, packet *p4v1.PacketOut) {
	s.mu.RLock()
	running, primary := s.running, s.primary()
	s.mu.RUnlock()
	if running == nil || c != primary {
		return
	}
	if port, ok := running.PacketOut(packet); ok {
		s.transmit(port, packet.GetPayload())
	}
}

func (s *Switch) toPrimary(packet *p4v1.PacketIn) {
	s.mu.RLock()
	defer s.mu.RUnlock()
	if primary := s.primary(); primary != nil {
		select {
		case primary.packets <- packet:
		default:
		}
	}
}
