package main

import (
	"context"
	"fmt"
	"strings"

	"github.com/spf13/cobra"

	"github.com/splice-mpls/splice/cmd/internal/show"
	"github.com/splice-mpls/splice/controller/api"
)

func (o *options) explainCommand() *cobra.Command {
	return o.command("explain PREFIX|ADDRESS", "Say how a destination is reached, or what is missing and what would mend it", byName(show.Printer.Explain))
}

func (o *options) watchCommand() *cobra.Command {
	var count uint
	var command *cobra.Command
	command = o.command("watch", "Print events as they happen", func(ctx context.Context, printer show.Printer, _ []string) error {
		return printer.Watch(ctx, count, func() {
			o.progress.Stop() // from here on, silence is no sign of trouble
			command.PrintErrln("Watching; Ctrl-C stops.")
		})
	})
	command.Flags().UintVar(&count, "count", 0, "stop after `N` events")
	return command
}

func (o *options) logLevelCommand() *cobra.Command {
	var level api.LogLevel
	levels := []string{"debug", "info", "warn", "error"}
	command := o.command("log-level [LEVEL]", "Show the daemon's log level, or set it to "+strings.Join(levels, ", "),
		func(ctx context.Context, printer show.Printer, _ []string) error { return printer.LogLevel(ctx, level) })
	command.ValidArgsFunction = cobra.FixedCompletions(levels, cobra.ShellCompDirectiveNoFileComp)
	command.PreRunE = func(_ *cobra.Command, args []string) error {
		for _, word := range args {
			if err := choice(&level, levels...)(word); err != nil {
				return fmt.Errorf("unknown level %q: %w", word, err)
			}
		}
		return nil
	}
	return command
}
