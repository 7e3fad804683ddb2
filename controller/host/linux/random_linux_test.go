package linux

import (
	"encoding/json"
	"fmt"
	"maps"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"

	"github.com/splice-mpls/splice/sim/netns"
	"github.com/splice-mpls/splice/sim/testenv"
)

// bestRoutes is the slow reference: the first usable route to each prefix, as
// iproute2 lists them.
func bestRoutes(t *testing.T, ns *netns.Namespace, family string) map[string]string {
	type hop struct {
		Dev, Gateway string
		Flags        []string
	}
	var routes []struct {
		hop
		Type, Dst string
		Nexthops  []hop
	}
	listing, err := ns.Run("ip", family, "-json", "route", "show")
	must(t, err)
	must(t, json.Unmarshal([]byte(listing), &routes))
	best := map[string]string{}
	for _, route := range slices.Backward(routes) {
		var usable []string
		for _, h := range append(route.Nexthops, route.hop) {
			if h.Dev != "" && !slices.Contains(h.Flags, "dead") && !slices.Contains(h.Flags, "linkdown") {
				usable = append(usable, strings.TrimSpace(h.Dev+" "+h.Gateway))
			}
		}
		if route.Dst == "fe80::/64" {
			continue
		}
		if route.Type != "" {
			usable = []string{"discard"}
		}
		if !strings.Contains(route.Dst, "/") {
			route.Dst += "/32"
		}
		if slices.Sort(usable); len(usable) > 0 {
			best["route "+route.Dst] = strings.Join(slices.Compact(usable), " ")
		}
	}
	return best
}

func (m *mirror) expectRoutesOf(t *testing.T, ns *netns.Namespace, families ...string) {
	t.Helper()
	testenv.Eventually(t, "the kernel's routes", func() error {
		m.Lock()
		got := maps.Clone(m.facts)
		m.Unlock()
		maps.DeleteFunc(got, func(subject, _ string) bool { return !strings.HasPrefix(subject, "route ") })
		want := map[string]string{}
		for _, family := range families {
			maps.Copy(want, bestRoutes(t, ns, family))
		}
		if diff := cmp.Diff(want, got); diff != "" {
			return fmt.Errorf("-kernel +reported:\n%s", diff)
		}
		return nil
	})
}

func randomCommand(random *rand.Rand) string {
	pick := func(choices ...string) string { return choices[random.IntN(len(choices))] }
	n, prefix := pick("1", "2"), pick("10.7.0.0/24", "10.8.0.0/24", "10.9.0.0/24")
	via := "via 10.0." + n + pick(".2", ".3")
	switch random.IntN(10) {
	case 0:
		return "link set " + pick("e", "p") + n + pick(" up", " up", " up", " down")
	case 1:
		return "address " + pick("add", "add", "add", "del") + " 10.0." + n + ".1/24 dev e" + n
	case 2:
		return "nexthop " + pick("replace id "+n+" "+via+" dev e"+n, "replace id 3 group "+pick("1", "2", "1/2"), "del id "+pick(n, "3"))
	case 3, 4, 5:
		return "route del " + prefix + pick("", " metric 5", " "+via)
	default:
		way := pick(via, via, "nexthop via 10.0.1.2 nexthop via 10.0.2.2", "nhid "+pick(n, "3"))
		return "route " + pick("add ", "append ", "prepend ", "replace ") + prefix + pick(" ", " metric 5 ") + way
	}
}

// Bursts of changes race with the dumps that some of them cause.
func TestRandomChanges(t *testing.T) {
	ns := newRouter(t)
	m := watch(t, ns, newHost(t))
	random := rand.New(rand.NewPCG(1, 2))
	seen := map[string]bool{}
	for range 60 {
		var script strings.Builder
		for range 1 + random.IntN(30) {
			script.WriteString(randomCommand(random) + "\n")
		}
		t.Log(script.String())
		cmd := ns.Command("ip", "-force", "-batch", "-")
		cmd.Stdin = strings.NewReader(script.String())
		_ = cmd.Run() // the kernel refuses the commands that make no sense just then
		m.expectRoutesOf(t, ns, "-4")
		seen[fmt.Sprint(bestRoutes(t, ns, "-4"))] = true
	}
	if len(seen) < 20 {
		t.Errorf("the commands led to only %d different tables", len(seen))
	}
}
