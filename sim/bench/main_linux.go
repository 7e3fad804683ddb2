package main

import (
	"context"
	"errors"
	"fmt"
	"io"
	"maps"
	"os"
	"os/signal"
	"slices"
	"strings"
	"syscall"
	"time"

	"github.com/spf13/cobra"
)

// bench is what the flags chose, and the figures so far.
type bench struct {
	cases, daemons []string
	sizes, peers   []int
	repeats        int
	changes        int
	viaPeer        bool
	routed         bool
	bin            string
	quiet, idle    time.Duration
	timeout        time.Duration

	progress io.Writer
	report   report
}

// A benchCase measures one thing at each of its sizes.
type benchCase struct {
	name  string
	sizes []int // unless the flags give others
	run   func(b *bench, ctx context.Context, size int) error
}

var cases = []benchCase{
	{"exchange", []int{100_000, 1_000_000}, (*bench).exchange},
	{"change", []int{100_000}, (*bench).change},
	{"show", []int{1_000_000}, (*bench).show},
	{"idle", []int{100_000}, (*bench).idleCPU},
	{"peers", []int{10_000}, (*bench).crowd},
	{"program", []int{10_000, 100_000}, (*bench).program},
	{"switch-change", []int{100_000}, (*bench).changeOnSwitch},
	{"failover", []int{100, 100_000}, (*bench).failover},
}

func main() {
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	err := new(bench).command().ExecuteContext(ctx)
	if stop(); err != nil {
		os.Exit(1)
	}
}

func (b *bench) command() *cobra.Command {
	command := &cobra.Command{
		Use: "bench", Short: "Measure spliced beside FRR's ldpd", Args: cobra.NoArgs, SilenceUsage: true,
		RunE: func(command *cobra.Command, _ []string) error {
			if err := b.checkFlags(); err != nil {
				return err
			}
			b.progress = command.ErrOrStderr()
			err := b.run(command.Context())
			return errors.Join(err, b.report.print(command.OutOrStdout()))
		},
	}
	flags := command.Flags()
	flags.StringSliceVar(&b.cases, "cases", caseNames(), "what to measure")
	flags.StringSliceVar(&b.daemons, "daemons", []string{string(splice), string(ldpd)}, "whom to measure")
	flags.IntSliceVar(&b.sizes, "sizes", nil, "numbers of FECs, in place of each case's own")
	flags.IntSliceVar(&b.peers, "peers", []int{20, 200}, "numbers of peers in the peers case")
	flags.IntVar(&b.repeats, "repeats", 3, "runs of each measurement, each with a new daemon")
	flags.IntVar(&b.changes, "changes", 200, "route changes timed in one run")
	flags.BoolVar(&b.viaPeer, "via-peer", true, "make the peer the routes' next hop; with a switch it always is")
	flags.BoolVar(&b.routed, "routed", true, "have the peer map the routed prefixes, not as many others")
	flags.StringVar(&b.bin, "bin", "bin", "the folder that holds spliced and splicectl")
	flags.DurationVar(&b.quiet, "quiet", 1200*time.Millisecond, "how long a daemon must rest before a measurement")
	flags.DurationVar(&b.idle, "idle", 15*time.Second, "how long the idle case watches")
	flags.DurationVar(&b.timeout, "timeout", 10*time.Minute, "the longest that one run may take")
	return command
}

func caseNames() (names []string) {
	for _, c := range cases {
		names = append(names, c.name)
	}
	return names
}

func (b *bench) checkFlags() error {
	return errors.Join(
		checkChoice("cases", b.cases, caseNames()),
		checkChoice("daemons", b.daemons, slices.Sorted(maps.Keys(starters))),
		checkRange("sizes", maxFECs, b.sizes...),
		checkRange("peers", maxPeers, b.peers...),
		checkRange("changes", maxChanges, b.changes),
		checkRange("repeats", 1000, b.repeats))
}

func checkChoice(flag string, chosen, known []string) error {
	for _, name := range chosen {
		if !slices.Contains(known, name) {
			return fmt.Errorf("--%s has %q; choose from %s", flag, name, strings.Join(known, ", "))
		}
	}
	return nil
}

func checkRange(flag string, most int, values ...int) error {
	for _, value := range values {
		if value < 1 || value > most {
			return fmt.Errorf("--%s has %d; choose from 1 to %d", flag, value, most)
		}
	}
	return nil
}

// run goes on after a failure, so that one case does not cost the others' figures.
func (b *bench) run(ctx context.Context) (failures error) {
	for _, c := range cases {
		if !slices.Contains(b.cases, c.name) {
			continue
		}
		if b.sizes != nil {
			c.sizes = b.sizes
		}
		for _, size := range c.sizes {
			if ctx.Err() != nil {
				return errors.Join(failures, context.Cause(ctx))
			}
			fmt.Fprintf(b.progress, "%s with %d FECs\n", c.name, size)
			if err := c.run(b, ctx, size); err != nil {
				failures = errors.Join(failures, fmt.Errorf("%s with %d FECs: %w", c.name, size, err))
			}
		}
	}
	return failures
}

// inTurn runs measure on a new daemon of each kind, in alternation so that a
// change in the machine's load falls on all alike. A daemon that fails drops out.
func (b *bench) inTurn(ctx context.Context, n *network, measure func(context.Context, *daemon) error) error {
	failures := make([]error, len(b.daemons))
	for range b.repeats {
		for i, name := range b.daemons {
			if failures[i] == nil {
				failures[i] = b.withDaemon(ctx, n, subject(name), measure)
			}
		}
	}
	return errors.Join(failures...)
}

func (b *bench) withDaemon(ctx context.Context, n *network, name subject, measure func(context.Context, *daemon) error) error {
	ctx, cancel := context.WithTimeout(ctx, b.timeout)
	defer cancel()
	d, err := b.startDaemon(ctx, n, name)
	if err == nil {
		defer d.stop()
		if err = d.rest(ctx); err == nil {
			err = measure(ctx, d)
		}
	}
	if err != nil {
		fmt.Fprintf(b.progress, "  %-8s failed: %v\n", name, err)
		return fmt.Errorf("%s: %w", name, err)
	}
	return nil
}
