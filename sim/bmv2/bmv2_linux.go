package bmv2

import (
	"fmt"
	"maps"
	"slices"

	"github.com/splice-mpls/splice/hal"
	"github.com/splice-mpls/splice/sim/netns"
)

// Start runs simple_switch_grpc, without a pipeline, on the given interfaces
// of ns. It returns before the switch listens.
func Start(ns *netns.Namespace, ports map[hal.PortID]string, logPath string) (*netns.Process, error) {
	args := []string{"--no-p4", "--device-id", fmt.Sprint(DeviceID)}
	for _, port := range slices.Sorted(maps.Keys(ports)) {
		args = append(args, "--interface", fmt.Sprintf("%d@%s", port, ports[port]))
	}
	args = append(args, "--", "--grpc-server-addr", Address, "--cpu-port", fmt.Sprint(CPUPort))
	return netns.Start(ns.Command(Program, args...), logPath)
}
