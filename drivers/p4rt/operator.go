package p4rt

import (
	"context"
	"fmt"
	"net/netip"
	"time"

	"github.com/splice-mpls/splice/drivers/gnoi"
	"github.com/splice-mpls/splice/hal"
)

var _ hal.Operator = (*Driver)(nil)

// Time implements [hal.Operator].
func (d *Driver) Time(ctx context.Context) (now time.Time, err error) {
	err = d.operate(ctx, func(client gnoi.Client) error { now, err = client.Time(ctx); return err })
	return now, err
}

// Ping implements [hal.Operator].
func (d *Driver) Ping(ctx context.Context, destination netip.Addr, count int) (summary hal.PingSummary, err error) {
	err = d.operate(ctx, func(client gnoi.Client) error { summary, err = client.Ping(ctx, destination, count); return err })
	return summary, err
}

// Reboot implements [hal.Operator].
func (d *Driver) Reboot(ctx context.Context) error {
	return d.operate(ctx, func(client gnoi.Client) error { return client.Reboot(ctx) })
}

// operate makes a gNOI call over a connection of its own, so that it reaches a
// switch that refuses the pipeline, and a reboot's answer outlives the session.
func (d *Driver) operate(ctx context.Context, call func(gnoi.Client) error) error {
	link, err := openLink(ctx, d.config)
	if err != nil {
		return fmt.Errorf("switch %s: %w", d.config.Address, err)
	}
	defer link.close()
	return call(gnoi.New(link.conn))
}
