package lab

import (
	"encoding/json"
	"fmt"
	"os"
	"strings"

	"github.com/splice-mpls/splice/sim/bmv2"
	"github.com/splice-mpls/splice/sim/frr"
	"github.com/splice-mpls/splice/sim/topology"
)

// Every Splice router has one switch, and finds it in the same place.
const (
	switchName    = "switch"
	switchAddress = bmv2.Address
	switchID      = bmv2.DeviceID
	switchMTU     = 1600 // leaves room for labels on a packet of 1500 bytes
)

// cable names the link that an end is plugged into. On a Splice router that
// belongs to the switch, and the end's interface stands for it.
func cable(end *topology.End) string {
	if end.Node.Kind == topology.Splice {
		return fmt.Sprint("port", end.Port)
	}
	return string(end.Interface)
}

// writeConfig writes the file that configures a router in either form of lab.
func (l *Lab) writeConfig(router *topology.Node) (path string, err error) {
	settings, err := json.Marshal(router.LDP)
	if err != nil {
		return "", err
	}
	var text strings.Builder
	fmt.Fprintf(&text, configHead, router.RouterID, socketFile, settings, switchName, switchAddress, switchID)
	for _, end := range router.Ends {
		fmt.Fprintf(&text, configInterface, end.Interface, switchName, end.Port, end.Address, cable(end), end.Link.Core())
	}
	path = l.path(router.Name, "spliced.yaml")
	return path, os.WriteFile(path, []byte(text.String()), 0o600)
}

const socketFile = "api.sock"

const configHead = `router-id: %v
api: %s
state-dir: state
ldp: %s
devices:
  - {name: %s, driver: p4runtime, address: %q, device-id: %d}
interfaces:
`

const configInterface = "  - {name: %s, device: %s, port: %d, address: %v, watch-link: %s, ldp: %t}\n"

// zebraConfig avoids next-hop objects. The kernel drops a group's member when
// its link goes down, and zebra 8.4 does not put it back when the link returns.
const zebraConfig = "no zebra nexthop kernel enable\n"

func frrConfig(router *topology.Node) frr.Config {
	var ospf []frr.OSPFInterface
	var ldp []string
	for _, end := range router.Ends {
		ospf = append(ospf, frr.OSPFInterface{Name: string(end.Interface), Cost: end.Link.Cost, Passive: !end.Link.Core()})
		if end.Link.Core() {
			ldp = append(ldp, string(end.Interface))
		}
	}
	config := frr.Config{Zebra: zebraConfig, OSPF: frr.OSPF(router.RouterID, ospf)}
	if router.Kind == topology.FRR {
		config.LDP = frr.LDP(router.RouterID, ldp...)
		if topology.HasDetour(router) {
			config.LDP += "  ttl-security disable\n" // it would drop that neighbour's session
		}
	}
	return config
}
