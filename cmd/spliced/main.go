// Spliced is the router: it speaks LDP, follows the host's routes, and keeps
// its devices equal to the result.
package main

import (
	"errors"
	"fmt"
	"os"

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
	var path string
	var checkOnly bool
	var failure error // any other error is wrong usage
	command := &cobra.Command{
		Use:   "spliced --config FILE",
		Short: "Run an MPLS router",
		Long: "Spliced speaks LDP to its neighbours, takes routes from Linux, and programs its switches.\n" +
			"It logs to standard error, reloads its file on SIGHUP,\n" +
			"and stops on SIGINT or SIGTERM, leaving the switches forwarding.",
		Example:           "  spliced --config router.yaml --check\n  sudo spliced --config router.yaml",
		Version:           version.String(),
		SilenceErrors:     true,
		SilenceUsage:      true,
		CompletionOptions: cobra.CompletionOptions{DisableDefaultCmd: true},
		RunE: func(command *cobra.Command, args []string) error {
			switch {
			case len(args) > 0:
				return fmt.Errorf("unexpected argument %q: name the file with --config", args[0])
			case path == "":
				return errors.New("no configuration: name the file with --config")
			case checkOnly:
				failure = check(path, command.OutOrStdout())
			default:
				failure = serve(path)
			}
			return nil
		},
	}
	command.Flags().StringVarP(&path, "config", "c", "", "the configuration `FILE`, in YAML or JSON")
	command.Flags().BoolVar(&checkOnly, "check", false, "check the configuration and the files that it names, and exit")
	if err := command.Execute(); err != nil {
		exit(exitUsage, fmt.Errorf("%w; see 'spliced --help'", err))
	}
	if failure != nil {
		exit(exitFailed, failure)
	}
}

func exit(status int, cause error) {
	fmt.Fprintln(os.Stderr, "spliced:", table.Escape(cause.Error()))
	os.Exit(status)
}
