package linecard_test

import (
	"context"
	"net"
	"sync/atomic"
	"testing"

	"github.com/splice-mpls/splice/drivers/gsmp"
	"github.com/splice-mpls/splice/drivers/linecard"
	"github.com/splice-mpls/splice/hal/haltest"
	"github.com/splice-mpls/splice/sim/card"
)

func runContract(t *testing.T, c *card.Card, config linecard.Config, disconnect, reconnect func()) {
	departed := make(chan []byte, 64)
	c.Attach(haltest.CabledPort, func(frame []byte) { departed <- frame })
	haltest.Run(t, haltest.Rig{
		Device: must(linecard.New(config)), Disconnect: disconnect, Reconnect: reconnect,
		Port: haltest.CabledPort, Departed: departed, Arrive: func(frame []byte) { c.Receive(haltest.CabledPort, frame) },
	})
}

func TestContractOnASerialLineInMemory(t *testing.T) {
	t.Parallel()
	b := newBench(t, card.SerialConfig{}, gsmp.HDLC{})
	runContract(t, b.card, b.config, b.line.Unplug, b.line.Plug)
}

// cardOnUDP returns a card, and the address of its host port.
func cardOnUDP(t *testing.T) (*card.Card, string) {
	c, socket := must(card.New(card.Config{Ports: haltest.CardPorts()})), must(net.ListenPacket("udp", "127.0.0.1:0"))
	background(t, func(ctx context.Context) { _ = c.ServeHostPort(ctx, socket) })
	return c, socket.LocalAddr().String()
}

func TestContractOverTCP(t *testing.T) {
	t.Parallel()
	c, hostPort := cardOnUDP(t)
	listener := must(net.Listen("tcp", "127.0.0.1:0"))
	var current atomic.Pointer[net.Conn]
	var refusing atomic.Bool
	background(t, func(ctx context.Context) {
		context.AfterFunc(ctx, func() { _ = listener.Close() })
		for conn, err := listener.Accept(); err == nil; conn, err = listener.Accept() {
			if current.Store(&conn); refusing.Load() {
				_ = conn.Close()
			}
			_ = c.ServeGSMP(ctx, conn, gsmp.TCP{})
		}
	})
	disconnect := func() {
		refusing.Store(true)
		_ = (*current.Load()).Close()
	}
	runContract(t, c, linecard.Config{Address: listener.Addr().String(), HostPort: hostPort}, disconnect, func() { refusing.Store(false) })
}
