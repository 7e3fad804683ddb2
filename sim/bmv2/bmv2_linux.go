package bmv2

import (
	"bytes"
	"fmt"
	"maps"
	"os/exec"
	"slices"

	"github.com/splice-mpls/splice/hal"
	"github.com/splice-mpls/splice/sim/netns"
)

// Start runs simple_switch_grpc, without a pipeline, on the given interfaces
// of ns. It returns before the switch listens.
func Start(ns *netns.Namespace, ports map[hal.PortID]string, logPath string) (*netns.Process, error) {
	args := []string{"--no-p4", "--device-id", fmt.Sprint(DeviceID), "--log-console", "--log-level", "warn"}
	for _, port := range slices.Sorted(maps.Keys(ports)) {
		args = append(args, "--interface", fmt.Sprintf("%d@%s", port, ports[port]))
	}
	// Only builds with nanomsg have this flag. Its default is a file named after
	// the device ID, which no two switches on a machine can share.
	const notifications = "--notifications-addr"
	if help, _ := exec.Command(Program, "--help").CombinedOutput(); bytes.Contains(help, []byte(notifications)) {
		args = append(args, notifications, "inproc://notifications")
	}
	args = append(args, "--", "--grpc-server-addr", Address, "--cpu-port", fmt.Sprint(CPUPort))
	return netns.Start(ns.Command(Program, args...), logPath)
}
