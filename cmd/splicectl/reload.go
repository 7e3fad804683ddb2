package main

import (
	"github.com/spf13/cobra"

	"github.com/splice-mpls/splice/cmd/internal/show"
)

func (o *options) reloadCommand() *cobra.Command {
	command := o.command("reload", "Apply what has changed in the configuration file; a bad file changes nothing", plain(show.Printer.Reload))
	command.Example = "  splicectl reload"
	return command
}
