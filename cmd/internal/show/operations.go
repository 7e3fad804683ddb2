package show

import (
	"context"
	"fmt"
	"io"
	"time"

	"github.com/splice-mpls/splice/cmd/internal/table"
	"github.com/splice-mpls/splice/controller/api"
)

// DeviceTime prints a device's clock.
func (p Printer) DeviceTime(ctx context.Context, name string) error {
	response, err := p.Client.GetDeviceTime(ctx, &api.GetDeviceTimeRequest{Name: name})
	return answer(p, response, err, func(out io.Writer, clock *api.GetDeviceTimeResponse) error {
		offset := clock.Offset.AsDuration().Round(time.Millisecond)
		return sentence(out, "%s: %s, %v %s the daemon's clock.",
			name, clock.Time.AsTime().Format(time.RFC3339), offset.Abs(), either(offset < 0, "behind", "ahead of"))
	})
}

// PingFromDevice prints the outcome of a device's ping, and fails if nothing answered.
func (p Printer) PingFromDevice(ctx context.Context, name, destination string) error {
	response, err := p.Client.PingFromDevice(ctx, &api.PingFromDeviceRequest{Name: name, Destination: destination})
	if err == nil && response.Received == 0 {
		return fmt.Errorf("%s: %s answered none of %s", name, response.Destination, plural(response.Sent, "echo request"))
	}
	return answer(p, response, err, func(out io.Writer, ping *api.PingFromDeviceResponse) error {
		return sentence(out, "%s to %s: %d sent, %d received; min %v, average %v, max %v.",
			name, ping.Destination, ping.Sent, ping.Received, ping.Min.AsDuration(), ping.Average.AsDuration(), ping.Max.AsDuration())
	})
}

// RebootDevice restarts a device.
func (p Printer) RebootDevice(ctx context.Context, name string) error {
	response, err := p.Client.RebootDevice(ctx, &api.RebootDeviceRequest{Name: name})
	return answer(p, response, err, func(out io.Writer, _ *api.RebootDeviceResponse) error {
		return sentence(out, "%s is rebooting. Its entries are written again when it answers.", name)
	})
}

// ResyncDevice has a device read back, and prints what differed.
func (p Printer) ResyncDevice(ctx context.Context, name string) error {
	response, err := p.Client.ResyncDevice(ctx, &api.ResyncDeviceRequest{Name: name})
	return answer(p, response, err, func(out io.Writer, drift *api.ResyncDeviceResponse) error {
		return sentence(out, "%s: %d missing, %d altered, %d stray.", name, drift.Missing, drift.Altered, drift.Stray)
	})
}

// Limits prints each limit, and how often it has been met.
func (p Printer) Limits(ctx context.Context) error {
	response, err := p.Client.ListLimits(ctx, &api.ListLimitsRequest{})
	return answer(p, response, err, func(out io.Writer, response *api.ListLimitsResponse) error {
		rows := table.New(out, table.Text("LIMIT"), table.Text("INTERFACE"), table.Number("VALUE"), table.Number("REFUSALS"))
		for _, limit := range response.Limits {
			rows.Row(limit.Name, orNone(limit.Interface), either(limit.Value != nil, count(limit.GetValue()), none), count(limit.Refusals))
		}
		return rows.Close("")
	})
}

func sentence(out io.Writer, format string, args ...any) error {
	_, err := fmt.Fprintln(out, table.Escape(fmt.Sprintf(format, args...)))
	return err
}
