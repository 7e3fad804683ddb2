package main

import (
	"context"
	"time"

	"github.com/spf13/cobra"
	"google.golang.org/protobuf/types/known/durationpb"

	"github.com/splice-mpls/splice/cmd/internal/show"
	"github.com/splice-mpls/splice/controller/api"
)

func (o *options) pingCommand() *cobra.Command {
	var echo echoFlags
	var count uint32
	var interval time.Duration
	command := o.command("ping PREFIX", "Test a prefix's label switched path from end to end",
		func(ctx context.Context, printer show.Printer, args []string) error {
			return printer.Ping(ctx, &api.PingPathRequest{Options: echo.to(args[0]), Count: count, Interval: durationpb.New(interval)})
		})
	command.Example = "  splicectl ping 192.0.2.4\n  splicectl ping 198.51.100.0/24 --count 20 --interval 100ms --size 1400"
	command.Flags().Uint32VarP(&count, "count", "c", 3, "send `N` requests")
	command.Flags().DurationVarP(&interval, "interval", "i", time.Second, "the least `TIME` between requests")
	command.Flags().Uint32Var(&echo.options.Ttl, "ttl", 255, "the label's `TTL`")
	echo.addTo(command)
	return command
}

func (o *options) tracerouteCommand() *cobra.Command {
	var echo echoFlags
	command := o.command("traceroute PREFIX", "Follow a prefix's label switched paths hop by hop, to where they break",
		func(ctx context.Context, printer show.Printer, args []string) error {
			return printer.Traceroute(ctx, &api.TracePathRequest{Options: echo.to(args[0])})
		})
	command.Example = "  splicectl traceroute 192.0.2.4\n  splicectl traceroute 198.51.100.0/24 --timeout 500ms"
	command.Flags().Uint32Var(&echo.options.Ttl, "ttl", 30, "the highest `TTL` to try")
	echo.addTo(command)
	return command
}

// echoFlags are those that ping and traceroute share.
type echoFlags struct {
	options api.EchoOptions
	timeout time.Duration
}

func (e *echoFlags) addTo(command *cobra.Command) {
	flags := command.Flags()
	flags.DurationVar(&e.timeout, "timeout", 2*time.Second, "the `TIME` to wait for each reply")
	flags.StringVar(&e.options.Source, "source", "", "the `ADDRESS` to send from, in place of the router ID")
	flags.Uint32Var(&e.options.Size, "size", 0, "pad each request's IP packet to this many `BYTES`")
	flags.Uint32Var(&e.options.TrafficClass, "class", 0, "the label's traffic `CLASS`, 0 to 7")
	flags.BoolVar(&e.options.RouterAlert, "router-alert", false, "ask for replies with the Router Alert option")
}

func (e *echoFlags) to(prefix string) *api.EchoOptions {
	e.options.Prefix, e.options.Timeout = prefix, durationpb.New(e.timeout)
	return &e.options
}
