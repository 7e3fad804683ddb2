package p4switch

import (
	"cmp"
	"context"
	"net/netip"
	"slices"
	"time"

	"github.com/openconfig/gnoi/system"
	"google.golang.org/grpc"
	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/status"
)

const (
	defaultEchoes = 5
	maxEchoes     = 1000
)

// systemService is the switch's gNOI System service.
type systemService struct {
	system.UnimplementedSystemServer
	device *Switch
}

func (systemService) Time(context.Context, *system.TimeRequest) (*system.TimeResponse, error) {
	return &system.TimeResponse{Time: uint64(time.Now().UnixNano())}, nil
}

func (s systemService) Reboot(_ context.Context, request *system.RebootRequest) (*system.RebootResponse, error) {
	if request.GetMethod() != system.RebootMethod_COLD || request.GetDelay() != 0 || len(request.GetSubcomponents()) > 0 {
		return nil, status.Error(codes.InvalidArgument, "ask for a cold reboot of the whole switch, without delay")
	}
	s.device.Restart(true)
	return &system.RebootResponse{}, nil
}

// Ping emulates a management stack that has only a loopback interface. No
// packet leaves the process.
func (s systemService) Ping(request *system.PingRequest, stream grpc.ServerStreamingServer[system.PingResponse]) error {
	destination, err := netip.ParseAddr(request.GetDestination())
	count := cmp.Or(request.GetCount(), defaultEchoes)
	switch {
	case err != nil || count < 0 || count > maxEchoes:
		return status.Errorf(codes.InvalidArgument, "give an IP address, and a count of at most %d", maxEchoes)
	case !destination.IsLoopback():
		return status.Errorf(codes.FailedPrecondition, "no route to %v: the emulated switch has only a loopback address", destination)
	}
	var trips []int64
	var total int64
	for sequence := range count {
		trip := int64(s.device.echo())
		trips, total = append(trips, trip), total+trip
		if err := stream.Send(&system.PingResponse{Source: destination.String(), Sequence: sequence + 1, Time: trip}); err != nil {
			return err
		}
	}
	return stream.Send(&system.PingResponse{
		Source: destination.String(), Time: total, Sent: count, Received: count,
		MinTime: slices.Min(trips), AvgTime: total / int64(count), MaxTime: slices.Max(trips),
	})
}

// echo returns how long a frame would now wait to enter the switch.
func (s *Switch) echo() time.Duration {
	began := time.Now()
	s.mu.RLock()
	defer s.mu.RUnlock()
	return time.Since(began)
}
