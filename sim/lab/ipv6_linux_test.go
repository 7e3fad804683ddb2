package lab_test

import (
	"errors"
	"fmt"
	"net/netip"
	"path/filepath"
	"testing"

	"github.com/gopacket/gopacket/layers"

	"github.com/splice-mpls/splice/hal/label"
	"github.com/splice-mpls/splice/sim/lab"
	"github.com/splice-mpls/splice/sim/testenv"
	"github.com/splice-mpls/splice/sim/topology"
)

// The sessions connect by IPv6. r1 asks for label 2.
const dualStackLine = `
routers:
  - {name: r1, ldp: {address-families: dual-stack, ipv6-transport-address: "2001:db8::1", explicit-null: true}}
  - {name: r2, ldp: {address-families: dual-stack, ipv6-transport-address: "2001:db8::2"}}
  - {name: r3, ldp: {address-families: dual-stack, ipv6-transport-address: "2001:db8::3"}}
hosts: [h1, h2]
links: [{between: [h1, r1]}, {between: [r1, r2]}, {between: [r2, r3]}, {between: [r3, h2]}]
`

var ipv6Hosts = map[string]netip.Prefix{"h1": netip.MustParsePrefix("2001:db8:1::2/64"), "h2": netip.MustParsePrefix("2001:db8:2::2/64")}

func TestIPv6InNamespaces(t *testing.T) {
	testenv.Require(t, testenv.Root, testenv.FRR)
	programs := testenv.Programs(t)
	for _, device := range []lab.Switch{lab.Embedded, lab.BMv2} {
		t.Run(string(device), func(t *testing.T) {
			if device == lab.BMv2 {
				testenv.Require(t, testenv.BMv2)
			}
			network, err := topology.Parse("line", []byte(dualStackLine))
			must(t, err)
			l := &interop{programs: programs}
			l.Namespaces, err = lab.StartInNamespaces(patience(t), network, lab.NamespaceOptions{
				Options: lab.Options{Observe: l.wire.add}, Switch: device,
				Spliced: filepath.Join(programs, "spliced"), Splicesim: filepath.Join(programs, "splicesim"),
			})
			must(t, err)
			adopt(t, l.Lab)
			l.addIPv6(t)
			must(t, l.Settle(patience(t)))
			testenv.Eventually(t, "IPv6 ping under labels", func() error { return l.pingIPv6(t) })
			l.checkTraffic(t, "h1-r1=r2-r3-h2", "h2-r3=r2=r1-h1") // IPv4's labels cross the same sessions
		})
	}
}

func (l *interop) end(from, to string) *topology.End {
	ends := l.Topology().Link(from, to).Ends
	if ends[0].Node.Name == from {
		return ends[0]
	}
	return ends[1]
}

// addIPv6 does by hand what the lab and OSPF do for IPv4.
func (l *interop) addIPv6(t *testing.T) {
	for _, line := range [][]string{{"r1", "r2", "r3"}, {"r2", "r1"}, {"r2", "r3"}, {"r3", "r2", "r1"}} {
		loopback := netip.MustParsePrefix("2001:db8::" + line[0][1:] + "/128")
		must(t, l.Namespace(line[0]).IP(fmt.Sprintf("address replace %v dev lo", loopback)))
		l.routeIPv6(t, loopback, line...)
	}
	for host, line := range map[string][]string{"h1": {"r1", "r2", "r3"}, "h2": {"r3", "r2", "r1"}} {
		address := ipv6Hosts[host]
		gateway, link := address.Addr().Prev(), string(l.end(host, line[0]).Interface)
		must(t, l.Namespace(line[0]).IP(fmt.Sprintf("address add %v/64 dev %s", gateway, l.end(line[0], host).Interface)))
		must(t, l.Namespace(host).Sysctl("net/ipv6/conf/"+link+"/disable_ipv6", 0))
		must(t, l.Namespace(host).IP(fmt.Sprintf("address add %v dev %s nodad", address, link), fmt.Sprintf("route add ::/0 via %v", gateway)))
		l.routeIPv6(t, address.Masked(), line...)
	}
}

// routeIPv6 routes a prefix at the first router from each of the others, by
// link-local next hops.
func (l *interop) routeIPv6(t *testing.T, prefix netip.Prefix, routers ...string) {
	for i, router := range routers[1:] {
		var via netip.Addr
		testenv.Eventually(t, "a link-local address", func() error {
			output, err := l.Namespace(routers[i]).Run("ip", "-6", "-brief", "address", "show", "scope", "link", "dev", string(l.end(routers[i], router).Interface))
			var name, state, text string
			_, errScan := fmt.Sscan(output, &name, &state, &text)
			address, errParse := netip.ParsePrefix(text)
			via = address.Addr()
			return errors.Join(err, errScan, errParse)
		})
		must(t, l.Namespace(router).IP(fmt.Sprintf("route add %v via %v dev %s", prefix, via, l.end(router, routers[i]).Interface)))
	}
}

// pingIPv6 sends the largest packet, and compares the labels on each link with r2's.
func (l *interop) pingIPv6(t *testing.T) error {
	before := len(l.wire.all())
	if output, err := l.Namespace("h1").Run("ping", "-n", "-c", "1", "-W", "2", "-M", "do", "-s", "1452", ipv6Hosts["h2"].Addr().String()); err != nil {
		return fmt.Errorf("%w\n%s", err, output)
	}
	seen := map[*topology.End]label.Label{}
	for _, frame := range l.wire.all()[before:] {
		if len(frame.Data) >= 1514 { // nothing else is that long
			seen[frame.From] = label.ImplicitNull
			if shim, ok := decode(frame).Layer(layers.LayerTypeMPLS).(*layers.MPLS); ok {
				seen[frame.From] = label.Generic(shim.Label)
			}
		}
	}
	r2 := l.Topology().Node("r2")
	there, _ := l.binding(t, r2, ipv6Hosts["h2"].Masked(), r2)
	back, _ := l.binding(t, r2, ipv6Hosts["h1"].Masked(), r2)
	if there.Value() < label.MinGeneric || back.Value() < label.MinGeneric {
		return fmt.Errorf("r2's labels are %v and %v", there, back)
	}
	for end, want := range map[*topology.End]label.Label{
		l.end("r1", "r2"): there, l.end("r2", "r3"): label.ImplicitNull,
		l.end("r3", "r2"): back, l.end("r2", "r1"): label.IPv6ExplicitNull,
	} {
		if seen[end] != want {
			return fmt.Errorf("%s sent %s label %v, not %v", end.Node.Name, end.Peer().Node.Name, seen[end], want)
		}
	}
	return nil
}
