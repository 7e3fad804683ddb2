package frr_test

import (
	"fmt"
	"net/netip"
	"os/exec"
	"slices"
	"strings"
	"testing"

	"github.com/splice-mpls/splice/hal/label"
	"github.com/splice-mpls/splice/sim/frr"
	"github.com/splice-mpls/splice/sim/netns"
	"github.com/splice-mpls/splice/sim/testenv"
)

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func namespace(t *testing.T) *netns.Namespace {
	ns, err := netns.New("frr")
	must(t, err)
	t.Cleanup(func() { must(t, ns.Close()) })
	return ns
}

func start(t *testing.T, ns *netns.Namespace, id netip.Addr, address string) *frr.Router {
	must(t, ns.IP("address add "+id.String()+" dev lo", "address add "+address+" dev eth0"))
	router, err := frr.Start(t.Context(), ns, t.TempDir(), frr.Config{
		OSPF: frr.OSPF(id, []frr.OSPFInterface{{Name: "eth0", Cost: 10}}),
		LDP:  frr.LDP(id, "eth0"),
	})
	must(t, err)
	t.Cleanup(router.Stop)
	return router
}

func TestTwoRoutersExchangeLabelsAndLeaveNothing(t *testing.T) {
	testenv.Require(t, testenv.Root, testenv.FRR)
	left, right := namespace(t), namespace(t)
	must(t, netns.Veth(left, "eth0", right, "eth0"))
	leftID, rightID := netip.MustParseAddr("192.0.2.1"), netip.MustParseAddr("192.0.2.2")
	router := start(t, left, leftID, "10.0.1.1/24")
	start(t, right, rightID, "10.0.1.2/24")

	testenv.Eventually(t, "a label for the neighbour's loopback", func() error {
		bindings, err := router.Bindings()
		if !slices.ContainsFunc(bindings, func(b frr.Binding) bool {
			return b.Prefix.Addr() == rightID && b.Neighbor == rightID && b.InUse &&
				b.Remote == label.ImplicitNull && b.Local.Value() >= label.MinGeneric
		}) {
			return fmt.Errorf("bindings %v, error %w, log:\n%s", bindings, err, router.Log())
		}
		return nil
	})
	neighbors, err := router.Neighbors()
	if err != nil || len(neighbors) != 1 || neighbors[0].ID != rightID || !neighbors[0].Operational() {
		t.Errorf("neighbours %v, error %v", neighbors, err)
	}
	if _, err := router.Vtysh("show nonsense"); err == nil || !strings.Contains(err.Error(), "Unknown command") {
		t.Errorf("a wrong command gave %v", err)
	}

	listening, err := left.Run("ss", "--listening", "--tcp", "--numeric", "--no-header")
	must(t, err)
	if lines := strings.Split(strings.TrimSpace(listening), "\n"); len(lines) != 1 || !strings.Contains(lines[0], ":646") {
		t.Errorf("want LDP's port alone open, got:\n%s", listening)
	}

	router.Stop()
	pids, err := exec.Command("ip", "netns", "pids", left.Name()).Output()
	if err != nil || len(pids) > 0 {
		t.Errorf("processes left: %q, error %v", pids, err)
	}
}
