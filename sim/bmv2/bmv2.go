// Package bmv2 runs p4lang's software switch in a network namespace.
package bmv2

// Where a switch from [Start] is found, inside its namespace. The address is
// loopback because bmv2 would otherwise listen on every one.
const (
	Address  = "127.0.0.1:9559"
	DeviceID = 1
	CPUPort  = 255
)

// Program is the switch's name on PATH.
const Program = "simple_switch_grpc"
