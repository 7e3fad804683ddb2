package main

import (
	"context"
	"errors"
	"fmt"
	"io"
	"slices"
	"time"

	"github.com/spf13/cobra"

	"github.com/splice-mpls/splice/cmd/internal/show"
	"github.com/splice-mpls/splice/cmd/internal/table"
	"github.com/splice-mpls/splice/controller/api"
	"github.com/splice-mpls/splice/hal/label"
	"github.com/splice-mpls/splice/sim/lab"
	"github.com/splice-mpls/splice/sim/lab/examples"
	"github.com/splice-mpls/splice/sim/topology"
)

const demoPatience = time.Minute

const demoIntroduction = `Nine MPLS routers, each a Splice controller driving a P4 switch, a line card or both:

  h1 ── r1 ── r2 ── r3 ══ a1 ══ a2 ══ r4 ~~ f1 ~~ r5 ── r6 ── h2
      Ethernet             ATM          Frame Relay    Ethernet
`

func demoCommand() *cobra.Command {
	return &cobra.Command{
		Use:     "demo",
		Short:   "Send packets across a built-in lab, in one process and without root",
		Example: "  splicesim demo",
		Args:    cobra.NoArgs,
		RunE: func(command *cobra.Command, _ []string) error {
			return tried(runDemo(command.Context(), command.OutOrStdout()))
		},
	}
}

type demo struct {
	*lab.Lab
	out io.Writer
}

func runDemo(ctx context.Context, out io.Writer) (err error) {
	ctx, cancel := context.WithTimeout(ctx, demoPatience)
	defer cancel()
	network, err := topology.Parse("mixed.yaml", examples.Mixed)
	if err != nil {
		return err
	}
	fmt.Fprint(out, demoIntroduction)
	running, err := lab.Start(ctx, network, lab.Options{})
	if err != nil {
		return err
	}
	defer func() { err = errors.Join(err, running.Close()) }()
	d, edge := demo{running, out}, network.Link("r3", "a1").Ends[0]
	wanted := label.ATMRange(label.Span{Min: 2, Max: 3}, label.Span{Min: 500, Max: 599})
	for _, step := range []func() error{
		func() error { return d.Settle(ctx) },
		func() error { return d.send(ctx, "h1", "h2") },
		func() error { return d.send(ctx, "h2", "h1") },
		func() error { return d.showRanges(ctx, edge) },
		func() error { return d.setRange(ctx, edge, wanted) },
		func() error { return d.Settle(ctx) },
		func() error { return d.showRanges(ctx, edge) },
		func() error { return d.sendWithin(ctx, "h1", "h2", edge, wanted) },
	} {
		if err := step(); err != nil {
			return err
		}
	}
	fmt.Fprintln(out, "\nAll three packets arrived intact. To build a lab of your own, see docs/labs.md.")
	return nil
}

var mediumNames = map[label.Kind]string{label.KindGeneric: "Ethernet", label.KindATM: "ATM", label.KindDLCI: "Frame Relay"}

// send prints what the links carried, and what each router must have done.
func (d demo) send(ctx context.Context, from, to string) error {
	trace, err := d.Trace(ctx, from, to, 0)
	if err != nil {
		return err
	}
	fmt.Fprintf(d.out, "\nA packet from %s to %s, as seen on each link\n", from, to)
	rows := table.New(d.out, slices.Repeat([]table.Column{table.Text("")}, 6)...)
	for i, hop := range trace {
		sender, headers, note := hop.From.Node.Name, "", ""
		for _, l := range hop.Labels {
			headers += fmt.Sprintf("[%v]", l)
		}
		if hop.From.Line != nil && hop.Labels == nil {
			return fmt.Errorf("the packet to %s left %s without a label", to, sender)
		}
		if i > 0 {
			note = explain(trace[i-1], hop)
		}
		rows.Row("", sender+" → "+hop.From.Peer().Node.Name, mediumNames[hop.From.Link.Kind], headers+"[IP]", fmt.Sprint("ttl ", hop.TTL), note)
	}
	return rows.Close("  none")
}

// explain says what a router did between two hops.
func explain(in, out lab.Hop) string {
	var operation string
	switch {
	case len(out.Labels) > len(in.Labels):
		operation = "push"
	case len(out.Labels) < len(in.Labels):
		operation = "pop"
	case len(out.Labels) > 0:
		operation = "swap"
	}
	switch taken := in.TTL - out.TTL; {
	case taken > 1:
		return fmt.Sprintf("%s, and ttl for all %d links", operation, taken)
	case taken == 0 && out.From.Line != nil && out.From.Line.Merge.OfChannels():
		return operation + " in a merging switch"
	case taken == 0:
		return operation + " in a non-merge switch"
	default:
		return operation
	}
}

// command echoes a command line, and returns what splicectl would print it with.
func (d demo) command(router *topology.Node, format string, args ...any) show.Printer {
	fmt.Fprintf(d.out, "\n%s$ splicectl %s\n", router.Name, fmt.Sprintf(format, args...))
	return show.Printer{Client: d.Client(router.Name), Out: d.out}
}

func (d demo) showRanges(ctx context.Context, end *topology.End) error {
	return d.command(end.Node, "range show %s", end.Interface).Ranges(ctx, string(end.Interface))
}

func (d demo) setRange(ctx context.Context, end *topology.End, to label.Range) error {
	return d.command(end.Node, "range set %s --vpi %v --vci %v", end.Interface, to.VPI, to.Values).ChangeRange(ctx, &api.ChangeRangeRequest{
		Interface: string(end.Interface),
		Verb:      api.RangeVerb_RANGE_VERB_SET,
		Range:     &api.LabelRange{Vpi: &api.Span{Min: to.VPI.Min, Max: to.VPI.Max}, Vci: &api.Span{Min: to.Values.Min, Max: to.Values.Max}},
	})
}

// sendWithin checks that a packet leaves by an end on a label of the range.
func (d demo) sendWithin(ctx context.Context, from, to string, end *topology.End, labels label.Range) error {
	trace, err := d.Trace(ctx, from, to, 0)
	if err != nil {
		return err
	}
	i := slices.IndexFunc(trace, func(hop lab.Hop) bool { return hop.From == end && slices.ContainsFunc(hop.Labels, labels.Contains) })
	if i < 0 {
		return fmt.Errorf("the packet should have left %s on a label of %v, and took %v", end.Node.Name, labels, trace)
	}
	fmt.Fprintf(d.out, "\nThe next packet from %s left %s on %v, from the new range, and reached %s.\n", from, end.Node.Name, trace[i].Labels[0], to)
	return nil
}
