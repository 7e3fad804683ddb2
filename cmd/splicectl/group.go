package main

import (
	"fmt"
	"slices"
	"strings"

	"github.com/spf13/cobra"
)

// Any start of a command's name will do, if no other begins that way.
func init() { cobra.EnablePrefixMatching = true }

// group returns a command that only holds others. Left to itself, cobra would
// answer a missing or mistyped one with help and exit status 0.
func group(name, summary string, commands ...*cobra.Command) *cobra.Command {
	parent := &cobra.Command{Use: name, Short: summary, Args: cobra.ArbitraryArgs, RunE: noSuchCommand}
	parent.AddCommand(commands...)
	parent.SetFlagErrorFunc(func(command *cobra.Command, err error) error {
		// The flag may well be right for the command that was meant.
		if words := command.Flags().Args(); command.HasSubCommands() && len(words) > 0 {
			return noSuchCommand(command, words)
		}
		return err
	})
	return parent
}

func noSuchCommand(group *cobra.Command, words []string) error {
	var names []string
	for _, command := range group.Commands() {
		if !command.Hidden {
			names = append(names, command.Name())
		}
	}
	choices := strings.Join(names, ", ")
	if len(words) == 0 {
		return fmt.Errorf("missing command: choose from %s", choices)
	}
	if meant := slices.DeleteFunc(names, func(name string) bool { return !strings.HasPrefix(name, words[0]) }); len(meant) > 1 {
		return fmt.Errorf("ambiguous command %q: choose from %s", words[0], strings.Join(meant, ", "))
	}
	return fmt.Errorf("unknown command %q: choose from %s", words[0], choices)
}
