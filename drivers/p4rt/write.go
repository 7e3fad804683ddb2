package p4rt

import (
	"context"
	"fmt"
	"strings"

	p4v1 "github.com/p4lang/p4runtime/go/p4/v1"
	"golang.org/x/sync/errgroup"
	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/status"
	"google.golang.org/protobuf/reflect/protoreflect"

	"github.com/splice-mpls/splice/hal"
)

const (
	// requestLength keeps a request, and the header that answers a failed one,
	// well inside gRPC's usual limits.
	requestLength = 1000
	// writesInFlight lets one request be built and sent while the switch works
	// on another.
	writesInFlight = 2
)

// Apply implements [hal.Device].
func (d *Driver) Apply(ctx context.Context, updates []hal.Update) ([]error, error) {
	s, err := d.connected()
	if err != nil {
		return nil, err
	}
	results := make([]error, len(updates))
	// One failure does not cancel a write in flight, which could then land
	// after the caller had read the device back.
	writers, healthy := errgroup.WithContext(ctx)
	writers.SetLimit(writesInFlight)
	for start := 0; start < len(updates); start += requestLength {
		end := min(start+requestLength, len(updates))
		writers.Go(func() error {
			if err := healthy.Err(); err != nil {
				return err
			}
			return s.write(ctx, updates[start:end], results[start:end])
		})
	}
	if err := writers.Wait(); err != nil {
		return nil, err
	}
	for i, err := range results {
		if err != nil && updates[i].Entry != nil {
			results[i] = fmt.Errorf("%v: %w", updates[i].Entry.Key(), err)
		}
	}
	return results, nil
}

// write makes one request of updates, and fills in their results.
func (s *session) write(ctx context.Context, updates []hal.Update, results []error) error {
	const usualSize = 80
	encoded := make(message, 0, usualSize*len(updates))
	sent := make([]int, 0, len(updates)) // the positions of the updates that fit
	for i, update := range updates {
		if results[i] = s.pipeline.writeUpdate(&encoded, update); results[i] == nil {
			sent = append(sent, i)
		}
	}
	if len(sent) == 0 {
		return nil
	}
	request := &p4v1.WriteRequest{DeviceId: s.config.DeviceID, ElectionId: s.election}
	request.ProtoReflect().SetUnknown(protoreflect.RawFields(encoded)) // which goes out as it is
	bounded, cancel := context.WithTimeout(ctx, workTimeout)
	defer cancel()
	_, err := s.Write(bounded, request)
	if err == nil {
		return nil
	}
	outcomes, ok := outcomesOf(err, len(sent))
	if !ok {
		return s.failed(ctx, "a write", err)
	}
	for i, outcome := range outcomes {
		results[sent[i]] = resultOf(outcome)
	}
	return nil
}

// outcomesOf reports false unless err has an outcome for each of count updates,
// and a failure among them.
func outcomesOf(err error, count int) (outcomes []*p4v1.Error, ok bool) {
	answer := status.Convert(err)
	details := answer.Proto().GetDetails()
	if answer.Code() != codes.Unknown || len(details) != count {
		return nil, false
	}
	for _, detail := range details {
		outcome := new(p4v1.Error)
		if detail.UnmarshalTo(outcome) != nil {
			return nil, false
		}
		outcomes, ok = append(outcomes, outcome), ok || outcome.GetCanonicalCode() != int32(codes.OK)
	}
	return outcomes, ok
}

// bmv2Full is all that bmv2 says of a full table. It has by then checked the
// entry for every other fault.
const bmv2Full = "Error when adding match entry to target"

func resultOf(outcome *p4v1.Error) error {
	switch code := codes.Code(outcome.GetCanonicalCode()); {
	case code == codes.OK:
		return nil
	case code == codes.AlreadyExists:
		return hal.ErrExists
	case code == codes.NotFound:
		return hal.ErrNotFound
	case code == codes.ResourceExhausted, code == codes.Unknown && strings.Contains(outcome.GetMessage(), bmv2Full):
		return hal.ErrFull
	case code == codes.InvalidArgument, code == codes.OutOfRange:
		return invalid("the switch says %s", quoted(outcome.GetMessage()))
	case code == codes.Unimplemented:
		return fmt.Errorf("%w: the switch says %s", hal.ErrUnsupported, quoted(outcome.GetMessage()))
	default:
		return fmt.Errorf("the switch says %v %s", code, quoted(outcome.GetMessage()))
	}
}
