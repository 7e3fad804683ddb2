// Package gnoi operates a device through gNOI's System service.
package gnoi

import (
	"context"
	"errors"
	"fmt"
	"io"
	"net/netip"
	"time"

	"github.com/openconfig/gnoi/system"
	"google.golang.org/grpc"
	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/status"

	"github.com/splice-mpls/splice/hal"
)

// Client is the [hal.Operator] for one device.
type Client struct{ system system.SystemClient }

var _ hal.Operator = Client{}

// New returns a client that makes its calls over conn.
func New(conn grpc.ClientConnInterface) Client { return Client{system.NewSystemClient(conn)} }

// Time implements [hal.Operator].
func (c Client) Time(ctx context.Context) (time.Time, error) {
	response, err := c.system.Time(ctx, &system.TimeRequest{})
	if err != nil {
		return time.Time{}, explain(err)
	}
	return time.Unix(0, int64(response.GetTime())), nil
}

// Ping implements [hal.Operator].
func (c Client) Ping(ctx context.Context, destination netip.Addr, count int) (hal.PingSummary, error) {
	ctx, cancel := context.WithCancel(ctx)
	defer cancel()
	stream, err := c.system.Ping(ctx, &system.PingRequest{Destination: destination.String(), Count: int32(count), DoNotResolve: true})
	for err == nil {
		var response *system.PingResponse
		if response, err = stream.Recv(); response.GetSent() > 0 { // only the summary has it
			return hal.PingSummary{
				Sent:     int(response.Sent),
				Received: int(max(0, response.Received)),
				Min:      time.Duration(response.MinTime),
				Average:  time.Duration(response.AvgTime),
				Max:      time.Duration(response.MaxTime),
			}, nil
		}
	}
	if errors.Is(err, io.EOF) {
		return hal.PingSummary{}, errors.New("the device ended the ping without a summary")
	}
	return hal.PingSummary{}, explain(err)
}

// Reboot implements [hal.Operator]. It asks for a cold one, with no message and
// no delay, which is the only kind that Stratum takes.
func (c Client) Reboot(ctx context.Context) error {
	if _, err := c.system.Reboot(ctx, &system.RebootRequest{Method: system.RebootMethod_COLD}); err != nil {
		return explain(err)
	}
	return nil
}

func explain(err error) error {
	answer := status.Convert(err)
	switch answer.Code() {
	case codes.Unimplemented:
		return hal.ErrUnsupported
	case codes.Unavailable, codes.DeadlineExceeded:
		return fmt.Errorf("the device did not answer: %s", answer.Message())
	default:
		return fmt.Errorf("the device refused (%v): %s", answer.Code(), answer.Message())
	}
}
