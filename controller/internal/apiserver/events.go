package apiserver

import (
	"context"

	"go.uber.org/zap"
	"go.uber.org/zap/zapcore"
	"google.golang.org/grpc"
	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/status"

	"github.com/splice-mpls/splice/controller/api"
	"github.com/splice-mpls/splice/ldp/wire"
)

// Watch implements [api.RouterServiceServer].
func (s *Server) Watch(_ *api.WatchRequest, stream grpc.ServerStreamingServer[api.WatchResponse]) error {
	reader := s.backend.Events().Follow()
	if err := stream.SendHeader(nil); err != nil {
		return err
	}
	for {
		event, missed, err := reader.Next(stream.Context())
		if err != nil {
			return unavailable(stream.Context(), err)
		}
		out := &api.Event{
			Time:      timestamp(event.Time),
			Kind:      string(event.Kind),
			Alarming:  event.Alarming,
			Interface: text(event.Interface),
			Device:    text(event.Device),
			Detail:    text(event.Detail),
			Missed:    missed,
		}
		if event.Peer != (wire.ID{}) {
			out.PeerId = event.Peer.String()
		}
		if err := stream.Send(&api.WatchResponse{Event: out}); err != nil {
			return err
		}
	}
}

var logLevels = map[zapcore.Level]api.LogLevel{
	zapcore.DebugLevel: api.LogLevel_LOG_LEVEL_DEBUG,
	zapcore.InfoLevel:  api.LogLevel_LOG_LEVEL_INFO,
	zapcore.WarnLevel:  api.LogLevel_LOG_LEVEL_WARN,
	zapcore.ErrorLevel: api.LogLevel_LOG_LEVEL_ERROR,
}

// SetLogLevel implements [api.RouterServiceServer].
func (s *Server) SetLogLevel(_ context.Context, request *api.SetLogLevelRequest) (*api.SetLogLevelResponse, error) {
	control := s.backend.LogLevel()
	if control == (zap.AtomicLevel{}) {
		return nil, status.Error(codes.FailedPrecondition, "this router's log level is fixed by the program that runs it")
	}
	previous := logLevels[control.Level()]
	if request.GetLevel() == api.LogLevel_LOG_LEVEL_UNSPECIFIED {
		return &api.SetLogLevelResponse{Level: previous, Previous: previous}, nil
	}
	for level, name := range logLevels {
		if name == request.GetLevel() {
			control.SetLevel(level)
			return &api.SetLogLevelResponse{Level: name, Previous: previous}, nil
		}
	}
	return nil, status.Errorf(codes.InvalidArgument, "there is no log level %d: choose from debug, info, warn, error", request.GetLevel())
}
