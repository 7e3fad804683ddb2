package linux

import (
	"fmt"
	"math/rand/v2"
	"net/netip"
	"strings"
	"testing"

	"github.com/splice-mpls/splice/controller/host"
	"github.com/splice-mpls/splice/ldp"
)

func newDualHost(t *testing.T) host.Host {
	h, err := New(ldp.DualStack)
	must(t, err)
	return h
}

func TestIPv6OnlyIfAskedFor(t *testing.T) {
	ns := newRouter(t)
	dual, plain := watch(t, ns, newDualHost(t)), watch(t, ns, newHost(t))
	must(t, ns.IP("address add 2001:db8:1::1/64 dev e1 nodad", "neighbor add fe80::2 dev e1 lladdr 02:00:00:00:00:02",
		"route add ::/0 via fe80::2 dev e1", "route add unreachable 2001:db8:9::/48", "route add 2001:db8:8::/48 from 2001:db8::/32 dev e1"))
	dual.settle(t, ns)
	plain.settle(t, ns)
	for subject, want := range map[string]string{
		"address e1 2001:db8:1::1/64": "there",
		"neighbor e1 fe80::2":         "02:00:00:00:00:02",
		"route 2001:db8:1::/64":       "e1",
		"route ::/0":                  "e1 fe80::2",
		"route 2001:db8:9::/48":       "discard",
		"route 2001:db8:8::/48":       "",
		"route fe80::/64":             "",
	} {
		dual.expect(t, subject, want)
		plain.expect(t, subject, "")
	}
}

func randomIPv6Command(random *rand.Rand) string {
	pick := func(choices ...string) string { return choices[random.IntN(len(choices))] }
	n, prefix := pick("1", "2"), pick("2001:db8:7::/48", "2001:db8:8::/48")+pick(" ", " ", " metric 5 ")
	via := func() string { return "via fe80::" + pick("2", "3") + " dev e" + pick("1", "2") }
	switch random.IntN(12) {
	case 0:
		return "link set " + pick("e", "p") + n + pick(" up", " up", " up", " down")
	case 1:
		return "nexthop " + pick("replace id "+n+" "+via(), "del id "+n)
	case 2, 3, 4, 5:
		return "route del " + prefix + pick("", via(), via(), "nexthop "+via()+" nexthop "+via())
	default:
		// At the metric of a set of siblings, the kernel's own listing may skip a route of another kind.
		if random.IntN(4) == 0 {
			return "route " + pick("append", "replace") + " 2001:db8:7::/48 metric 7 " + pick("dev e"+n, "nhid "+n)
		}
		return "route " + pick("add ", "append ", "append ", "replace ") + prefix + pick(via(), "nexthop "+via()+" nexthop "+via())
	}
}

func TestRandomIPv6Changes(t *testing.T) {
	ns := newRouter(t)
	m := watch(t, ns, newDualHost(t))
	random := rand.New(rand.NewPCG(1, 2))
	seen := map[string]bool{}
	for range 100 {
		var script strings.Builder
		for range 1 + random.IntN(10) {
			script.WriteString(randomIPv6Command(random) + "\n")
		}
		t.Log(script.String())
		cmd := ns.Command("ip", "-6", "-force", "-batch", "-")
		cmd.Stdin = strings.NewReader(script.String())
		_ = cmd.Run() // the kernel refuses the commands that make no sense just then
		m.expectRoutesOf(t, ns, "-4", "-6")
		seen[fmt.Sprint(bestRoutes(t, ns, "-6"))] = true
	}
	if len(seen) < 20 {
		t.Errorf("the commands led to only %d different tables", len(seen))
	}
}

func TestIPv6Port(t *testing.T) {
	ns, h := newNamespace(t), newDualHost(t)
	must(t, ns.DisableIPv6())
	must(t, ns.Sysctl("net/ipv6/conf/all/forwarding", 1))
	m := watch(t, ns, h)
	spec := swp1
	spec.IPv6, spec.IPv6Address = true, netip.MustParsePrefix("2001:db8:5::1/64")
	var port host.Port
	must(t, ns.Do(func() (err error) { port, err = h.OpenPort(spec); return err }))
	defer port.Close()
	m.expect(t, "address swp1 2001:db8:5::1/64", "there")
	m.expect(t, "address swp1 fe80::ff:fe00:1/64", "there")
	m.expect(t, "route 2001:db8:5::/64", "swp1")

	gateway := netip.MustParseAddr("fe80::2")
	must(t, ns.Do(func() error { return h.Resolve(ldp.NextHop{Interface: "swp1", Gateway: gateway}) }))
	const icmpType, solicitation, target = 54, 135, 62
	for frame := make([]byte, 2048); frame[icmpType] != solicitation || netip.AddrFrom16([16]byte(frame[target:])) != gateway; {
		_, err := port.Read(frame)
		must(t, err)
	}
}
