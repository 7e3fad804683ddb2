package p4rt

import (
	"context"
	"crypto/sha256"
	"encoding/binary"
	"errors"
	"fmt"
	"slices"

	p4config "github.com/p4lang/p4runtime/go/p4/config/v1"
	p4v1 "github.com/p4lang/p4runtime/go/p4/v1"
	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/status"
	"google.golang.org/protobuf/encoding/prototext"
	"google.golang.org/protobuf/proto"

	"github.com/splice-mpls/splice/p4"
)

// pipeline is a compiled program: what the switch loads, and how to address it.
type pipeline struct {
	*schema
	program *p4v1.ForwardingPipelineConfig
}

func newPipeline(p4Info, deviceConfig []byte) (*pipeline, error) {
	if (len(p4Info) == 0) != (len(deviceConfig) == 0) {
		return nil, errors.New("a pipeline is a P4Info and a device configuration: give both, or neither for the built-in one")
	}
	if len(p4Info) == 0 {
		p4Info, deviceConfig = p4.P4Info(), p4.BMv2JSON()
	}
	info := new(p4config.P4Info)
	if err := (prototext.UnmarshalOptions{DiscardUnknown: true}).Unmarshal(p4Info, info); err != nil && proto.Unmarshal(p4Info, info) != nil {
		return nil, fmt.Errorf("the P4Info is not protobuf text or binary (%s): give the file from p4c's --p4runtime-files", quoted(err.Error()))
	}
	schema, err := newSchema(info)
	if err != nil {
		return nil, err
	}
	digest := sha256.Sum256(slices.Concat(p4Info, deviceConfig))
	return &pipeline{schema, &p4v1.ForwardingPipelineConfig{
		P4Info:         info,
		P4DeviceConfig: slices.Clone(deviceConfig),
		Cookie:         &p4v1.ForwardingPipelineConfig_Cookie{Cookie: binary.BigEndian.Uint64(digest[:])},
	}}, nil
}

var errPipelineRefused = errors.New("it refused the pipeline")

// loadPipeline leaves a switch that has our cookie alone, because a load wipes
// the tables and so stops forwarding.
func (s *session) loadPipeline() error {
	ctx, cancel := context.WithTimeout(s.ctx, workTimeout)
	defer cancel()
	running, err := s.GetForwardingPipelineConfig(ctx, &p4v1.GetForwardingPipelineConfigRequest{
		DeviceId:     s.config.DeviceID,
		ResponseType: p4v1.GetForwardingPipelineConfigRequest_COOKIE_ONLY,
	})
	if err != nil && status.Code(err) != codes.FailedPrecondition { // which means none
		return s.explain("to name its pipeline", err)
	}
	if running.GetConfig().GetCookie().GetCookie() == s.pipeline.program.GetCookie().GetCookie() {
		return nil
	}
	_, err = s.SetForwardingPipelineConfig(ctx, &p4v1.SetForwardingPipelineConfigRequest{
		DeviceId:   s.config.DeviceID,
		ElectionId: s.election,
		Action:     p4v1.SetForwardingPipelineConfigRequest_VERIFY_AND_COMMIT,
		Config:     s.pipeline.program,
	})
	switch status.Code(err) {
	case codes.OK:
		return nil
	case codes.Unavailable, codes.DeadlineExceeded, codes.Canceled, codes.PermissionDenied, codes.NotFound:
		return s.explain("the pipeline", err)
	default:
		// bmv2 takes any device ID until this point.
		return fmt.Errorf("%w (%s): check that its device ID is %d, and that the pipeline was compiled for it", errPipelineRefused, describe(err), s.config.DeviceID)
	}
}
