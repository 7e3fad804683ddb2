package resilience_test

import (
	"fmt"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"

	"github.com/splice-mpls/splice/controller/api"
	"github.com/splice-mpls/splice/sim/lab"
)

// diamond takes further keys for r1, and for every other router.
func diamond(first, others string) string {
	return fmt.Sprintf(`
routers: [{name: r1, %[1]s}, {name: r2, %[2]s}, {name: r3, %[2]s}, {name: r4, %[2]s}]
hosts: [h1, h2]
links:
  - between: [r1, r2]
  - between: [r1, r3]
  - between: [r2, r4]
  - {between: [r3, r4], cost: 15}
  - between: [r1, h1]
  - between: [r4, h2]
`, first, others)
}

const (
	byR2 = "h1-r1=r2-r4-h2"
	byR3 = "h1-r1=r3-r4-h2"
)

func (r *rig) vtysh(router string, commands ...string) string {
	r.t.Helper()
	output, err := r.FRR(router).Vtysh(commands...)
	r.must(err)
	return output
}

func TestRerouting(t *testing.T) {
	onBothSwitches(t, func(t *testing.T, device lab.Switch) {
		const keys = "ldp: {session-protection: true}, switch: {hold: 2s}"
		r := start(t, device, diamond(keys, keys))
		r.awaitPath(byR2)
		r.awaitRecovery()
		r.changeNextHop()
		r.cutProtectedLink()
		r.loseDevice()
	})
}

func (r *rig) changeNextHop() {
	traffic := r.startTraffic()
	for range 3 {
		r.vtysh("r1", "configure", "interface swp1", "ip ospf cost 100")
		r.awaitPath(byR3)
		traffic.await(20)
		r.vtysh("r1", "configure", "interface swp1", "ip ospf cost 10")
		r.awaitPath(byR2)
	}
	traffic.stopWithoutLoss()
}

func (r *rig) cutProtectedLink() {
	r.eventually("targeted Hellos", func() error {
		for _, session := range slices.Concat(r.sessions("r1"), r.sessions("r2")) {
			if !session.GetTargeted() || session.GetGtsm() {
				return fmt.Errorf("a session is not protected: %v", session)
			}
		}
		return nil
	})
	link, sessions := r.Topology().Link("r1", "r2"), r.sessionStarts("r1")
	r.must(r.Cut(link))
	r.settle()
	r.awaitPath(byR3)
	if over := r.sessions("r1")[0].GetInterfaces(); len(over) > 0 {
		r.t.Errorf("r1 still hears r2 on %v", over)
	}
	// A label that is new to r1 shows that the session works the long way round.
	r.must(r.Namespace("r2").IP("address add 198.51.100.1/32 dev lo"))
	r.eventually("r2's new label to reach r1", func() error {
		for _, fec := range r.fecs("r1") {
			if fec.GetPrefix() == "198.51.100.1/32" && slices.ContainsFunc(fec.GetRemote(), func(b *api.RemoteBinding) bool { return b.GetPeerId() == "192.0.2.2:0" }) {
				return nil
			}
		}
		return os.ErrNotExist
	})
	r.must(r.Restore(link))
	r.settle()
	r.awaitPath(byR2)
	if diff := cmp.Diff(sessions, r.sessionStarts("r1")); diff != "" {
		r.t.Errorf("sessions (-before the cut +after):\n%s", diff)
	}
}

func (r *rig) loseDevice() {
	traffic := r.startTraffic()
	defer traffic.stop()
	r.StopDevice("r2", lab.TheSwitch)
	r.eventually("r2 to give up its links", func() error {
		reply, err := r.Client("r2").ListInterfaces(r.patience(), &api.ListInterfacesRequest{})
		r.must(err)
		if slices.ContainsFunc(reply.GetInterfaces(), (*api.Interface).GetUp) {
			return fmt.Errorf("it has %v", reply)
		}
		return nil
	})
	r.awaitPath(byR3)
	traffic.await(0)
	r.must(r.StartDevice("r2", lab.TheSwitch))
	r.awaitPath(byR2)
}

// While r1 and r2 have no session OSPF is still well, so only the manual's script
// can keep traffic off their link.
func TestIGPSynchronisation(t *testing.T) {
	onBothSwitches(t, func(t *testing.T, device lab.Switch) {
		// The script's text depends on the lab, so until that runs it fails, and is retried.
		script := filepath.Join(t.TempDir(), "sync")
		if err := os.WriteFile(script, []byte("#!/bin/sh\nexit 1\n"), 0o700); err != nil {
			t.Fatal(err)
		}
		r := start(t, device, diamond(fmt.Sprintf("ldp: {sync-command: %q}", script), "ldp: {}"))
		// In a lab, vtysh has to be told where the router's FRR is.
		frr := filepath.Join(filepath.Dir(r.Socket("r1")), "frr")
		vtysh := fmt.Sprintf("vtysh --vty_socket %[1]s --config_dir %[1]s --histfile %[1]s/history", frr)
		manual, err := os.ReadFile("../../docs/resilience.md")
		r.must(err)
		documented := regexp.MustCompile("(?s)#!/bin/sh.*?\n```").FindString(string(manual))
		r.must(os.WriteFile(script+".new", []byte(strings.NewReplacer("vtysh", vtysh, "```", "").Replace(documented)), 0o700))
		r.must(os.Rename(script+".new", script))
		r.awaitSync(api.IgpSync_IGP_SYNC_SYNCHRONISED, 10, byR2)

		// Without its loopback address, r2 cannot open the session.
		r.must(r.Namespace("r2").IP("address delete 192.0.2.2/32 dev lo"))
		_, err = r.Client("r1").ClearNeighbor(r.patience(), &api.ClearNeighborRequest{PeerId: "192.0.2.2"})
		r.must(err)
		r.awaitSync(api.IgpSync_IGP_SYNC_NO_SESSION, 65535, byR3)

		traffic := r.startTraffic()
		r.must(r.Namespace("r2").IP("address add 192.0.2.2/32 dev lo"))
		r.awaitSync(api.IgpSync_IGP_SYNC_SYNCHRONISED, 10, byR2)
		traffic.stopWithoutLoss()
	})
}

// awaitSync follows r1's link to r2.
func (r *rig) awaitSync(state api.IgpSync, cost int, path string) {
	r.t.Helper()
	r.eventually(fmt.Sprint(state, " at cost ", cost), func() error {
		reply, err := r.Client("r1").ListInterfaces(r.patience(), &api.ListInterfacesRequest{})
		r.must(err)
		if link := reply.GetInterfaces()[0]; link.GetIgpSync() != state {
			return fmt.Errorf("r1 has %v", link)
		}
		if shown := r.vtysh("r1", "show ip ospf interface swp1"); !strings.Contains(shown, fmt.Sprintf("Cost: %d\n", cost)) {
			return fmt.Errorf("ospfd has %s", shown)
		}
		return nil
	})
	r.awaitPath(path)
}
