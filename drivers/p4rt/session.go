package p4rt

import (
	"context"
	"errors"
	"fmt"
	"io"
	"math/big"
	"sync"
	"time"

	p4v1 "github.com/p4lang/p4runtime/go/p4/v1"
	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/status"

	"github.com/splice-mpls/splice/hal"
)

const (
	probeInterval = time.Second
	// workTimeout bounds a write, a read of a whole table or a pipeline's load.
	// It can be generous, since the probe finds a dead switch sooner.
	workTimeout = 2 * time.Minute
)

// session is the life of one link: arbitration, the pipeline, then service.
type session struct {
	*link
	pipeline *pipeline
	election *p4v1.Uint128
	outbox   chan *p4v1.PacketOut

	ctx context.Context // ends with the session
	end context.CancelCauseFunc

	reporting sync.Mutex // orders the listener's calls, and guards announced
	listener  hal.Listener
	announced bool
}

func newSession(ctx context.Context, link *link, pipeline *pipeline, listener hal.Listener) *session {
	s := &session{
		link: link, pipeline: pipeline, listener: listener,
		election: &p4v1.Uint128{Low: link.config.ElectionID},
		outbox:   make(chan *p4v1.PacketOut, outboxLength),
	}
	s.ctx, s.end = context.WithCancelCause(ctx)
	return s
}

// run returns why the session ended. It calls ready once the switch takes writes.
func (s *session) run(ready func()) error {
	var workers sync.WaitGroup
	workers.Go(func() { s.end(s.probe()) })
	s.end(s.serve(&workers, ready))
	workers.Wait()
	return context.Cause(s.ctx)
}

func (s *session) serve(workers *sync.WaitGroup, ready func()) error {
	stream, err := s.arbitrate()
	if err != nil {
		return err
	}
	// Receiving starts first: bmv2 loads no pipeline while its stream is blocked.
	workers.Go(func() { s.end(s.receive(stream)) })
	if err := s.loadPipeline(); err != nil {
		return err
	}
	s.reporting.Lock()
	ready()
	s.listener.Connected(hal.Description{Model: "P4Runtime switch", Capacity: s.pipeline.capacity()})
	s.announced = true
	s.reporting.Unlock()
	s.transmit(stream)
	<-s.ctx.Done() // if sending failed, the receiver learns why
	return nil
}

// arbitrate opens the stream, and returns it once this controller is primary.
func (s *session) arbitrate() (p4v1.P4Runtime_StreamChannelClient, error) {
	impatience := time.AfterFunc(answerTimeout, func() { s.end(errSilent) })
	defer impatience.Stop()
	stream, err := s.StreamChannel(s.ctx)
	if err == nil {
		err = stream.Send(&p4v1.StreamMessageRequest{Update: &p4v1.StreamMessageRequest_Arbitration{
			Arbitration: &p4v1.MasterArbitrationUpdate{DeviceId: s.config.DeviceID, ElectionId: s.election},
		}})
	}
	if stream == nil || (err != nil && !errors.Is(err, io.EOF)) { // after EOF, Recv has the cause
		return nil, s.explain("the stream", err)
	}
	for {
		message, err := stream.Recv()
		if status.Code(err) == codes.InvalidArgument {
			return nil, fmt.Errorf("election ID %d is in use: unless that is a lost connection which the switch has yet to drop, give each controller its own", s.config.ElectionID)
		}
		if err != nil {
			return nil, s.explain("arbitration", err)
		}
		s.answered.Store(true)
		if update := message.GetArbitration(); update != nil {
			impatience.Stop()
			demotion := s.demotion(update)
			if demotion == nil {
				return stream, nil
			}
			s.listener.Disconnected(demotion)
		}
	}
}

// demotion says why update makes this controller a backup, or nil if it does not.
func (s *session) demotion(update *p4v1.MasterArbitrationUpdate) error {
	highest := new(big.Int).SetUint64(update.GetElectionId().GetHigh())
	highest.Lsh(highest, 64).Add(highest, new(big.Int).SetUint64(update.GetElectionId().GetLow()))
	switch codes.Code(update.GetStatus().GetCode()) {
	case codes.OK:
		return nil
	case codes.NotFound:
		return fmt.Errorf("standing by, as it has no primary but remembers election ID %v: raise ours from %d to take over", highest, s.config.ElectionID)
	default:
		return fmt.Errorf("standing by, as the controller with election ID %v is primary: stop it, or raise ours from %d to take over", highest, s.config.ElectionID)
	}
}

func (s *session) receive(stream p4v1.P4Runtime_StreamChannelClient) error {
	for {
		message, err := stream.Recv()
		if err != nil {
			return s.explain("the stream", err)
		}
		if packet := message.GetPacket(); packet != nil {
			s.deliver(packet)
		} else if update := message.GetArbitration(); update != nil {
			if demotion := s.demotion(update); demotion != nil {
				return demotion
			}
		}
	}
}

// probe returns when the switch stops answering. It makes calls, because bmv2
// hangs up on a client that sends keepalive pings more than once in 5 minutes.
func (s *session) probe() error {
	for {
		select {
		case <-s.ctx.Done():
			return nil
		case <-time.After(probeInterval):
		}
		ctx, cancel := context.WithTimeout(s.ctx, answerTimeout)
		_, err := s.Capabilities(ctx, &p4v1.CapabilitiesRequest{})
		cancel()
		// Any other failure is an answer, and so a sign of life.
		if code := status.Code(err); code == codes.Unavailable || code == codes.DeadlineExceeded {
			return s.explain("a probe", err)
		}
	}
}

// failed turns the failure of a whole call, made under the caller's ctx, into
// the error for that caller. If the session is of no more use, it ends it.
func (s *session) failed(ctx context.Context, call string, err error) error {
	if deadline, has := ctx.Deadline(); has && !time.Now().Before(deadline) {
		<-ctx.Done() // gRPC can see the deadline a moment before the context does
	}
	if ctx.Err() != nil {
		return ctx.Err()
	}
	cause := s.explain(call, err)
	switch status.Code(err) {
	case codes.Unavailable, codes.DeadlineExceeded, codes.Canceled,
		codes.PermissionDenied, codes.FailedPrecondition: // not primary; no pipeline
		s.end(cause)
		return fmt.Errorf("%w: %w", hal.ErrDisconnected, context.Cause(s.ctx))
	default:
		return fmt.Errorf("switch %s: %w", s.config.Address, cause)
	}
}
