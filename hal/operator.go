package hal

import (
	"context"
	"net/netip"
	"time"
)

// Operator is what a [Device] may offer besides forwarding. Each call fails with
// [ErrUnsupported] on a device that lacks it, and none needs the device to be
// taking writes.
type Operator interface {
	// Time reads the device's clock.
	Time(ctx context.Context) (time.Time, error)
	// Ping has the device send echo requests from its own IP stack.
	Ping(ctx context.Context, destination netip.Addr, count int) (PingSummary, error)
	// Reboot returns once the device has agreed to restart.
	Reboot(ctx context.Context) error
}

// PingSummary is the outcome of a device's ping.
type PingSummary struct {
	Sent, Received    int
	Min, Average, Max time.Duration // round trips
}
