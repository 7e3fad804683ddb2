package lab_test

import (
	"fmt"
	"regexp"
	"testing"

	"github.com/splice-mpls/splice/sim/lab"
	"github.com/splice-mpls/splice/sim/testenv"
)

func TestTracerouteAndPathMTU(t *testing.T) {
	testenv.Require(t, testenv.Root, testenv.FRR, testenv.Traceroute)
	programs := testenv.Programs(t)
	for _, device := range []lab.Switch{lab.Embedded, lab.BMv2} {
		t.Run(string(device), func(t *testing.T) {
			if device == lab.BMv2 {
				testenv.Require(t, testenv.BMv2)
			}
			l := startExample(t, "line", programs, device)
			must(t, l.Settle(patience(t)))
			l.traceroute(t)
			l.ping(t)

			// An ordinary link, of which only the watched veth tells.
			l.setMTU(t, "r1", "r2", 1500, false)
			l.wantPathMTU(t, "10.0.1.1", 1496)
			// A narrow one, which packets reach with a label.
			l.setMTU(t, "r2", "r3", 1400, true)
			l.wantPathMTU(t, "10.0.2.2", 1396)
			// One that they enter as they lose it.
			l.setMTU(t, "r3", "r4", 1300, true)
			l.wantPathMTU(t, "10.0.3.2", 1300)
		})
	}
}

// wantPrinted runs a program on h1, which first forgets what it knew of the
// path, until it prints a match of pattern.
func (l *interop) wantPrinted(t *testing.T, pattern, program string, args ...string) {
	t.Helper()
	want, h1 := regexp.MustCompile(pattern), l.Namespace("h1")
	testenv.Eventually(t, program+" to print "+pattern, func() error {
		must(t, h1.IP("route flush cache"))
		output, _ := h1.Command(program, append(args, l.farHost())...).CombinedOutput() // ping fails when it is refused
		if !want.Match(output) {
			return fmt.Errorf("it printed %q", output)
		}
		t.Logf("%s", output)
		return nil
	})
}

func (l *interop) traceroute(t *testing.T) {
	shown := func(router, upstream string) string {
		network := l.Topology()
		own, _ := l.binding(t, network.Node(router), network.Node("h2").Ends[0].Address.Masked(), network.Node(upstream))
		return fmt.Sprintf("<MPLS:L=%v,E=0,S=1,T=1>", own)
	}
	var pattern string
	for i, hop := range []string{"10.0.1.1", "10.0.2.2 " + shown("r2", "r1"), "10.0.3.2 " + shown("r3", "r2"), "10.0.4.2", "10.0.5.2"} {
		pattern += fmt.Sprintf(` %d  %s  [\d.]+ ms\n`, i+1, regexp.QuoteMeta(hop))
	}
	l.wantPrinted(t, pattern, "traceroute", "-n", "-e", "-q", "1", "-m", "6", "-w", "2")
}

// setMTU changes a link, and perhaps the interfaces that stand for its ends.
func (l *interop) setMTU(t *testing.T, a, b string, mtu int, interfaces bool) {
	for _, end := range l.Topology().Link(a, b).Ends {
		ns := l.Namespace(end.Node.Name)
		must(t, ns.IP(fmt.Sprintf("link set dev port%d mtu %d", end.Port, mtu)))
		if interfaces {
			must(t, ns.IP(fmt.Sprintf("link set dev %s mtu %d", end.Interface, mtu)))
		}
	}
}

// wantPathMTU wants a router to refuse one byte more with DF, and larger packets
// to arrive without it.
func (l *interop) wantPathMTU(t *testing.T, router string, mtu int) {
	ping := func(pattern, discovery string, size int) {
		const headers = 28
		l.wantPrinted(t, pattern, "ping", "-n", "-c", "1", "-W", "2", "-M", discovery, "-s", fmt.Sprint(size-headers))
	}
	ping(regexp.QuoteMeta(fmt.Sprintf("From %s icmp_seq=1 Frag needed and DF set (mtu = %d)", router, mtu)), "do", mtu+1)
	ping(" 1 received", "do", mtu)
	ping(" 1 received", "dont", 1500)
	ping(" 1 received", "dont", 5000)
}
