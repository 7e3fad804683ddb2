package main

import (
	"context"
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"github.com/splice-mpls/splice/cmd/internal/jsonout"
	"github.com/splice-mpls/splice/cmd/internal/table"
	"github.com/splice-mpls/splice/controller/api"
	"github.com/splice-mpls/splice/hal/label"
	"github.com/splice-mpls/splice/sim/lab"
	"github.com/splice-mpls/splice/sim/lab/examples"
	"github.com/splice-mpls/splice/sim/topology"
)

const demoPatience = time.Minute

const demoIntroduction = `Four MPLS routers, each a Splice controller driving a P4 switch:

  h1 ── r1 ── r2 ── r3 ── r4 ── h2
`

func demoCommand() *cobra.Command {
	return &cobra.Command{
		Use:   "demo",
		Short: "Send packets across a built-in lab, in one process and without root",
		Args:  cobra.NoArgs,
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
	network, err := topology.Parse("line.yaml", examples.Line)
	if err != nil {
		return err
	}
	fmt.Fprint(out, demoIntroduction)
	running, err := lab.Start(ctx, network, lab.Options{})
	if err != nil {
		return err
	}
	defer func() { err = errors.Join(err, running.Close()) }()
	d, h1, h2 := demo{running, out}, network.Node("h1"), network.Node("h2")
	for _, step := range []func() error{
		func() error { return d.Settle(ctx) },
		func() error { return d.showSessions(ctx) },
		func() error { return d.showLabels(ctx, h1, h2) },
		func() error { return d.send(ctx, h1, h2) },
		func() error { return d.send(ctx, h2, h1) },
	} {
		if err := step(); err != nil {
			return err
		}
	}
	fmt.Fprintln(out, "\nBoth packets arrived intact. To build a lab of your own, see docs/labs.md.")
	return nil
}

// section starts an indented table without headings.
func (d demo) section(title string, columns int) *table.Writer {
	fmt.Fprintf(d.out, "\n%s\n", title)
	return table.New(d.out, slices.Repeat([]table.Column{table.Text("")}, 1+columns)...)
}

func (d demo) showSessions(ctx context.Context) error {
	rows, routers := d.section("LDP sessions", 3), d.Topology().Routers()
	for i, router := range routers {
		reply, err := d.Client(router.Name).ListNeighbors(ctx, &api.ListNeighborsRequest{})
		if err != nil {
			return err
		}
		for _, session := range reply.GetNeighbors() {
			for _, peer := range routers[i+1:] {
				if session.GetTransportAddress() == peer.RouterID.String() {
					rows.Row("", router.Name+" ── "+peer.Name, session.GetLocalId()+" ── "+session.GetPeerId(), jsonout.Word(session.GetState()))
				}
			}
		}
	}
	return rows.Close("  none")
}

func (d demo) showLabels(ctx context.Context, hosts ...*topology.Node) error {
	routers := d.Topology().Routers()
	rows := d.section("Labels that each router advertises", 1+len(routers))
	heading := []string{"", ""}
	for _, router := range routers {
		heading = append(heading, router.Name)
	}
	rows.Row(heading...)
	for _, host := range hosts {
		prefix := host.Ends[0].Address.Masked().String()
		cells := []string{"", fmt.Sprintf("%s (%s)", prefix, host.Name)}
		for _, router := range routers {
			local, err := d.localLabel(ctx, router, prefix)
			if err != nil {
				return fmt.Errorf("%s's label for %s: %w", router.Name, prefix, err)
			}
			cells = append(cells, local.String())
		}
		rows.Row(cells...)
	}
	return rows.Close("  none")
}

func (d demo) localLabel(ctx context.Context, router *topology.Node, prefix string) (label.Label, error) {
	stream, err := d.Client(router.Name).ListBindings(ctx, &api.ListBindingsRequest{Prefix: &prefix})
	if err != nil {
		return label.None, err
	}
	page, err := stream.Recv()
	for _, fec := range page.GetFecs() {
		if local := fec.GetLocal(); len(local) > 0 {
			return label.Generic(local[0].GetLabel().GetGeneric()), nil
		}
	}
	return label.None, err
}

// send prints what the links carried, and what each router must have done.
func (d demo) send(ctx context.Context, from, to *topology.Node) error {
	trace, err := d.Trace(ctx, from.Name, to.Name, 0)
	if err != nil {
		return err
	}
	rows := d.section(fmt.Sprintf("A packet from %s to %s, as seen on each link", from.Name, to.Name), 4)
	var operations []string
	var before []label.Label
	for _, hop := range trace {
		sender, headers, note := hop.From.Node.Name, "", ""
		for _, l := range hop.Labels {
			headers += fmt.Sprintf("[%v]", l)
		}
		if done := operation(before, hop.Labels); done != "" {
			operations, note = append(operations, done), done+" at "+sender
		}
		rows.Row("", sender+" → "+hop.From.Peer().Node.Name, headers+"[IP]", fmt.Sprint("ttl ", hop.TTL), note)
		before = hop.Labels
	}
	if err := rows.Close("  none"); err != nil {
		return err
	}
	if got := strings.Join(operations, ", "); got != "push, swap, pop" {
		return fmt.Errorf("the packet to %s should have met push, swap, pop, and met %q", to.Name, got)
	}
	return nil
}

// operation names what turns one label stack into the next.
func operation(before, after []label.Label) string {
	switch {
	case len(after) > len(before):
		return "push"
	case len(after) < len(before):
		return "pop"
	case len(after) > 0:
		return "swap"
	default:
		return ""
	}
}
