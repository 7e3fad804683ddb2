package p4switch

import (
	"context"
	"slices"

	p4v1 "github.com/p4lang/p4runtime/go/p4/v1"
	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/status"
	"google.golang.org/protobuf/protoadapt"
)

// service keeps the P4Runtime methods out of the Switch's own API.
type service struct {
	p4v1.UnimplementedP4RuntimeServer
	*Switch
}

func (service) Capabilities(context.Context, *p4v1.CapabilitiesRequest) (*p4v1.CapabilitiesResponse, error) {
	return &p4v1.CapabilitiesResponse{P4RuntimeApiVersion: "1.3.0"}, nil
}

func (s service) Write(_ context.Context, request *p4v1.WriteRequest) (*p4v1.WriteResponse, error) {
	target, order, err := s.admit(request)
	if err != nil {
		return nil, err
	}
	s.writes.Add(uint64(len(order)))
	results := make([]error, len(order))
	for _, i := range order {
		results[i] = target.tables.Write(request.GetUpdates()[i])
	}
	return &p4v1.WriteResponse{}, batchError(results)
}

// admit checks a write as a whole, and picks the order of its updates.
func (s *Switch) admit(request *p4v1.WriteRequest) (target *program, order []int, err error) {
	s.mu.Lock()
	defer s.mu.Unlock()
	if err := s.checkPrimary(request.GetDeviceId(), request.GetElectionId()); err != nil {
		return nil, nil, err
	}
	if s.saved == nil {
		return nil, nil, errNoPipeline
	}
	if request.GetAtomicity() != p4v1.WriteRequest_CONTINUE_ON_ERROR {
		return nil, nil, status.Error(codes.Unimplemented, "the only atomicity is CONTINUE_ON_ERROR")
	}
	return s.saved, s.random.Perm(len(request.GetUpdates())), nil
}

// batchError reports on every update if any failed, successes included.
func batchError(results []error) error {
	if !slices.ContainsFunc(results, func(err error) bool { return err != nil }) {
		return nil
	}
	details := make([]protoadapt.MessageV1, len(results))
	for i, err := range results {
		result := status.Convert(err)
		details[i] = &p4v1.Error{CanonicalCode: int32(result.Code()), Message: result.Message()}
	}
	batch, err := status.New(codes.Unknown, "some updates failed").WithDetails(details...)
	if err != nil {
		return err
	}
	return batch.Err()
}

// Read answers in one message however large, and stops at the first error.
func (s service) Read(request *p4v1.ReadRequest, stream p4v1.P4Runtime_ReadServer) error {
	source, err := s.program(request.GetDeviceId())
	if err != nil {
		return err
	}
	var response p4v1.ReadResponse
	for _, filter := range request.GetEntities() {
		var found []*p4v1.Entity
		if found, err = source.tables.Read(filter); err != nil {
			break
		}
		response.Entities = append(response.Entities, found...)
	}
	if err := stream.Send(&response); err != nil {
		return err
	}
	return err
}

func (s *Switch) checkDevice(id uint64) error {
	if id != s.config.DeviceID {
		return status.Errorf(codes.NotFound, "no device %d; this is device %d", id, s.config.DeviceID)
	}
	return nil
}
