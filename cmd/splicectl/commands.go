package main

import (
	"context"

	"github.com/spf13/cobra"

	"github.com/splice-mpls/splice/cmd/internal/show"
)

func (o *options) showCommand() *cobra.Command {
	return group("show", "Print the router's state",
		o.command("status", "The router at a glance", plain(show.Printer.Status)),
		o.command("interfaces", "Configured interfaces, their ports and link state", plain(show.Printer.Interfaces)),
		o.command("discovery", "Hello adjacencies, and why Hellos were dropped", plain(show.Printer.Discovery)),
		o.command("neighbors [ID]", "Sessions and why each was last reset, or everything about one neighbour", showNeighbors),
		o.command("bindings [PREFIX]", "Local and remote labels", byPrefix(show.Printer.Bindings)),
		o.command("forwarding [PREFIX]", "Forwarding entries, their state and counters", byPrefix(show.Printer.Forwarding)),
		o.command("devices", "Switches and cards, and how full their tables are", plain(show.Printer.Devices)),
		o.command("limits", "The limits in force, and how often each has been met", plain(show.Printer.Limits)),
	)
}

func (o *options) clearCommand() *cobra.Command {
	var soft bool
	neighbor := o.command("neighbor ID", "Reset all sessions with a router (192.0.2.2), or one label space's (192.0.2.2:1)",
		func(ctx context.Context, printer show.Printer, args []string) error {
			if soft {
				return printer.RefreshNeighbor(ctx, args[0])
			}
			return printer.ClearNeighbor(ctx, args[0])
		})
	neighbor.Flags().BoolVar(&soft, "soft", false, "keep the sessions, and ask the peer to send its labels again")
	return group("clear", "Reset part of the router's state", neighbor)
}

func showNeighbors(ctx context.Context, printer show.Printer, args []string) error {
	if len(args) == 0 {
		return printer.Neighbors(ctx)
	}
	return printer.Neighbor(ctx, args[0])
}

func plain(view func(show.Printer, context.Context) error) action {
	return func(ctx context.Context, printer show.Printer, _ []string) error { return view(printer, ctx) }
}

func byPrefix(view func(show.Printer, context.Context, *string) error) action {
	return func(ctx context.Context, printer show.Printer, args []string) error {
		if len(args) == 0 {
			return view(printer, ctx, nil)
		}
		return view(printer, ctx, &args[0])
	}
}
