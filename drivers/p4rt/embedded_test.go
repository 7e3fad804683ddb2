package p4rt_test

import (
	"testing"

	"google.golang.org/grpc"

	"github.com/splice-mpls/splice/sim/p4switch"
)

func embeddedRig(t *testing.T) rig {
	device, server := p4switch.New(p4switch.Config{DeviceID: deviceID}), grpc.NewServer(p4switch.ServerOptions()...)
	device.Register(server)
	r := rig{
		dial:     serveInMemory(t, server),
		departed: make(chan []byte, 256),
		arrive:   func(frame []byte) { device.Receive(cabledPort, frame) },
		restart:  func() { device.Restart(false) },
	}
	device.Attach(cabledPort, r.depart)
	return r
}
