package lab_test

import (
	"fmt"
	"os/exec"
	"strings"
	"testing"

	"github.com/splice-mpls/splice/sim/lab"
	"github.com/splice-mpls/splice/sim/testenv"
	"github.com/splice-mpls/splice/sim/topology"
)

const signallingMTU = `
routers:
  - {name: r1, ldp: {mtu-signalling: true}}
  - {name: r2, ldp: {mtu-signalling: true}}
  - {name: r3, ldp: {mtu-signalling: true}}
  - {name: edge, kind: frr}
hosts: [h1, h2]
links:
  - between: [r1, h1]
  - between: [r1, r2]
  - between: [r2, r3]
  - between: [r3, edge]
  - between: [edge, h2]
`

// The small link is two hops on, but it is the ingress that refuses and fragments.
func TestSignalledMTUWithFRRAsTheEgress(t *testing.T) {
	testenv.Require(t, testenv.Root, testenv.FRR)
	network, err := topology.Parse("lab", []byte(signallingMTU))
	must(t, err)
	l := startInterop(t, network, testenv.Programs(t), lab.Embedded)
	must(t, l.Settle(patience(t)))
	for _, link := range []int{1400, 1280, 1450} {
		l.setMTU(t, "r2", "r3", link, true)
		testenv.Eventually(t, "explain to give the MTU", func() error {
			shown, err := exec.Command(testenv.Program(t, "splicectl"), "--api", l.Socket("r1"), "explain", l.farHost()).CombinedOutput()
			if !strings.Contains(string(shown), fmt.Sprintf("up to %d bytes", link-4)) {
				return fmt.Errorf("it prints %s (%w)", shown, err)
			}
			return nil
		})
		l.wantPathMTU(t, "10.0.1.1", link-4)
	}
}
