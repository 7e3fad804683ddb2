package topology_test

import (
	"fmt"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"

	"github.com/splice-mpls/splice/sim/topology"
)

const triangle = `
routers: [{name: a}, {name: b, router-id: 203.0.113.7}, {name: c, kind: FRR}]
hosts: [h]
links:
  - between: [a, b]
  - between: [b, c]
  - {between: [a, c], cost: 20}
  - between: [c, h]
`

func TestRoutes(t *testing.T) {
	network, err := topology.Parse("lab", []byte(triangle))
	if err != nil {
		t.Fatal(err)
	}
	const viaB, viaC = "{swp1 10.0.1.2}", "{swp2 10.0.3.2}"
	ab, ac := network.Link("b", "a"), network.Link("a", "c")
	for name, test := range map[string]struct {
		from string
		cuts topology.Cuts
		want map[string]string
	}{
		"equal costs": {"a", nil, map[string]string{
			"203.0.113.7/32": viaB, "10.0.2.0/24": viaB, "192.0.2.3/32": viaB + viaC, "10.0.4.0/24": viaB + viaC,
		}},
		"one cut": {"a", topology.Cuts{ab: true}, map[string]string{
			"203.0.113.7/32": viaC, "10.0.2.0/24": viaC, "192.0.2.3/32": viaC, "10.0.4.0/24": viaC,
		}},
		"cut off": {"a", topology.Cuts{ab: true, ac: true}, map[string]string{}},
		"host":    {"h", nil, map[string]string{"0.0.0.0/0": "{eth1 10.0.4.1}"}},
	} {
		got := map[string]string{}
		for prefix, exits := range network.Routes(network.Node(test.from), test.cuts) {
			for _, exit := range exits {
				got[prefix.String()] += fmt.Sprint(exit.NextHop())
			}
		}
		if diff := cmp.Diff(test.want, got); diff != "" {
			t.Errorf("%s: (-want +got)\n%s", name, diff)
		}
	}
}

func TestDetourIsAnyEqualOrCheaperWayRoundALink(t *testing.T) {
	for cost, want := range map[string]bool{"19": false, "20": true, "21": true} {
		network, err := topology.Parse("lab", []byte(strings.Replace(triangle, "cost: 20", "cost: "+cost, 1)))
		if err != nil {
			t.Fatal(err)
		}
		if got := topology.HasDetour(network.Node("c")); got != want {
			t.Errorf("at cost %s: got %t", cost, got)
		}
	}
}

func TestMistakesNameTheirLineAndCause(t *testing.T) {
	for _, test := range []struct{ right, wrong, want string }{
		{"{name: a}", "{name: ../a}", `lab:2: name: "../a" cannot name a node`},
		{"{name: a}", "{name: a, kind: host}", "lab:2: kind:"},
		{"{name: a}", "{name: a, ldp: {contrl: ordered}}", `lab:2: unknown key "contrl" in ldp; did you mean "control"?`},
		{"{name: a}", "{name: a, ldp: {hello-hold: 1s}}", "lab:2: hello-interval 1s is not below"},
		{"kind: FRR", "kind: frr, ldp: {}", "lab:2: ldp is for Splice routers"},
		{"203.0.113.7", "192.0.2.3", "lab:2: b and c both have the router ID 192.0.2.3"},
		{"203.0.113.7", "10.0.1.1", "lab:2: router-id 10.0.1.1 is in 10.0.0.0/16"},
		{"[h]", "[h, a]", "lab:3: the name a is already used on line 2"},
		{"[h]", "[h, g]", "lab:3: g has no link"},
		{"[h]", "[" + strings.Repeat("h,", 255) + "]", "lab:3: a lab has at most 254 hosts"},
		{"[a, b]", "[a, x]", "lab:5: unknown node x"},
		{"[a, b]", "[a]", "lab:5: a link joins two different nodes"},
		{"[a, b]", "[a, a]", "lab:5: a link joins two different nodes"},
		{"[a, b]", "[a, h]", "lab:8: host h has a link already"},
		{"[h]\nlinks:", "[h, f, g]\nlinks:\n  - between: [f, g]", "lab:5: f and g are both hosts"},
		{"cost: 20", "type: sonet", "lab:7: type:"},
		{"cost: 20", "type: atm", "lab:7: c is not a Splice router"},
		{"cost: 20", "merge: vc", "lab:7: this link is an Ethernet"},
		{"between: [a, b]", "{between: [a, b], type: atm, ends: {c: {}}}", "lab:5: c is not an end of this link"},
		{"between: [a, b]", "{between: [a, b], type: atm, dlci-bits: 23}", "lab:5: at a, dlci-bits is for Frame Relay"},
		{"between: [a, b]", "{between: [a, b], type: atm, ends: {b: {ranges: [{vpi: 1, vci: 5-99}]}}}", "lab:5: at b, "},
		{"between: [a, b]", "{between: [a, b], type: atm, ends: {b: {vp-tunnel: 5}}}", "lab:5: only one end"},
		{"cost: 20", "cost: 0", "lab:7: cost"},
	} {
		_, err := topology.Parse("lab", []byte(strings.Replace(triangle, test.right, test.wrong, 1)))
		if err == nil || !strings.HasPrefix(err.Error(), test.want) || strings.Contains(err.Error(), "\n") {
			t.Errorf("with %s: got %v, want %s", test.wrong, err, test.want)
		}
	}
}

func TestSettingsOfEveryTypeReachTheDaemon(t *testing.T) {
	text := strings.Replace(triangle, "{name: a}", "{name: a, ldp: {loop-detection: true, max-hops: 9, hello-interval: 2s, targeted: {peers: [192.0.2.9]}}}", 1)
	network, err := topology.Parse("lab", []byte(text))
	if err != nil {
		t.Fatal(err)
	}
	want := topology.Settings{
		"loop-detection": []byte(`"true"`), "max-hops": []byte(`"9"`), "hello-interval": []byte(`"2s"`),
		"targeted": []byte(`{"peers":["192.0.2.9"]}`),
	}
	if diff := cmp.Diff(want, network.Node("a").LDP); diff != "" {
		t.Error(diff)
	}
}

func TestAnEndOverridesItsLinkAndOnlyEdgesHaveASwitch(t *testing.T) {
	network, err := topology.Parse("lab", []byte(`
routers: [{name: edge}, {name: core}, {name: border}, {name: stub}]
hosts: [h]
links:
  - between: [edge, h]
  - {between: [edge, core], type: atm, merge: vc, directionality: unidirectional, ends: {core: {merge: none}}}
  - {between: [core, border], type: atm}
  - {between: [border, stub], type: frame-relay}
`))
	if err != nil {
		t.Fatal(err)
	}
	var got []string
	for _, router := range network.Routers() {
		end := router.Lines()[0]
		got = append(got, fmt.Sprintf("%s %s %s switch=%t", end.Interface, end.Line.Merge, end.Line.Directionality, router.HasSwitch()))
	}
	want := []string{
		"atm2 vc unidirectional switch=true", "atm1 none unidirectional switch=false",
		"atm1 none bidirectional switch=true", "fr1 none bidirectional switch=false",
	}
	if diff := cmp.Diff(want, got); diff != "" {
		t.Error(diff)
	}
}
