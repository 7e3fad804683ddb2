package bmv2

import (
	"fmt"
	"maps"
	"slices"

	"github.com/splice-mpls/splice/hal"
	"github.com/splice-mpls/splice/sim/netns"
)

// Where a switch from [Start] is found, inside its namespace. The address is
// loopback because bmv2 would otherwise listen on every one.
const (
	Address  = "127.0.0.1:9559"
	DeviceID = 1
	CPUPort  = 255
)

// Program is the switch's name on PATH.
const Program = "simple_switch_grpc"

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
