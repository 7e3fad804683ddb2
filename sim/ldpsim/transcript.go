package ldpsim

import (
	"fmt"
	"strings"

	"github.com/splice-mpls/splice/hal/label"
	"github.com/splice-mpls/splice/ldp"
	"github.com/splice-mpls/splice/ldp/wire"
)

// topic is a kind of line that the transcript can show or leave out.
type topic string

const (
	helloTopic     topic = "hellos"
	sessionTopic   topic = "setup" // connections, Initializations and GTSM
	keepAliveTopic topic = "keepalives"
	addressTopic   topic = "addresses"
	endOfLIBTopic  topic = "end-of-lib"
	labelTopic     topic = "labels" // and notifications
	syncTopic      topic = "sync"
	fibTopic       topic = "fib"
	eventTopic     topic = "events" // but for those of the topics above
	timeTopic      topic = "times"  // puts the time before each line
)

func defaultTopics() map[topic]bool {
	return map[topic]bool{
		helloTopic: false, sessionTopic: false, keepAliveTopic: false, addressTopic: false, endOfLIBTopic: false,
		labelTopic: true, fibTopic: true, eventTopic: true, timeTopic: false, syncTopic: false,
	}
}

func (n *Network) shows(t topic) bool { return n.transcript != nil && n.topics[t] }

func (n *Network) log(t topic, format string, args ...any) {
	if !n.shows(t) {
		return
	}
	if n.topics[timeTopic] {
		fmt.Fprintf(n.transcript, "%-6v ", n.now.Sub(epoch))
	}
	n.print(format, args...)
}

func (n *Network) print(format string, args ...any) {
	if n.transcript != nil {
		n.transcript.WriteString(strings.TrimRight(fmt.Sprintf(format, args...), " ") + "\n")
	}
}

func (n *Network) logEvent(r *node, e ldp.Event) {
	t := eventTopic
	switch e.Kind {
	case ldp.AdjacencyUp:
		t = sessionTopic
	case ldp.LinkSynchronised, ldp.LinkUnsynchronised:
		t, e.Detail = syncTopic, fmt.Sprintf("%s %s", e.Interface, e.Detail)
	case ldp.LabelsComplete:
		t = endOfLIBTopic
	}
	if !n.shows(t) {
		return
	}
	peer := ""
	if e.Peer.LSR != 0 {
		peer = " with " + n.describeID(e.Peer)
	}
	n.log(t, "%s %s%s: %s", r.name, e.Kind, peer, e.Detail)
}

func (n *Network) logIntent(r *node, intent ldp.Intent) {
	if !n.shows(fibTopic) {
		return
	}
	match := describeMatch(intent.Match)
	if intent.Remove {
		n.log(fibTopic, "%s fib    remove   %s", r.name, match)
	} else {
		n.log(fibTopic, "%s fib    set      %s -> %s", r.name, match, n.describePaths(intent.Match, intent.Paths))
	}
}

func describeMatch(m ldp.Match) string {
	if m.Label == label.None {
		return m.Prefix.String()
	}
	return strings.TrimSpace(fmt.Sprintf("%s %v", m.Interface, m.Label))
}

func (n *Network) describePaths(m ldp.Match, paths []ldp.Path) string {
	if len(paths) == 0 && m.Label == label.None {
		return "local"
	} else if len(paths) == 0 {
		return "pop"
	}
	parts := make([]string, len(paths))
	for i, path := range paths {
		parts[i] = fmt.Sprintf("%s %v", path.Interface, path.Label)
		if path.Label == label.None {
			parts[i] = fmt.Sprintf("%s unlabelled", path.Interface)
		}
		if path.MTU != 0 {
			parts[i] += fmt.Sprintf(" mtu %d", path.MTU)
		}
		if path.TTLDecrement != 1 {
			parts[i] += fmt.Sprintf(" ttl-%d", path.TTLDecrement)
		}
	}
	return strings.Join(parts, ", ")
}

func (n *Network) logHello(from *node, hello ldp.Datagram) {
	if !n.shows(helloTopic) || from.isPuppet() {
		return
	}
	to := string(hello.Interface)
	if to == "" {
		to = n.nameOf(hello.Destination)
	}
	n.observe(&end{node: from}, hello.Payload, func(e *end, m *wire.Message) {
		n.log(helloTopic, "%s -> %s  %-8v %s", from.name, to, m.Type, n.describe(e, m))
	})
}

func (n *Network) logMessage(from *end, m *wire.Message) {
	if n.transcript == nil {
		return
	}
	if from.history == nil {
		from.history = map[wire.MessageID]string{}
	}
	from.history[m.ID] = strings.TrimSpace(fmt.Sprintf("%v %s", m.Type, describeFEC(m.FEC)))

	if from.node.isPuppet() {
		return // the script has just said it
	}

	t, name := labelTopic, m.Type.String()
	switch m.Type {
	case wire.Initialization:
		t = sessionTopic
	case wire.KeepAlive:
		t = keepAliveTopic
	case wire.Address, wire.AddressWithdraw:
		t = addressTopic
	case wire.Notification:
		if name = "notify"; m.Status.Value.Code == wire.EndOfLIB {
			t = endOfLIBTopic
		}
	}
	n.log(t, "%s -> %s  %-8s %s", from.node.name, from.farName(), name, n.describe(from, m))
}
