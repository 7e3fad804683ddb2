package ldpsim

import (
	"errors"
	"fmt"
	"strings"
)

// command is one verb of the script language.
type command struct {
	usage string // words in capitals are arguments; those in brackets are optional
	run   func(n *Network, args []string) error
}

var commands = map[string]command{
	"router":    {"NAME [OPTION...]", (*Network).addRouter},
	"configure": {"ROUTER OPTION...", (*Network).configure},
	"link":      {"ROUTER ROUTER [OPTION...]", (*Network).addLink},
	"lan":       {"NAME ROUTER ROUTER...", (*Network).addLAN},
	"interface": {"ROUTER INTERFACE off|on|OPTION...", (*Network).configureInterface},
	"cable":     {"ROUTER INTERFACE down|deaf|up", (*Network).cable},
	"route":     {"ROUTER add|del PREFIX [via INTERFACE,...]", (*Network).route},
	"address":   {"ROUTER add|del ADDRESS", (*Network).address},
	"session":   {"ROUTER ROUTER hold|resume|break|clear|refresh", (*Network).session},
	"device":    {"ROUTER hold|resume|refuse|accept", (*Network).controlDevice},
	"restart":   {"ROUTER [warm]", (*Network).restart},
	"puppet":    {"NAME", (*Network).addPuppet},
	"open":      {"PUPPET ROUTER [WORD...]", (*Network).puppetOpen},
	"hello":     {"PUPPET ROUTER [WORD...]", (*Network).puppetHello},
	"connect":   {"PUPPET ROUTER [distant]", (*Network).puppetConnect},
	"send":      {"PUPPET ROUTER MESSAGE [WORD...]", (*Network).puppetSend},
	"close":     {"PUPPET ROUTER", (*Network).puppetClose},
	"mute":      {"PUPPET hellos|keepalives", (*Network).mute},
	"jitter":    {"SEED DURATION", (*Network).setJitter},
	"advance":   {"DURATION", (*Network).advance},
	"trace":     {"+TOPIC|-TOPIC...", (*Network).trace},
	"show":      {"ROUTER bindings|neighbors|discovery|labels|ranges", (*Network).show},
	"freeze":    {"on|off", (*Network).freeze},
	"mtu":       {"ROUTER INTERFACE BYTES", (*Network).setMTU},
	"forbid":    {"loops", (*Network).forbidLoops},
	"check":     {"paths|labelled|empty", (*Network).check},
}

// Do runs one line of a script, and all that follows from it without time
// passing. It returns the transcript of that. The error is a mistake in the
// line, a failed check, or the breach of a safety rule.
func (n *Network) Do(line string) (transcript string, err error) {
	fields := strings.Fields(line)
	if len(fields) == 0 {
		return "", nil
	}
	cmd, known := commands[fields[0]]
	if !known {
		return "", fmt.Errorf("there is no command %q", fields[0])
	}
	required, _, _ := strings.Cut(cmd.usage, "[")
	if err = errUsage; len(fields) > len(strings.Fields(required)) {
		err = cmd.run(n, fields[1:])
	}
	if errors.Is(err, errUsage) {
		err = fmt.Errorf("usage: %s %s", fields[0], cmd.usage)
	}
	n.run(0)
	if n.transcript != nil {
		transcript = n.transcript.String()
		n.transcript.Reset()
	}
	return transcript, errors.Join(n.breach, err)
}

var errUsage = errors.New("wrong usage")
