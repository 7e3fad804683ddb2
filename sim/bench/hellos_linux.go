package main

import (
	"context"
	"fmt"
	"net"
	"time"
)

// watchHellos stands for every peer's Hello hold timer. It calls fail if that expires before ctx ends.
func watchHellos(ctx context.Context, n *network, fail func(error)) error {
	var conn *net.UDPConn
	err := n.peers.Do(func() error {
		link, err := net.InterfaceByName("eth0")
		if err == nil {
			conn, err = net.ListenMulticastUDP("udp4", link, allRouters)
		}
		return err
	})
	if err != nil {
		return err
	}
	context.AfterFunc(ctx, func() { conn.Close() })
	go func() {
		buffer := make([]byte, 1500)
		for from := routerID; ; {
			if from == routerID {
				_ = conn.SetReadDeadline(time.Now().Add(helloHold * time.Second)) // if it is closed, the read says so
			}
			_, sender, err := conn.ReadFromUDPAddrPort(buffer)
			if err != nil {
				fail(fmt.Errorf("waiting for the daemon's Hello: %w", err))
				return
			}
			from = sender.Addr().Unmap()
		}
	}()
	return nil
}
