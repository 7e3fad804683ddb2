package lab_test

import (
	"context"
	"errors"
	"io/fs"
	"os"
	"slices"
	"strings"
	"testing"
	"time"

	"go.uber.org/goleak"

	"github.com/splice-mpls/splice/controller/api"
	"github.com/splice-mpls/splice/sim/lab"
	"github.com/splice-mpls/splice/sim/topology"
)

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// patience ends later than any healthy run would.
func patience(t *testing.T) context.Context {
	ctx, cancel := context.WithTimeout(t.Context(), 2*time.Minute)
	t.Cleanup(cancel)
	return ctx
}

func example(t *testing.T, name string) *topology.Topology {
	network, err := topology.Load("examples/" + name + ".yaml")
	must(t, err)
	return network
}

// adopt closes a lab after the test, and shows its logs if that failed.
func adopt(t *testing.T, l *lab.Lab) {
	t.Cleanup(func() {
		for _, router := range l.Topology().OfKind(topology.Splice) {
			if log, err := os.ReadFile(l.LogFile(router.Name)); err == nil && t.Failed() {
				t.Logf("%s:\n%s", router.Name, log)
			}
		}
		must(t, l.Close())
	})
}

func settledExample(t *testing.T, name string) *lab.Lab {
	before := goleak.IgnoreCurrent()
	t.Cleanup(func() { goleak.VerifyNone(t, before) })
	l, err := lab.Start(patience(t), example(t, name), lab.Options{})
	must(t, err)
	adopt(t, l)
	must(t, l.Settle(patience(t)))
	return l
}

// shape names the nodes that a flow crosses, with "=" for a labelled link.
func shape(t *testing.T, l *lab.Lab, from, to string, flow uint8) string {
	t.Helper()
	trace, err := l.Trace(patience(t), from, to, flow)
	must(t, err)
	text := from
	for i, hop := range trace {
		if hop.TTL != trace[0].TTL-uint8(i) {
			t.Errorf("%v: TTL %d on link %d, after %d on the first", trace, hop.TTL, i+1, trace[0].TTL)
		}
		text += []string{"-", "="}[len(hop.Labels)] + hop.From.Peer().Node.Name
	}
	return text
}

func wantShapes(t *testing.T, l *lab.Lab, from, to string, want ...string) {
	t.Helper()
	must(t, l.Settle(patience(t)))
	var got []string
	for flow := range uint8(24) {
		got = append(got, shape(t, l, from, to, flow))
	}
	slices.Sort(got)
	if got = slices.Compact(got); !slices.Equal(got, want) {
		t.Errorf("flows took %q, want %q", got, want)
	}
}

func TestLabelsArePushedSwappedAndPopped(t *testing.T) {
	l := settledExample(t, "line")
	wantShapes(t, l, "h1", "h2", "h1-r1=r2=r3-r4-h2")
	wantShapes(t, l, "h2", "h1", "h2-r4=r3=r2-r1-h1")
}

func TestEqualCostPathsShareFlowsAndStandInForEachOther(t *testing.T) {
	const north, south = "h1-west=north-east-h2", "h1-west=south-east-h2"
	l := settledExample(t, "diamond")
	wantShapes(t, l, "h1", "h2", north, south)

	near, far := l.Topology().Link("west", "north"), l.Topology().Link("east", "south")
	must(t, l.Cut(near))
	wantShapes(t, l, "h1", "h2", south)
	must(t, l.Restore(near))
	must(t, l.Cut(far))
	wantShapes(t, l, "h1", "h2", north)
	must(t, l.Restore(far))
	wantShapes(t, l, "h1", "h2", north, south)
}

func TestCutMovesTrafficToADearerPath(t *testing.T) {
	l := settledExample(t, "ring")
	wantShapes(t, l, "h1", "h2", "h1-r1-r4-h2")
	must(t, l.Cut(l.Topology().Link("r1", "r4")))
	wantShapes(t, l, "h1", "h2", "h1-r1=r2=r3-r4-h2")
	wantShapes(t, l, "h2", "h1", "h2-r4=r3=r2-r1-h1")
}

func TestTraceFailsAcrossACut(t *testing.T) {
	l := settledExample(t, "line")
	must(t, l.Cut(l.Topology().Link("r2", "r3")))
	must(t, l.Settle(patience(t)))
	ctx, cancel := context.WithCancel(patience(t))
	probes := 0
	defer l.Observe(func(frame lab.Frame) {
		if frame.From.Node.Name == "h1" && strings.Contains(string(frame.Data), " probe ") {
			if probes++; probes == 4 {
				cancel()
			}
		}
	})()
	if trace, err := l.Trace(ctx, "h1", "h2", 0); err == nil || !strings.Contains(err.Error(), "crossed h1 > r1") {
		t.Errorf("got %v, error %v", trace, err)
	}
}

func TestRouterTakesItsOwnLDPSettings(t *testing.T) {
	l := settledExample(t, "diamond")
	for router, want := range map[string]time.Duration{"north": 180 * time.Second, "south": 30 * time.Second} {
		status, err := l.Client(router).GetStatus(t.Context(), &api.GetStatusRequest{})
		if got := status.GetKeepaliveHold().AsDuration(); err != nil || got != want {
			t.Errorf("%s holds for %v, want %v; error %v", router, got, want, err)
		}
	}
}

func TestCloseRemovesTheSockets(t *testing.T) {
	l := settledExample(t, "line")
	must(t, l.Close())
	if _, err := os.Stat(l.Socket("r1")); !errors.Is(err, fs.ErrNotExist) {
		t.Errorf("after Close, stat gives %v", err)
	}
}

func TestFRRNeedsNamespaces(t *testing.T) {
	if _, err := lab.Start(patience(t), example(t, "frr"), lab.Options{}); err == nil || !strings.Contains(err.Error(), "--netns") {
		t.Errorf("got %v", err)
	}
}
