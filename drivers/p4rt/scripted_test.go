package p4rt_test

import (
	"context"
	"net"
	"sync/atomic"
	"testing"

	p4v1 "github.com/p4lang/p4runtime/go/p4/v1"
	"google.golang.org/grpc"
	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/status"
	"google.golang.org/grpc/test/bufconn"
	"google.golang.org/protobuf/encoding/prototext"
)

// scripted is a switch that answers as a test tells it to. By default it makes
// every controller primary, takes any pipeline and any write, and holds nothing.
// It never reads a packet.
type scripted struct {
	p4v1.UnimplementedP4RuntimeServer
	load   func() error
	write  func(context.Context) error
	read   func(query *p4v1.TableEntry, answer func(...*p4v1.TableEntry) error) error
	stream chan *p4v1.StreamMessageResponse

	lastWrite atomic.Pointer[p4v1.WriteRequest]
}

func serveInMemory(t testing.TB, server *grpc.Server) dialer {
	listener := bufconn.Listen(1 << 16)
	go func() { _ = server.Serve(listener) }()
	t.Cleanup(server.Stop)
	return func(ctx context.Context, _ string) (net.Conn, error) { return listener.DialContext(ctx) }
}

// serve keeps gRPC's default policy on pings, which is bmv2's, and fails the
// test on a call that has no deadline.
func (s *scripted) serve(t *testing.T) dialer {
	wantDeadline := func(ctx context.Context, method string) {
		if _, has := ctx.Deadline(); !has && method != p4v1.P4Runtime_StreamChannel_FullMethodName {
			t.Errorf("%s has no deadline", method)
		}
	}
	server := grpc.NewServer(
		grpc.UnaryInterceptor(func(ctx context.Context, request any, info *grpc.UnaryServerInfo, handle grpc.UnaryHandler) (any, error) {
			wantDeadline(ctx, info.FullMethod)
			return handle(ctx, request)
		}),
		grpc.StreamInterceptor(func(service any, stream grpc.ServerStream, info *grpc.StreamServerInfo, handle grpc.StreamHandler) error {
			wantDeadline(stream.Context(), info.FullMethod)
			return handle(service, stream)
		}),
	)
	p4v1.RegisterP4RuntimeServer(server, s)
	return serveInMemory(t, server)
}

func (s *scripted) StreamChannel(stream p4v1.P4Runtime_StreamChannelServer) error {
	request, err := stream.Recv()
	message := &p4v1.StreamMessageResponse{Update: &p4v1.StreamMessageResponse_Arbitration{Arbitration: request.GetArbitration()}}
	for err == nil {
		err = stream.Send(message)
		select {
		case message = <-s.stream:
		case <-stream.Context().Done():
			return nil
		}
	}
	return err
}

func (s *scripted) GetForwardingPipelineConfig(context.Context, *p4v1.GetForwardingPipelineConfigRequest) (*p4v1.GetForwardingPipelineConfigResponse, error) {
	return nil, status.Error(codes.FailedPrecondition, "no pipeline")
}

func (s *scripted) SetForwardingPipelineConfig(context.Context, *p4v1.SetForwardingPipelineConfigRequest) (*p4v1.SetForwardingPipelineConfigResponse, error) {
	if s.load != nil {
		return &p4v1.SetForwardingPipelineConfigResponse{}, s.load()
	}
	return &p4v1.SetForwardingPipelineConfigResponse{}, nil
}

func (s *scripted) Write(ctx context.Context, request *p4v1.WriteRequest) (*p4v1.WriteResponse, error) {
	s.lastWrite.Store(request)
	if s.write != nil {
		return &p4v1.WriteResponse{}, s.write(ctx)
	}
	return &p4v1.WriteResponse{}, nil
}

func (s *scripted) Read(request *p4v1.ReadRequest, stream p4v1.P4Runtime_ReadServer) error {
	if s.read == nil {
		return nil
	}
	return s.read(request.GetEntities()[0].GetTableEntry(), func(entries ...*p4v1.TableEntry) error {
		return stream.Send(&p4v1.ReadResponse{Entities: entitiesOf(entries...)})
	})
}

func tableEntry(text string) *p4v1.TableEntry {
	entry := new(p4v1.TableEntry)
	return must(entry, prototext.Unmarshal([]byte(text), entry))
}

func streamMessage(text string) *p4v1.StreamMessageResponse {
	message := new(p4v1.StreamMessageResponse)
	return must(message, prototext.Unmarshal([]byte(text), message))
}
