package lab_test

import (
	"fmt"
	"net/netip"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"
	"github.com/gopacket/gopacket/layers"

	"github.com/splice-mpls/splice/hal/label"
	"github.com/splice-mpls/splice/sim/lab"
	"github.com/splice-mpls/splice/sim/testenv"
	"github.com/splice-mpls/splice/sim/topology"
)

func (l *interop) acrossDomains(t *testing.T) {
	must(t, l.Settle(patience(t)))
	checkMixed(t, l.Lab)
	l.ping(t)
	l.checkExpiry(t)
	checkLSPPing(t, l.Lab)
	hops := append(trace(t, l.Lab, "h1", "h2"), trace(t, l.Lab, "h2", "h1")...)
	frames := l.wire.all()
	checkPingsAreLabelled(t, l.Topology(), frames)
	checkLinesWithTshark(t, frames, hops)
	l.checkClose(t)
}

// checkExpiry does what traceroute does. A domain's switches cannot see the TTL,
// so the router before them answers for a packet that would not get across.
func (l *interop) checkExpiry(t *testing.T) {
	want := []string{"r1", "r2", "r3", "r3", "r3", "r4", "r4", "r5", "r6", "h2"}
	answer := regexp.MustCompile(`From (\S+) .*Time to live exceeded|bytes from (\S+):`)
	var got []string
	for ttl := range want {
		output, _ := l.Namespace("h1").Run("ping", "-n", "-c", "1", "-W", "20", "-t", fmt.Sprint(ttl+1), l.farHost()) // fails at expiry
		from := answer.FindStringSubmatch(output)
		if from == nil {
			t.Fatalf("no answer with TTL %d, after %q:\n%s", ttl+1, got, output)
		}
		for _, node := range l.Topology().Nodes {
			if node.Owns(netip.MustParseAddr(from[1] + from[2])) {
				got = append(got, node.Name)
			}
		}
	}
	if diff := cmp.Diff(want, got); diff != "" {
		t.Errorf("who answered each TTL (-want +got):\n%s", diff)
	}
}

// checkPingsAreLabelled makes sure that the full-size pings did not get across
// by way of the control circuits and the routers' kernels.
func checkPingsAreLabelled(t *testing.T, network *topology.Topology, frames []lab.Frame) {
	var links lab.Reassembler
	labelled := map[*topology.End]bool{}
	for _, frame := range frames {
		packet, whole := links.Add(frame)
		if !whole || frame.From.Line == nil {
			continue
		}
		if ip, ok := packet.Decode().NetworkLayer().(*layers.IPv4); ok && ip.Protocol == layers.IPProtocolICMPv4 && ip.Length == 1500 {
			if labelled[frame.From] = true; packet.Circuit == frame.From.Line.Control() {
				t.Errorf("%s sent a ping on its control circuit", frame.From.Node.Name)
			}
		}
	}
	for _, router := range network.Routers() {
		for _, end := range router.Lines() {
			if !labelled[end] {
				t.Errorf("no ping of 1500 bytes left %s by %s", router.Name, end.Interface)
			}
		}
	}
}

func (l *interop) overParallelLinks(t *testing.T) {
	must(t, l.Settle(patience(t)))
	checkParallel(t, l.Lab)
}

func (l *interop) withARangeChangeAndACrash(t *testing.T) {
	must(t, l.Settle(patience(t)))
	checkTunnel(t, l.Lab, span(500, 1023))

	output, err := exec.Command(filepath.Join(l.programs, "splicectl"), append([]string{"--api", l.Socket("e1")},
		strings.Fields("range set atm2 --vpi 5 --vci 1500-3000")...)...).CombinedOutput()
	if err != nil {
		t.Fatalf("%v: %s", err, output)
	}
	changed := span(1500, 2000)
	l.awaitLabelIn(t, label.ATMRange(span(5, 5), changed))
	checkTunnel(t, l.Lab, changed)

	// The card and the switch forward on meanwhile, so only a new session proves anything.
	must(t, l.Crash(patience(t), "e1"))
	must(t, l.Settle(patience(t)))
	checkTunnel(t, l.Lab, changed)
	l.ping(t)
}

func (l *interop) awaitLabelIn(t *testing.T, within label.Range) {
	testenv.Eventually(t, "a label from the new range", func() error {
		must(t, l.Settle(patience(t)))
		if hops := trace(t, l.Lab, "h1", "h2"); hops[1].Labels == nil || !within.Contains(hops[1].Labels[0]) {
			return fmt.Errorf("a packet took %v", hops)
		}
		return nil
	})
	must(t, l.Settle(patience(t)))
}
