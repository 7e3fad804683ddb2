// Splicesim runs labs of Splice routers, and emulated devices.
package main

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"os/signal"
	"syscall"

	"github.com/spf13/cobra"

	"github.com/splice-mpls/splice/cmd/internal/table"
	"github.com/splice-mpls/splice/cmd/internal/version"
)

// The exit statuses besides 0.
const (
	exitFailed = 1
	exitUsage  = 2
)

func main() {
	// Neither a second Ctrl-C nor a closed pipe may cut the cleaning up short.
	ctx, _ := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM, syscall.SIGHUP)
	signal.Notify(make(chan os.Signal, 1), syscall.SIGPIPE)
	os.Exit(run(ctx, os.Args[1:], os.Stdout, os.Stderr))
}

func run(ctx context.Context, args []string, stdout, stderr io.Writer) (exit int) {
	root := &cobra.Command{
		Use:           "splicesim",
		Short:         "Run labs of Splice routers, and emulated devices",
		Example:       "  splicesim demo\n  splicesim up sim/lab/examples/diamond.yaml",
		Version:       version.String(),
		SilenceErrors: true,
		SilenceUsage:  true,
		Args:          cobra.NoArgs,
		RunE: func(*cobra.Command, []string) error {
			return errors.New("missing command: choose from demo, up, switch, card")
		},
	}
	root.AddCommand(demoCommand(), upCommand(), switchCommand(), cardCommand())
	root.SetArgs(args)
	root.SetOut(stdout)
	command, err := root.ExecuteContextC(ctx)
	if err == nil {
		return 0
	}
	message, exit := fmt.Sprintf("%v; see '%s --help'", err, command.CommandPath()), exitUsage
	if _, tried := errors.AsType[failure](err); tried {
		message, exit = err.Error(), exitFailed
	}
	fmt.Fprintln(stderr, "splicesim:", table.Escape(message))
	return exit
}

// failure is the error of a command that was understood and tried. Any other
// error is wrong usage.
type failure struct{ error }

func tried(err error) error {
	if err != nil {
		return failure{err}
	}
	return nil
}
