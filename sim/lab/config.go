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

// Every Splice router that has a switch finds it in the same place.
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
// Its card, if it has one, is on the serial line.
func (l *Lab) writeConfig(router *topology.Node, serial string) (path string, err error) {
	settings, err := json.Marshal(router.LDP)
	if err != nil {
		return "", err
	}
	var text strings.Builder
	fmt.Fprintf(&text, configHead, router.RouterID, socketFile, settings)
	var fabric string
	if router.HasSwitch() {
		fmt.Fprintf(&text, configSwitch, switchName, switchAddress, switchID, router.Switch.Keys())
	}
	if port, cabled := fabricPort(router); cabled {
		fabric = fmt.Sprintf(configFabric, switchName, port, cardFabricPort)
	}
	if len(router.Lines()) > 0 {
		fmt.Fprintf(&text, configCard, cardName, serial, cardHostPort, fabric)
	}
	text.WriteString("interfaces:\n")
	for _, end := range router.Ends {
		device, more := switchName, fmt.Sprintf("watch-link: %s, ldp: %t", cable(end), end.Link.Core())
		if end.Line != nil {
			device, more = cardName, end.Line.Keys
		}
		fmt.Fprintf(&text, configInterface, end.Interface, device, end.Port, end.Address, more)
	}
	path = l.path(router.Name, configFile)
	return path, os.WriteFile(path, []byte(text.String()), 0o600)
}

const (
	socketFile = "api.sock"
	configFile = "spliced.yaml"
)

const configHead = `router-id: %v
api: %s
state-dir: state
ldp: %s
devices:
`

const (
	configSwitch    = "  - {name: %s, driver: p4runtime, address: %q, device-id: %d%s}\n"
	configCard      = "  - {name: %s, driver: linecard, serial: %q, host-port: %q%s}\n"
	configFabric    = ", fabric: {switch: %s, port: %d, card-port: %d}"
	configInterface = "  - {name: %s, device: %s, port: %d, address: %v, %s}\n"
)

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
	if router.RestartsGracefully() {
		for _, end := range router.Ends {
			config.Zebra += fmt.Sprintf("interface %s\n no link-detect\n", end.Interface)
		}
	}
	if router.Kind == topology.FRR {
		config.LDP = frr.LDP(router.RouterID, ldp...)
		if topology.HasDetour(router) {
			config.LDP += "  ttl-security disable\n" // it would drop that neighbour's session
		}
	}
	return config
}
