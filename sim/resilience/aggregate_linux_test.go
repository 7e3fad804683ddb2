package resilience_test

import (
	"fmt"
	"strings"
	"testing"

	"github.com/splice-mpls/splice/controller/api"
	"github.com/splice-mpls/splice/sim/lab"
)

// Neither switch can merge. The way by a2 is the longer one.
var aggregating = fmt.Sprintf(`
routers: [{name: e1, %[1]s}, {name: a1, %[1]s}, {name: a2, %[1]s}, {name: e2, %[1]s}]
hosts: [h1, h2]
links:
  - {between: [e1, a1], type: atm}
  - {between: [a1, e2], type: atm}
  - {between: [a1, a2], type: atm}
  - {between: [a2, e2], type: atm}
  - between: [e1, h1]
  - between: [e2, h2]
`, `ldp: {aggregates: [["198.18.0.0/16 le 32"]], loop-prevention: true}`)

func TestAggregateSplitsWhereItsRoutesPart(t *testing.T) {
	t.Parallel()
	const prefixes = 100
	r := start(t, lab.Embedded, aggregating)
	r.must(r.Namespace("h2").IP("route add local 198.18.0.0/24 dev lo"))
	r.addRoutes(prefixes, "e1", "a1", "e2")
	r.awaitCircuits(prefixes, map[string]int{"a1": 1, "a2": 0, "e2": 1})

	for _, hop := range [][2]string{{"a2", "e2"}, {"a1", "a2"}} {
		gateway := r.Topology().Link(hop[0], hop[1]).Ends[1].Address.Addr()
		r.must(r.Namespace(hop[0]).IP(fmt.Sprint("route replace 198.18.0.7/32 via ", gateway)))
	}
	r.awaitCircuits(prefixes, map[string]int{"a1": 2, "a2": 1, "e2": 2})
}

// awaitCircuits waits until the aggregate arrives at each router on so many
// circuits, and then has every prefix pinged over them.
func (r *rig) awaitCircuits(prefixes int, want map[string]int) {
	r.t.Helper()
	r.eventually(fmt.Sprint("the circuits ", want), func() error {
		for router, count := range want {
			circuits, bound := r.circuitsInto(router)
			if len(circuits) != count || router != "a2" && bound != prefixes {
				return fmt.Errorf("%s has %d prefixes on %v", router, bound, circuits)
			}
		}
		return nil
	})
	total := func() (packets uint64) {
		circuits, _ := r.circuitsInto("a1")
		for _, count := range circuits {
			packets += count
		}
		return packets
	}
	before := total()
	_, err := r.Namespace("h1").Run("sh", "-ec", fmt.Sprintf("for n in $(seq 0 %d); do ping -q -c 1 -w 30 198.18.0.$n; done", prefixes-1))
	if r.must(err); total()-before < uint64(prefixes) {
		r.t.Errorf("a1 switched only %d of the pings", total()-before)
	}
}

// circuitsInto returns the packets on each installed circuit of the aggregate, and
// how many prefixes those carry.
func (r *rig) circuitsInto(router string) (circuits map[string]uint64, prefixes int) {
	entries, err := r.Forwarding(r.patience(), router)
	r.must(err)
	circuits = map[string]uint64{}
	for _, entry := range entries {
		if strings.HasPrefix(entry.GetPrefix(), "198.18.") && entry.GetInLabel() != nil && entry.GetState() == api.EntryState_ENTRY_STATE_INSTALLED {
			circuits[fmt.Sprint(entry.GetInInterface(), " ", entry.GetInLabel())] = entry.GetCounters().GetPackets()
			prefixes++
		}
	}
	return circuits, prefixes
}
