package resilience_test

import (
	"context"
	"errors"
	"flag"
	"fmt"
	"io"
	"os"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/splice-mpls/splice/controller/api"
	"github.com/splice-mpls/splice/sim/lab"
	"github.com/splice-mpls/splice/sim/testenv"
	"github.com/splice-mpls/splice/sim/topology"
)

var (
	patienceFlag = flag.Duration("patience", 2*time.Minute, "how long to wait for what any healthy run does sooner")

	switches = []lab.Switch{lab.Embedded, lab.BMv2}
)

// onBothSwitches runs the two at once, since they mostly wait for timers.
func onBothSwitches(t *testing.T, test func(*testing.T, lab.Switch)) {
	t.Parallel()
	var runs sync.WaitGroup
	for _, device := range switches {
		runs.Go(func() { t.Run(string(device), func(t *testing.T) { test(t, device) }) })
	}
	runs.Wait()
}

// rig is a lab with the hosts h1 and h2, whose methods fail the test.
type rig struct {
	*lab.Namespaces
	t testing.TB
}

func start(t testing.TB, device lab.Switch, file string) *rig {
	testenv.Require(t, testenv.Root, testenv.FRR)
	if device == lab.BMv2 {
		testenv.Require(t, testenv.BMv2)
	}
	r := &rig{t: t}
	network, err := topology.Parse(t.Name(), []byte(file))
	r.must(err)
	r.Namespaces, err = lab.StartInNamespaces(r.patience(), network, lab.NamespaceOptions{
		Switch: device, Spliced: testenv.Program(t, "spliced"), Splicesim: testenv.Program(t, "splicesim"),
	})
	r.must(err)
	t.Cleanup(func() {
		for _, router := range network.Routers() {
			if lines := strings.Split(r.log(router.Name), "\n"); t.Failed() {
				t.Logf("the log of %s ends:\n%s", router.Name, strings.Join(lines[max(0, len(lines)-40):], "\n"))
			}
		}
		r.must(r.Close())
	})
	r.settle()
	return r
}

func (r *rig) must(err error) {
	r.t.Helper()
	if err != nil {
		r.t.Fatal(err)
	}
}

func (r *rig) patience() context.Context {
	ctx, cancel := context.WithTimeout(context.Background(), *patienceFlag)
	r.t.Cleanup(cancel)
	return ctx
}

func (r *rig) eventually(what string, check func() error) {
	r.t.Helper()
	ctx := r.patience()
	for err := check(); err != nil; err = check() {
		select {
		case <-ctx.Done():
			r.t.Fatalf("waited in vain for %s: %v", what, err)
		case <-time.After(20 * time.Millisecond):
		}
	}
}

func (r *rig) settle() {
	r.t.Helper()
	r.must(r.Settle(r.patience()))
}

func (r *rig) log(router string) string {
	text, err := os.ReadFile(r.LogFile(router))
	r.must(err)
	return string(text)
}

// traffic is a flow each way between the hosts.
type traffic struct {
	*rig
	flows []*lab.Flow
}

// startTraffic returns once packets are arriving. It counts from the first, so
// it has the hosts find their routers beforehand.
func (r *rig) startTraffic() traffic {
	r.t.Helper()
	all := traffic{rig: r}
	for _, ends := range [][2]string{{"h1", "h2"}, {"h2", "h1"}} {
		_, err := r.Trace(r.patience(), ends[0], ends[1], 0)
		r.must(err)
		flow, err := r.StartFlow(ends[0], ends[1])
		r.must(err)
		r.t.Cleanup(flow.Stop)
		all.flows = append(all.flows, flow)
	}
	all.await(0)
	return all
}

// await returns once packets arrive that were sent after count more.
func (t traffic) await(count uint64) {
	t.t.Helper()
	for _, flow := range t.flows {
		t.must(flow.Await(t.patience(), count))
	}
}

func (t traffic) stop() {
	for _, flow := range t.flows {
		flow.Stop()
	}
}

func (t traffic) stopWithoutLoss() {
	t.t.Helper()
	t.await(20)
	for _, flow := range t.flows {
		t.must(flow.Drain(t.patience()))
	}
	t.t.Logf("none lost of %d and %d packets", t.flows[0].Sent(), t.flows[1].Sent())
}

// awaitPath waits until h1's packets take a path like "h1-r1=r2-r3-h2", in which
// "=" is a link that they cross with a label.
func (r *rig) awaitPath(want string) {
	r.t.Helper()
	r.eventually("the path "+want, func() error {
		trace, err := r.Trace(r.patience(), "h1", "h2", 0)
		r.must(err)
		got := "h1"
		for _, hop := range trace {
			got += map[bool]string{true: "-", false: "="}[hop.Labels == nil] + hop.From.Peer().Node.Name
		}
		if got != want {
			return fmt.Errorf("packets take %s", got)
		}
		return nil
	})
}

func (r *rig) device(router string, name lab.Device) *api.Device {
	r.t.Helper()
	reply, err := r.Client(router).ListDevices(r.patience(), &api.ListDevicesRequest{})
	r.must(err)
	for _, device := range reply.GetDevices() {
		if device.GetName() == string(name) {
			return device
		}
	}
	r.t.Fatalf("%s has no %s", router, name)
	return nil
}

func (r *rig) status(router string) *api.GetStatusResponse {
	r.t.Helper()
	status, err := r.Client(router).GetStatus(r.patience(), &api.GetStatusRequest{})
	r.must(err)
	return status
}

func (r *rig) sessions(router string) []*api.Neighbor {
	r.t.Helper()
	reply, err := r.Client(router).ListNeighbors(r.patience(), &api.ListNeighborsRequest{})
	r.must(err)
	return reply.GetNeighbors()
}

// sessionStarts changes whenever one of a router's sessions is reset.
func (r *rig) sessionStarts(router string) (starts []string) {
	for _, session := range r.sessions(router) {
		starts = append(starts, fmt.Sprint(session.GetPeerId(), " ", session.GetState(), " since ", session.GetChangedAt().AsTime()))
	}
	return starts
}

func (r *rig) fecs(router string) (fecs []*api.Fec) {
	r.t.Helper()
	stream, err := r.Client(router).ListBindings(r.patience(), &api.ListBindingsRequest{})
	for err == nil {
		var page *api.ListBindingsResponse
		page, err = stream.Recv()
		fecs = append(fecs, page.GetFecs()...)
	}
	if !errors.Is(err, io.EOF) {
		r.t.Fatal(err)
	}
	return fecs
}

// addRoutes gives each router in turn count static routes that lead to the next,
// and the last to h2.
func (r *rig) addRoutes(count int, routers ...string) {
	for i, next := range append(routers[1:len(routers):len(routers)], "h2") {
		gateway := r.Topology().Link(routers[i], next).Ends[1].Address.Addr()
		var commands []string
		for n := range count {
			commands = append(commands, fmt.Sprintf("route add 198.18.%d.%d/32 via %v", n/256, n%256, gateway))
		}
		r.must(r.Namespace(routers[i]).IP(commands...))
	}
}
