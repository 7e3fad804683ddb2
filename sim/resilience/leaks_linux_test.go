package resilience_test

import (
	"errors"
	"fmt"
	"os"
	"regexp"
	"strings"
	"syscall"

	"github.com/google/go-cmp/cmp"

	"github.com/splice-mpls/splice/controller/api"
	"github.com/splice-mpls/splice/sim/lab"
)

// holdings counts every router's labels, entries and descriptors.
func (r *rig) holdings() map[string]int {
	counts := map[string]int{}
	for _, node := range r.Topology().Routers() {
		router := node.Name
		counts[router+" platform labels"] = int(r.status(router).GetLabels().GetUsed())
		ranges, err := r.Client(router).ListRanges(r.patience(), &api.ListRangesRequest{})
		r.must(err)
		for _, link := range ranges.GetInterfaces() {
			counts[router+" labels given on "+link.GetInterface()] = int(link.GetUsed())
			counts[router+" labels received on "+link.GetInterface()] = int(link.GetReceived())
		}
		for _, device := range lab.DevicesOf(node) {
			for _, table := range r.device(router, device).GetTables() {
				counts[fmt.Sprint(router, " ", device, " ", table.GetName())] = int(table.GetUsed())
			}
		}
		descriptors, err := os.ReadDir(fmt.Sprintf("/proc/%d/fd", r.Daemon(router).PID()))
		r.must(err)
		counts[router+" descriptors"] = len(descriptors)
	}
	return counts
}

func (r *rig) awaitHoldings(want map[string]int) {
	r.t.Helper()
	r.eventually("the routers to hold what they did", func() error {
		if diff := cmp.Diff(want, r.holdings()); diff != "" {
			return errors.New("-before +after:\n" + diff)
		}
		return nil
	})
}

// checkDevices has every device read back, and compared with intent.
func (r *rig) checkDevices() {
	for _, router := range r.Topology().Routers() {
		for _, device := range lab.DevicesOf(router) {
			drift, err := r.Client(router.Name).ResyncDevice(r.patience(), &api.ResyncDeviceRequest{Name: string(device)})
			r.must(err)
			if drift.GetMissing()+drift.GetAltered()+drift.GetStray() > 0 {
				r.t.Errorf("the %s of %s differs from intent: %v", device, router.Name, drift)
			}
		}
	}
}

var creator = regexp.MustCompile(`(?m)^created by (\S+)`)

// goroutines ends a daemon by asking for its stacks, and counts them by creator.
func (r *rig) goroutines(router string) map[string]int {
	daemon, logged := r.Daemon(router), len(r.log(router))
	r.must(syscall.Kill(daemon.PID(), syscall.SIGQUIT))
	<-daemon.Done()
	r.Kill(router)
	counts := map[string]int{}
	for _, match := range creator.FindAllStringSubmatch(r.log(router)[logged:], -1) {
		// The test's own last call may still be ending.
		if name := match[1]; !strings.HasPrefix(name, "runtime.") && !strings.Contains(name, "serveStreams") {
			counts[name]++
		}
	}
	return counts
}

// checkGoroutines compares a router's daemon with a new one in its place.
func (r *rig) checkGoroutines(router string) {
	worn := r.goroutines(router)
	r.must(r.Revive(r.patience(), router))
	r.awaitRecovery()
	fresh := r.goroutines(router)
	if len(worn) == 0 {
		r.t.Errorf("%s printed no stacks", router)
	}
	for creator, count := range worn {
		if count > fresh[creator] {
			r.t.Errorf("%s has %d goroutines from %s, where a new daemon has %d", router, count, creator, fresh[creator])
		}
	}
}
