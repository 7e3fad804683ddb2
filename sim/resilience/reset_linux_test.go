package resilience_test

import (
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/google/go-cmp/cmp"

	"github.com/splice-mpls/splice/sim/lab"
)

// The manyFECs cross r2's switch, and a1's card has the lab's own few.
const (
	manyFECs  = 1000
	resetLine = `
routers: [{name: e1}, {name: a1}, {name: r1}, {name: r2}, {name: r3}]
hosts: [h1, h2]
links:
  - between: [e1, h1]
  - {between: [e1, a1], type: atm, ranges: [{vpi: 1, vci: 33-1023}]}
  - {between: [a1, r1], type: atm, ranges: [{vpi: 2, vci: 33-1023}]}
  - between: [r1, r2]
  - between: [r2, r3]
  - between: [r3, h2]
`
)

var resets = []struct {
	router string
	device lab.Device
}{{"r2", lab.TheSwitch}, {"a1", lab.TheCard}}

func startLoaded(t testing.TB, device lab.Switch) *rig {
	r := start(t, device, resetLine)
	r.addRoutes(manyFECs, "r1", "r2", "r3")
	r.eventually("r2 to switch every FEC", func() error {
		if used := r.entries("r2", lab.TheSwitch); used < 2*manyFECs { // a route and a label each
			return fmt.Errorf("it has %d entries", used)
		}
		return nil
	})
	r.awaitPath("h1-e1=a1=r1=r2-r3-h2")
	r.awaitRecovery()
	return r
}

func (r *rig) entries(router string, device lab.Device) (used uint64) {
	for _, table := range r.device(router, device).GetTables() {
		used += uint64(table.GetUsed())
	}
	return used
}

// reset restarts a device, and returns the time from its first answer until it
// has every entry again and packets arrive.
func (t traffic) reset(router string, device lab.Device) time.Duration {
	before, held := t.device(router, device), t.entries(router, device)
	t.must(t.StartDevice(router, device))
	t.eventually("the device to answer", func() error {
		if device == lab.TheCard {
			_, err := os.Stat(filepath.Join(filepath.Dir(t.Socket(router)), "card.tty"))
			return err
		}
		conn, err := t.DialSwitch(t.patience(), router)
		if err != nil {
			return err
		}
		return conn.Close()
	})
	answered := time.Now()
	t.eventually("the device to be filled", func() error {
		if now := t.device(router, device); now.GetWrites() < before.GetWrites()+held || now.GetPendingEntries() > 0 {
			return fmt.Errorf("of %d entries: %v", held, now)
		}
		return nil
	})
	t.await(0)
	return time.Since(answered)
}

// The figure that matters is in BenchmarkDeviceReset. What would spoil it is a
// retry, or a session that has to start again.
func TestDeviceReset(t *testing.T) {
	onBothSwitches(t, func(t *testing.T, device lab.Switch) {
		r := startLoaded(t, device)
		traffic := r.startTraffic()
		for _, reset := range resets {
			before, held := r.device(reset.router, reset.device), r.entries(reset.router, reset.device)
			sessions, logged := r.sessionStarts(reset.router), len(r.log(reset.router))
			t.Logf("%d entries are back on the %s in %v", held, reset.device, traffic.reset(reset.router, reset.device))

			after := r.device(reset.router, reset.device)
			if writes, mends := after.GetWrites()-before.GetWrites(), after.GetMends()-before.GetMends(); writes != held || mends != held {
				t.Errorf("the %s lost %d entries, but got %d writes, with %d counted as mends", reset.device, held, writes, mends)
			}
			if log := r.log(reset.router)[logged:]; strings.Contains(log, "will be read back") || strings.Contains(log, "will be retried") {
				t.Errorf("the %s needed a second attempt:\n%s", reset.device, log)
			}
			if diff := cmp.Diff(sessions, r.sessionStarts(reset.router)); diff != "" {
				t.Errorf("sessions (-before +after):\n%s", diff)
			}
		}
		r.awaitPath("h1-e1=a1=r1=r2-r3-h2")
	})
}

func BenchmarkDeviceReset(b *testing.B) {
	for _, device := range switches {
		b.Run(string(device), func(b *testing.B) {
			traffic := startLoaded(b, device).startTraffic()
			worst := map[lab.Device]time.Duration{}
			for b.Loop() {
				for _, reset := range resets {
					worst[reset.device] = max(worst[reset.device], traffic.reset(reset.router, reset.device))
				}
			}
			for _, reset := range resets {
				b.ReportMetric(worst[reset.device].Seconds(), fmt.Sprintf("worst-s/%s", reset.device))
				b.ReportMetric(float64(traffic.entries(reset.router, reset.device)), fmt.Sprintf("entries/%s", reset.device))
			}
		})
	}
}
