package main

import (
	"strings"
	"testing"

	"github.com/spf13/cobra"
)

func TestEveryHelpHasExamplesThatParse(t *testing.T) {
	var visit func(*cobra.Command)
	visit = func(command *cobra.Command) {
		if command.Example == "" {
			t.Errorf("%s has no example", command.CommandPath())
		}
		for line := range strings.Lines(command.Example) {
			if err := parse(line); err != nil {
				t.Errorf("%s: %v", line, err)
			}
		}
		for _, child := range command.Commands() {
			visit(child)
		}
	}
	visit(newRoot())
}

func parse(line string) error {
	line, _, _ = strings.Cut(line, ">")
	command, rest, err := newRoot().Find(strings.Fields(line)[1:])
	if err == nil {
		err = command.ParseFlags(rest)
	}
	switch {
	case err != nil:
		return err
	case command.HasSubCommands():
		return noSuchCommand(command, rest)
	default:
		return command.ValidateArgs(command.Flags().Args())
	}
}
