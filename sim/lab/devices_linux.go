package lab

import (
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/splice-mpls/splice/hal"
	"github.com/splice-mpls/splice/hal/label"
	"github.com/splice-mpls/splice/sim/bmv2"
	"github.com/splice-mpls/splice/sim/netns"
	"github.com/splice-mpls/splice/sim/topology"
)

// serialFile is the link to a card's pseudo-terminal, in its router's folder.
const serialFile = "card.tty"

// startDevices runs a router's switch, its card, or both.
func (n *Namespaces) startDevices(router *topology.Node) error {
	for _, device := range DevicesOf(router) {
		if err := n.StartDevice(router.Name, device); err != nil {
			return err
		}
	}
	return nil
}

func (n *Namespaces) startSwitch(router *topology.Node) (*netns.Process, error) {
	ns, log := n.Namespace(router.Name), n.path(router.Name, "switch.log")
	ports := map[hal.PortID]string{}
	for _, end := range router.Ends {
		if end.Line == nil {
			ports[end.Port] = cable(end)
		}
	}
	if port, cabled := fabricPort(router); cabled {
		ports[port] = fabricAtSwitch
	}
	if n.options.Switch == BMv2 {
		return bmv2.Start(ns, ports, log)
	}
	args := []string{"switch", "--listen", switchAddress, "--device-id", fmt.Sprint(switchID)}
	for _, port := range slices.Sorted(maps.Keys(ports)) {
		args = append(args, "--interface", fmt.Sprintf("%d@%s", port, ports[port]))
	}
	return netns.Start(ns.Command(n.options.Splicesim, args...), log)
}

func (n *Namespaces) startCard(router *topology.Node) (*netns.Process, error) {
	args := []string{"card", "--pty-link", n.path(router.Name, serialFile), "--host-port", cardHostPort}
	for _, port := range cardPorts(router) {
		args = append(args, "--port", portFlag(port))
	}
	return netns.Start(n.Namespace(router.Name).Command(n.options.Splicesim, args...), n.path(router.Name, "card.log"))
}

// portFlag describes a port, and its cable, to splicesim card.
func portFlag(port hal.CardPort) string {
	if port.Kind == label.KindGeneric {
		return fmt.Sprintf("%d,fabric,interface=%s", port.ID, fabricAtCard)
	}
	card, relay := lineAddresses(port.ID)
	fields := []string{fmt.Sprintf("%d,%v,local=%v,remote=%v", port.ID, port.Kind, card, relay)}
	for option, applies := range map[string]bool{
		"no-merge":        !port.VCMerge,
		"no-vp-switching": !port.VPSwitching,
		"unidirectional":  port.Unidirectional,
		"dlci-bits=23":    port.WideDLCI,
	} {
		if applies {
			fields = append(fields, option)
		}
	}
	slices.Sort(fields[1:])
	return strings.Join(fields, ",")
}
