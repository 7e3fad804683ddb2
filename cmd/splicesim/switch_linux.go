package main

import (
	"sync"

	"github.com/splice-mpls/splice/hal"
	"github.com/splice-mpls/splice/sim/rawlink"
)

// attach makes a Linux interface one of a device's ports.
func attach(device forwarder, port hal.PortID, name string) (detach func(), err error) {
	socket, err := rawlink.Open(name)
	if err != nil {
		return nil, err
	}
	device.Attach(port, socket.Send)
	var listening sync.WaitGroup
	listening.Go(func() { socket.Listen(func(frame []byte) { device.Receive(port, frame) }) })
	return func() {
		socket.Close()
		listening.Wait()
	}, nil
}
