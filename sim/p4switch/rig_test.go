package p4switch_test

import (
	"context"
	"errors"
	"fmt"
	"io"
	"net"
	"testing"

	p4v1 "github.com/p4lang/p4runtime/go/p4/v1"
	"google.golang.org/grpc"
	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/credentials/insecure"
	"google.golang.org/grpc/status"
	"google.golang.org/grpc/test/bufconn"

	"github.com/splice-mpls/splice/hal"
	"github.com/splice-mpls/splice/p4"
	"github.com/splice-mpls/splice/sim/p4switch"
	"github.com/splice-mpls/splice/sim/testenv"
)

const deviceID = 1

var cabledPorts = []hal.PortID{1, 2, 3, 300}

// rig is a switch of either kind, seen from outside.
type rig struct {
	p4v1.P4RuntimeClient
	inject func(port hal.PortID, frame []byte)
	seen   chan output // what left by the ports, and by the streams that bid opened
}

// output is a frame that left by a port, or came in by it and was punted.
type output struct {
	Port  hal.PortID
	Punt  hal.PuntReason
	Frame string // in hexadecimal
}

func emitted(port hal.PortID, frame []byte) output {
	return output{Port: port, Frame: fmt.Sprintf("%x", frame)}
}

func punted(port hal.PortID, reason hal.PuntReason, frame []byte) output {
	return output{Port: port, Punt: reason, Frame: fmt.Sprintf("%x", frame)}
}

// onBoth holds the embedded switch and bmv2 to the same test.
func onBoth(t *testing.T, test func(*testing.T, *rig)) {
	t.Run("embedded", func(t *testing.T) { test(t, serve(t, p4switch.New(p4switch.Config{DeviceID: deviceID}))) })
	t.Run("bmv2", func(t *testing.T) {
		testenv.Require(t, testenv.Root, testenv.BMv2)
		test(t, startBMv2(t))
	})
}

func serve(t testing.TB, device *p4switch.Switch) *rig {
	listener, server := bufconn.Listen(1<<16), grpc.NewServer(p4switch.ServerOptions()...)
	device.Register(server)
	go server.Serve(listener) //nolint:errcheck // it ends with Stop
	t.Cleanup(server.Stop)
	r := connect(t, func(ctx context.Context, _ string) (net.Conn, error) { return listener.DialContext(ctx) })
	r.inject = device.Receive
	for _, port := range cabledPorts {
		device.Attach(port, func(frame []byte) { r.seen <- emitted(port, frame) })
	}
	return r
}

func connect(t testing.TB, dial func(context.Context, string) (net.Conn, error)) *rig {
	conn, err := grpc.NewClient("passthrough:///switch", grpc.WithContextDialer(dial),
		grpc.WithTransportCredentials(insecure.NewCredentials()),
		grpc.WithDefaultCallOptions(grpc.MaxCallRecvMsgSize(256<<20)))
	must(t, err)
	t.Cleanup(func() { conn.Close() })
	return &rig{P4RuntimeClient: p4v1.NewP4RuntimeClient(conn), seen: make(chan output, 4096)}
}

func must(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func wantCode(t testing.TB, what string, err error, want codes.Code) {
	t.Helper()
	if status.Code(err) != want {
		t.Errorf("%s: got %v, want %v", what, err, want)
	}
}

// session is a stream, and the requests made under its election ID.
type session struct {
	*rig
	t        testing.TB
	election *p4v1.Uint128
	stream   p4v1.P4Runtime_StreamChannelClient
	notices  chan *p4v1.MasterArbitrationUpdate
	ended    chan error
}

func (r *rig) bid(t testing.TB, election uint64) *session {
	stream, err := r.StreamChannel(t.Context())
	must(t, err)
	s := &session{rig: r, t: t, stream: stream, notices: make(chan *p4v1.MasterArbitrationUpdate, 16), ended: make(chan error, 1)}
	go s.listen()
	s.rebid(election)
	return s
}

func (s *session) rebid(election uint64) {
	s.election = &p4v1.Uint128{Low: election}
	must(s.t, s.stream.Send(&p4v1.StreamMessageRequest{Update: &p4v1.StreamMessageRequest_Arbitration{
		Arbitration: &p4v1.MasterArbitrationUpdate{DeviceId: deviceID, ElectionId: s.election},
	}}))
}

func (s *session) listen() {
	for {
		response, err := s.stream.Recv()
		switch packet := response.GetPacket(); {
		case err != nil:
			s.ended <- err
			return
		case packet != nil:
			port, reason := packet.GetMetadata()[0].GetValue(), packet.GetMetadata()[1].GetValue()
			s.seen <- punted(hal.PortID(numberOf(port)), hal.PuntReason(numberOf(reason)), packet.GetPayload())
		default:
			s.notices <- response.GetArbitration()
		}
	}
}

func (s *session) wantNotice(standing codes.Code, primary uint64) {
	s.t.Helper()
	select {
	case notice := <-s.notices:
		if codes.Code(notice.GetStatus().GetCode()) != standing || notice.GetElectionId().GetLow() != primary {
			s.t.Fatalf("got notice %v, want %v under primary %d", notice, standing, primary)
		}
	case err := <-s.ended:
		s.t.Fatalf("the stream ended: %v", err)
	}
}

// takeOver becomes the primary, pushes the pipeline and inserts entries.
func (r *rig) takeOver(t testing.TB, entries ...*p4v1.TableEntry) *session {
	s := r.bid(t, 1)
	s.wantNotice(codes.OK, 1)
	must(t, s.push(replace, pipeline(1)))
	must(t, s.write(updates(p4v1.Update_INSERT, entries...)...))
	return s
}

func pipeline(cookie uint64) *p4v1.ForwardingPipelineConfig {
	return &p4v1.ForwardingPipelineConfig{
		P4Info: info, P4DeviceConfig: p4.BMv2JSON(), Cookie: &p4v1.ForwardingPipelineConfig_Cookie{Cookie: cookie},
	}
}

func (s *session) push(action p4v1.SetForwardingPipelineConfigRequest_Action, config *p4v1.ForwardingPipelineConfig) error {
	_, err := s.SetForwardingPipelineConfig(s.t.Context(), &p4v1.SetForwardingPipelineConfigRequest{
		DeviceId: deviceID, ElectionId: s.election, Action: action, Config: config,
	})
	return err
}

func (s *session) pull(kind p4v1.GetForwardingPipelineConfigRequest_ResponseType) (*p4v1.ForwardingPipelineConfig, error) {
	response, err := s.GetForwardingPipelineConfig(s.t.Context(), &p4v1.GetForwardingPipelineConfigRequest{DeviceId: deviceID, ResponseType: kind})
	return response.GetConfig(), err
}

func (s *session) write(batch ...*p4v1.Update) error {
	_, err := s.Write(s.t.Context(), &p4v1.WriteRequest{DeviceId: deviceID, ElectionId: s.election, Updates: batch})
	return err
}

// results writes a batch and returns the code of each update.
func (s *session) results(batch ...*p4v1.Update) []codes.Code {
	s.t.Helper()
	results, outcome := make([]codes.Code, len(batch)), status.Convert(s.write(batch...))
	if outcome.Code() != codes.OK && (outcome.Code() != codes.Unknown || len(outcome.Details()) != len(batch)) {
		s.t.Fatalf("the batch failed as a whole: %v", outcome)
	}
	for i, detail := range outcome.Details() {
		results[i] = codes.Code(detail.(*p4v1.Error).GetCanonicalCode())
	}
	return results
}

func (s *session) read(filters ...*p4v1.Entity) ([]*p4v1.Entity, error) {
	stream, err := s.Read(s.t.Context(), &p4v1.ReadRequest{DeviceId: deviceID, Entities: filters})
	var found []*p4v1.Entity
	for err == nil {
		var response *p4v1.ReadResponse
		response, err = stream.Recv()
		found = append(found, response.GetEntities()...)
	}
	if errors.Is(err, io.EOF) {
		return found, nil
	}
	return found, err
}

func (s *session) packetOut(port hal.PortID, frame []byte) {
	must(s.t, s.stream.Send(&p4v1.StreamMessageRequest{Update: &p4v1.StreamMessageRequest_Packet{Packet: &p4v1.PacketOut{
		Payload: frame, Metadata: []*p4v1.PacketMetadata{{MetadataId: 1, Value: bytesOf(uint64(port))}},
	}}}))
}

// settle returns what has come out of the switch. It sends a marker down every
// queue, so that finding nothing takes no waiting.
func (s *session) settle() (outputs []output) {
	marker := ethernet(broadcast, 0x88b5, []byte("marker"))
	until := func(end output) {
		for next := <-s.seen; next != end; next = <-s.seen {
			outputs = append(outputs, next)
		}
	}
	s.inject(1, marker)
	until(punted(1, hal.PuntControl, marker))
	for _, port := range cabledPorts {
		s.packetOut(port, marker)
		until(emitted(port, marker))
	}
	return outputs
}
