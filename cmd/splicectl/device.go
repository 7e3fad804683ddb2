package main

import (
	"context"

	"github.com/spf13/cobra"

	"github.com/splice-mpls/splice/cmd/internal/show"
)

func (o *options) deviceCommand() *cobra.Command {
	return group("device", "Operate a switch or a card",
		o.command("time NAME", "Read the device's clock", byName(show.Printer.DeviceTime)),
		o.command("ping NAME [ADDRESS]", "Have the device ping an address, or else its own loopback", pingFromDevice),
		o.command("reboot NAME", "Restart the device, which stops its forwarding meanwhile", byName(show.Printer.RebootDevice)),
		o.command("resync NAME", "Read the device back, and mend what differs", byName(show.Printer.ResyncDevice)),
	)
}

func byName(operate func(show.Printer, context.Context, string) error) action {
	return func(ctx context.Context, printer show.Printer, args []string) error {
		return operate(printer, ctx, args[0])
	}
}

func pingFromDevice(ctx context.Context, printer show.Printer, args []string) error {
	if len(args) == 1 {
		return printer.PingFromDevice(ctx, args[0], "")
	}
	return printer.PingFromDevice(ctx, args[0], args[1])
}
