package resilience_test

import (
	"encoding/json"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"
	p4v1 "github.com/p4lang/p4runtime/go/p4/v1"
	"google.golang.org/protobuf/encoding/prototext"
	"google.golang.org/protobuf/testing/protocmp"

	"github.com/splice-mpls/splice/controller/api"
	"github.com/splice-mpls/splice/p4"
	"github.com/splice-mpls/splice/sim/lab"
)

// line takes keys for the switch in the middle.
func line(keys string) string {
	return fmt.Sprintf(`
routers: [{name: r1}, {name: r2, switch: {%s}}, {name: r3}]
hosts: [h1, h2]
links: [{between: [r1, h1]}, {between: [r1, r2]}, {between: [r2, r3]}, {between: [r3, h2]}]
`, keys)
}

const (
	linePath   = "h1-r1=r2-r3-h2"
	towardsH1  = "10.0.1.0/24"
	towardsH2  = "10.0.4.0/24"
	smallTable = 8
)

func TestTables(t *testing.T) {
	onBothSwitches(t, func(t *testing.T, device lab.Switch) {
		r := start(t, device, line("audit-interval: 1s, pipeline: "+smallPipeline(t)))
		r.awaitPath(linePath)
		r.awaitRecovery()
		r.tamper()
		r.overfill()
	})
}

// smallPipeline writes Splice's pipeline with little room for labels, and returns its keys.
func smallPipeline(t *testing.T) string {
	info, labels, err := p4Info()
	if err != nil {
		t.Fatal(err)
	}
	labels.Size = smallTable
	size := regexp.MustCompile(`\d+(,\s+"name": "` + labelTableName + `")`)
	files := map[string]string{"p4info": filepath.Join(t.TempDir(), "p4info.txt"), "config": filepath.Join(t.TempDir(), "bmv2.json")}
	keys, err := json.Marshal(files)
	if err := errors.Join(err,
		os.WriteFile(files["p4info"], []byte(prototext.Format(info)), 0o600),
		os.WriteFile(files["config"], size.ReplaceAll(p4.BMv2JSON(), fmt.Appendf(nil, "%d${1}", smallTable)), 0o600),
	); err != nil {
		t.Fatal(err)
	}
	return string(keys)
}

// tamper breaks the path each way, and adds a label that nobody bound.
func (r *rig) tamper() {
	traffic, table := r.startTraffic(), r.labelTable("r2")
	defer traffic.stop()
	labels, want, mends := r.labelsAtR1(), table.read(), r.device("r2", lab.TheSwitch).GetMends()
	there, back := labels[towardsH2], labels[towardsH1]
	table.write(p4v1.Update_DELETE, there, nil)
	table.write(p4v1.Update_MODIFY, back, want[there].GetAction())
	table.write(p4v1.Update_INSERT, 99999, want[there].GetAction())
	r.eventually("the audit", func() error {
		if diff := cmp.Diff(want, table.read(), protocmp.Transform()); diff != "" {
			return errors.New(diff)
		}
		return nil
	})
	traffic.await(0)
	if got := r.device("r2", lab.TheSwitch).GetMends() - mends; got != 3 {
		r.t.Errorf("%d mends were counted, want 3", got)
	}
}

func (r *rig) overfill() {
	const routes = 20
	traffic, table := r.startTraffic(), r.labelTable("r2")
	room := smallTable - len(table.read())
	// awaitRefused checks at every step that r1 has no label that r2's switch lacks.
	awaitRefused := func(want int) (advertised map[string]uint32, refused []string) {
		r.eventually("a full table", func() error {
			before, entries := r.labelsAtR1(), table.read()
			advertised, refused = r.labelsAtR1(), nil
			for prefix, in := range before {
				if entries[in] == nil && advertised[prefix] == in {
					r.t.Fatalf("r2 advertises %d for %s, and has no entry for it", in, prefix)
				}
			}
			for _, fec := range r.fecs("r2") {
				if local := fec.GetLocal(); len(local) == 1 && strings.Contains(local[0].GetFailure(), "full") {
					refused = append(refused, fec.GetPrefix())
				}
			}
			if len(before) != smallTable || !cmp.Equal(before, advertised) || len(refused) != want {
				return fmt.Errorf("%v are advertised, and %v refused", advertised, refused)
			}
			return nil
		})
		return advertised, refused
	}
	r.addRoutes(routes, "r2", "r3")
	advertised, refused := awaitRefused(routes - room)

	// Those that had room leave, and as many that had none get it.
	for prefix := range advertised {
		if strings.HasPrefix(prefix, "198.18.") {
			r.must(r.Namespace("r2").IP("route delete " + prefix))
		}
	}
	awaitRefused(len(refused) - room)
	traffic.stopWithoutLoss()
}

func TestStandby(t *testing.T) {
	onBothSwitches(t, func(t *testing.T, device lab.Switch) {
		r := start(t, device, line("election-id: 2"))
		r.addRoutes(1, "r2", "r3") // the standby lacks this, and so has to remove it
		r.eventually("a label for the static route", func() error {
			if r.labelsAtR1()["198.18.0.0/32"] == 0 {
				return os.ErrNotExist
			}
			return nil
		})
		r.awaitRecovery()
		traffic, table := r.startTraffic(), r.labelTable("r2")
		entries := table.read()
		standby, err := r.AddStandby(r.patience(), "r2")
		r.must(err)
		status := func() *api.Device {
			reply, err := standby.ListDevices(r.patience(), &api.ListDevicesRequest{})
			r.must(err)
			return reply.GetDevices()[0]
		}
		r.eventually("the standby to say why it waits", func() error {
			if device := status(); !strings.Contains(device.GetLastError(), "election") {
				return fmt.Errorf("it shows %v", device)
			}
			return nil
		})
		traffic.await(100)
		traffic.stopWithoutLoss()
		if diff := cmp.Diff(entries, table.read(), protocmp.Transform()); diff != "" || status().GetWrites() != 0 || status().GetConnected() {
			t.Fatalf("the standby shows %v, and the labels changed so:\n%s", status(), diff)
		}

		r.Kill("r2")
		r.eventually("the standby to take over", func() error {
			device, advertised, now := status(), r.labelsAtR1(), table.read()
			if device.GetMends() == 0 || len(now) != len(entries)-1 || len(advertised) != len(now) {
				return fmt.Errorf("it shows %v, advertises %v, and has %d entries", device, advertised, len(now))
			}
			for prefix, in := range advertised {
				if now[in] == nil {
					return fmt.Errorf("%d for %s has no entry", in, prefix)
				}
			}
			return nil
		})
		r.awaitPath(linePath)
	})
}
