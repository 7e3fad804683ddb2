package main

import (
	"cmp"
	"context"
	"fmt"
	"os"
	"strings"
	"unicode/utf8"

	"github.com/spf13/cobra"

	"github.com/splice-mpls/splice/cmd/internal/progress"
	"github.com/splice-mpls/splice/cmd/internal/show"
	"github.com/splice-mpls/splice/cmd/internal/version"
	"github.com/splice-mpls/splice/controller/api"
)

// options are the flags that every command takes.
type options struct {
	socket string
	tls    api.TLSFiles
	json   bool

	progress *progress.Line // of the command that is running
}

func newRoot() *cobra.Command {
	var o options
	root := group("splicectl", "Inspect and manage a Splice router", o.showCommand(), o.pingCommand(), o.tracerouteCommand(), o.clearCommand(), o.rangeCommand(), o.deviceCommand(), o.reloadCommand())
	root.AddCommand(o.explainCommand(), o.watchCommand(), o.logLevelCommand())
	root.Version = version.String()
	root.SilenceErrors, root.SilenceUsage = true, true // main prints one line
	flags := root.PersistentFlags()
	flags.StringVar(&o.socket, "api", cmp.Or(os.Getenv("SPLICE_API"), api.DefaultSocket), "the daemon's `SOCKET`, or tls://HOST:PORT; SPLICE_API sets the default")
	flags.StringVar(&o.tls.CA, "tls-ca", os.Getenv("SPLICE_TLS_CA"), "the `FILE` of the authority that signed the daemon's certificate, or SPLICE_TLS_CA")
	flags.StringVar(&o.tls.Cert, "tls-cert", os.Getenv("SPLICE_TLS_CERT"), "the `FILE` of your certificate, or SPLICE_TLS_CERT")
	flags.StringVar(&o.tls.Key, "tls-key", os.Getenv("SPLICE_TLS_KEY"), "the `FILE` of its key, or SPLICE_TLS_KEY")
	flags.BoolVar(&o.json, "json", false, "print one JSON document in place of tables")
	addExamples(root)
	return root
}

// action is the work of a command that talks to the daemon.
type action func(ctx context.Context, printer show.Printer, args []string) error

// command returns a command whose use, such as "bindings [PREFIX]", also says
// how many arguments it takes.
func (o *options) command(use, summary string, act action) *cobra.Command {
	return &cobra.Command{
		Use:               use,
		Short:             summary,
		Args:              argumentsAs(strings.Fields(use)[1:]),
		ValidArgsFunction: o.complete(strings.Fields(use)[1:]),
		RunE: func(command *cobra.Command, args []string) error {
			o.progress = progress.Start(command.CommandPath()+": waiting for the daemon", command.OutOrStdout())
			defer o.progress.Stop()
			client, err := o.connect()
			if err != nil {
				return err
			}
			defer client.Close()
			if err := act(command.Context(), show.Printer{Client: client, Out: o.progress, JSON: o.json}, args); err != nil {
				return failure{err}
			}
			return nil
		},
	}
}

func argumentsAs(names []string) cobra.PositionalArgs {
	return func(_ *cobra.Command, args []string) error {
		switch {
		case len(args) > len(names):
			return fmt.Errorf("unexpected argument %q", args[len(names)])
		case len(args) < len(names) && !strings.HasPrefix(names[len(args)], "["):
			return fmt.Errorf("missing %s", names[len(args)])
		}
		for i, arg := range args {
			if !utf8.ValidString(arg) {
				return fmt.Errorf("%s %q is not UTF-8 text", strings.Trim(names[i], "[]"), arg)
			}
		}
		return nil
	}
}
