package p4switch

import (
	"context"
	"encoding/json"

	p4v1 "github.com/p4lang/p4runtime/go/p4/v1"
	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/status"

	"github.com/splice-mpls/splice/sim/p4switch/internal/pipeline"
	"github.com/splice-mpls/splice/sim/p4switch/internal/tables"
)

var errNoPipeline = status.Error(codes.FailedPrecondition, "No forwarding pipeline config set for this device")

// program is a configuration that was pushed, and the entries written since.
type program struct {
	config   *p4v1.ForwardingPipelineConfig
	tables   *tables.Set
	pipeline *pipeline.Pipeline // nil if the P4Info is another program's
}

func (s *Switch) load(config *p4v1.ForwardingPipelineConfig) *program {
	set := tables.New(config.GetP4Info())
	return &program{config, set, pipeline.New(config.GetP4Info(), set, s.config.Capacity)}
}

func (s *Switch) program(device uint64) (*program, error) {
	if err := s.checkDevice(device); err != nil {
		return nil, err
	}
	s.mu.RLock()
	defer s.mu.RUnlock()
	if s.saved == nil {
		return nil, errNoPipeline
	}
	return s.saved, nil
}

func (s service) SetForwardingPipelineConfig(_ context.Context, request *p4v1.SetForwardingPipelineConfigRequest) (*p4v1.SetForwardingPipelineConfigResponse, error) {
	s.mu.Lock()
	defer s.mu.Unlock()
	if err := s.checkPrimary(request.GetDeviceId(), request.GetElectionId()); err != nil {
		return nil, err
	}
	var err error
	switch config := request.GetConfig(); request.GetAction() {
	case p4v1.SetForwardingPipelineConfigRequest_VERIFY:
		err = tables.Verify(config.GetP4Info())
	case p4v1.SetForwardingPipelineConfigRequest_VERIFY_AND_SAVE:
		err = s.save(config, nil)
	case p4v1.SetForwardingPipelineConfigRequest_COMMIT:
		err = s.commit()
	case p4v1.SetForwardingPipelineConfigRequest_VERIFY_AND_COMMIT:
		if err = s.save(config, nil); err == nil {
			err = s.commit()
		}
	case p4v1.SetForwardingPipelineConfigRequest_RECONCILE_AND_COMMIT:
		if err = s.save(config, s.saved); err == nil {
			err = s.commit()
		}
	default:
		err = status.Error(codes.InvalidArgument, "the request names no action")
	}
	return &p4v1.SetForwardingPipelineConfigResponse{}, err
}

// save makes config the target of writes, with the entries of inherited if that is not nil.
func (s *Switch) save(config *p4v1.ForwardingPipelineConfig, inherited *program) error {
	if err := tables.Verify(config.GetP4Info()); err != nil {
		return err
	}
	if device := config.GetP4DeviceConfig(); len(device) > 0 && !json.Valid(device) {
		return status.Error(codes.Unknown, "the device configuration is not bmv2 JSON")
	}
	next := s.load(config)
	if inherited != nil {
		if err := next.tables.Inherit(inherited.tables); err != nil {
			return status.Errorf(codes.Unknown, "an entry does not fit the new pipeline: %v", err)
		}
	}
	s.saved = next
	return nil
}

func (s *Switch) commit() error {
	if s.saved == nil {
		return status.Error(codes.Unknown, "no pipeline has been saved")
	}
	s.running = s.saved.pipeline
	return nil
}

func (s service) GetForwardingPipelineConfig(_ context.Context, request *p4v1.GetForwardingPipelineConfigRequest) (*p4v1.GetForwardingPipelineConfigResponse, error) {
	saved, err := s.program(request.GetDeviceId())
	if err != nil {
		return nil, err
	}
	config := &p4v1.ForwardingPipelineConfig{Cookie: saved.config.GetCookie()}
	switch request.GetResponseType() {
	case p4v1.GetForwardingPipelineConfigRequest_COOKIE_ONLY:
	case p4v1.GetForwardingPipelineConfigRequest_P4INFO_AND_COOKIE:
		config.P4Info = saved.config.GetP4Info()
	case p4v1.GetForwardingPipelineConfigRequest_DEVICE_CONFIG_AND_COOKIE:
		config.P4DeviceConfig = saved.config.GetP4DeviceConfig()
	case p4v1.GetForwardingPipelineConfigRequest_ALL:
		config = saved.config
	default:
		return nil, status.Error(codes.InvalidArgument, "unknown response type")
	}
	return &p4v1.GetForwardingPipelineConfigResponse{Config: config}, nil
}
