package main

import (
	"strings"

	"github.com/spf13/cobra"
)

// examples are shown in the help of the command that each one runs. A group
// shows the first of each of its commands.
var examples = []string{
	"show neighbors",
	"show neighbors 192.0.2.2",
	"show status",
	"show status --json",
	"show interfaces",
	"show discovery",
	"show bindings",
	"show bindings 10.9.0.0/16",
	"show forwarding",
	"show forwarding 10.9.0.0/16",
	"show devices",
	"show limits",
	"explain 10.9.0.7",
	"explain 10.9.0.0/16 --json",
	"watch",
	"watch --count 1 --json",
	"log-level debug",
	"log-level",
	"clear neighbor 192.0.2.2",
	"clear neighbor 192.0.2.2 --soft",
	"range show",
	"range show atm0",
	"range reset atm0",
	"device time sw1",
	"device ping sw1 192.0.2.9",
	"device reboot sw1",
	"device resync sw1",
	"completion bash > /etc/bash_completion.d/splicectl",
	"completion zsh > ~/.zsh/completions/_splicectl",
	"completion fish > ~/.config/fish/completions/splicectl.fish",
	"completion powershell > splicectl.ps1",
	"help range set",
}

func addExamples(root *cobra.Command) {
	root.InitDefaultCompletionCmd()
	root.InitDefaultHelpCmd()
	for _, example := range examples {
		if command, _, err := root.Find(strings.Fields(example)); err == nil {
			addExample(command, "  splicectl "+example)
		}
	}
	inheritExamples(root)
}

func inheritExamples(group *cobra.Command) {
	for _, command := range group.Commands() {
		inheritExamples(command)
		if first, _, _ := strings.Cut(command.Example, "\n"); first != "" {
			addExample(group, first)
		}
	}
}

func addExample(command *cobra.Command, line string) {
	command.Example = strings.TrimPrefix(command.Example+"\n"+line, "\n")
}
