package apiserver

import (
	"cmp"
	"context"
	"errors"
	"net/netip"
	"time"

	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/status"
	"google.golang.org/protobuf/types/known/durationpb"

	"github.com/splice-mpls/splice/controller/api"
	"github.com/splice-mpls/splice/hal"
)

const (
	operationTimeout = 20 * time.Second
	echoes           = 3
)

// ErrNoDevice is a [Backend]'s answer to a name that is not configured.
var ErrNoDevice = errors.New("there is no such device")

// GetDeviceTime implements [api.RouterServiceServer].
func (s *Server) GetDeviceTime(ctx context.Context, request *api.GetDeviceTimeRequest) (*api.GetDeviceTimeResponse, error) {
	var now time.Time
	err := s.operate(ctx, request.GetName(), func(ctx context.Context, device hal.Operator) (err error) {
		now, err = device.Time(ctx)
		return err
	})
	if err != nil {
		return nil, err
	}
	return &api.GetDeviceTimeResponse{Time: timestamp(now), Offset: durationpb.New(time.Until(now))}, nil
}

// PingFromDevice implements [api.RouterServiceServer].
func (s *Server) PingFromDevice(ctx context.Context, request *api.PingFromDeviceRequest) (*api.PingFromDeviceResponse, error) {
	destination, err := netip.ParseAddr(cmp.Or(request.GetDestination(), "127.0.0.1"))
	if err != nil || destination.Zone() != "" { // a zone is free text, and the device may hand it to a shell
		return nil, status.Errorf(codes.InvalidArgument, "%q is not an IP address: write it like 192.0.2.1", request.GetDestination())
	}
	var summary hal.PingSummary
	err = s.operate(ctx, request.GetName(), func(ctx context.Context, device hal.Operator) (err error) {
		summary, err = device.Ping(ctx, destination, echoes)
		return err
	})
	if err != nil {
		return nil, err
	}
	return &api.PingFromDeviceResponse{
		Destination: destination.String(),
		Sent:        uint32(summary.Sent),
		Received:    uint32(summary.Received),
		Min:         durationpb.New(summary.Min),
		Average:     durationpb.New(summary.Average),
		Max:         durationpb.New(summary.Max),
	}, nil
}

// RebootDevice implements [api.RouterServiceServer].
func (s *Server) RebootDevice(ctx context.Context, request *api.RebootDeviceRequest) (*api.RebootDeviceResponse, error) {
	err := s.operate(ctx, request.GetName(), func(ctx context.Context, device hal.Operator) error { return device.Reboot(ctx) })
	if err != nil {
		return nil, err
	}
	return &api.RebootDeviceResponse{}, nil
}

// ResyncDevice implements [api.RouterServiceServer].
func (s *Server) ResyncDevice(ctx context.Context, request *api.ResyncDeviceRequest) (*api.ResyncDeviceResponse, error) {
	drift, err := s.backend.Resync(ctx, request.GetName())
	if err != nil {
		return nil, deviceFailure(request.GetName(), err)
	}
	return &api.ResyncDeviceResponse{Missing: uint32(drift.Missing), Altered: uint32(drift.Altered), Stray: uint32(drift.Stray)}, nil
}

func (s *Server) operate(ctx context.Context, name string, call func(context.Context, hal.Operator) error) error {
	ctx, cancel := context.WithTimeout(ctx, operationTimeout)
	defer cancel()
	device, err := s.backend.Operator(name)
	if err == nil {
		err = call(ctx, device)
	}
	if err != nil {
		return deviceFailure(name, err)
	}
	return nil
}

// deviceFailure avoids UNAVAILABLE and UNIMPLEMENTED, which would blame the daemon.
func deviceFailure(name string, err error) error {
	if errors.Is(err, ErrNoDevice) {
		return status.Errorf(codes.NotFound, "there is no device %q: 'show devices' lists them", name)
	}
	return status.Errorf(codes.FailedPrecondition, "%s: %s", text(name), text(err.Error()))
}
