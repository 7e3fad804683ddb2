package lab

import (
	"context"
	"fmt"
	"io"
	"net"
	"os"

	"go.uber.org/zap"
	"go.uber.org/zap/zapcore"
	"google.golang.org/grpc"
	"google.golang.org/grpc/test/bufconn"

	"github.com/splice-mpls/splice/controller"
	"github.com/splice-mpls/splice/controller/config"
	"github.com/splice-mpls/splice/drivers/gsmp"
	"github.com/splice-mpls/splice/drivers/linecard"
	"github.com/splice-mpls/splice/drivers/p4rt"
	"github.com/splice-mpls/splice/hal"
	"github.com/splice-mpls/splice/ldp"
	"github.com/splice-mpls/splice/ldp/speaker"
	"github.com/splice-mpls/splice/sim/card"
	"github.com/splice-mpls/splice/sim/p4switch"
	"github.com/splice-mpls/splice/sim/topology"
)

// memorySerial stands in the configuration for a line that has no device file.
const memorySerial = "in-memory"

func (p *inProcess) startRouter(node *topology.Node) error {
	file, err := p.writeConfig(node, memorySerial)
	if err != nil {
		return err
	}
	settings, err := config.Load(file)
	if err != nil {
		return err
	}
	level := zap.NewAtomicLevelAt(settings.LogLevel)
	log, err := p.openLog(node, level)
	if err != nil {
		return err
	}
	devices, err := p.startDevices(node)
	if err != nil {
		return err
	}
	router, err := controller.New(controller.Options{
		Config:   settings,
		Load:     func() (config.Config, error) { return config.Load(file) },
		Host:     p.stacks[node],
		Devices:  devices,
		Listen:   func(ldp.Config) (speaker.Network, error) { return p.network.Listen(node), nil },
		Log:      log,
		LogLevel: level,
	})
	if err != nil {
		return err
	}
	p.run(func(ctx context.Context) {
		if err := router.Run(ctx); err != nil {
			p.failed <- fmt.Errorf("%s: %w", node.Name, err)
		}
	})
	return nil
}

// forwarder is the data side of a switch or a card.
type forwarder interface {
	Attach(port hal.PortID, transmit func(frame []byte))
	Receive(port hal.PortID, frame []byte)
}

// startDevices runs and cables a router's switch and card, and returns their drivers.
func (p *inProcess) startDevices(node *topology.Node) (drivers map[config.DeviceName]hal.Device, err error) {
	drivers = map[config.DeviceName]hal.Device{}
	var ethernet *p4switch.Switch
	if node.HasSwitch() {
		ethernet = p4switch.New(p4switch.Config{DeviceID: switchID, Capacity: p.capacity})
		if drivers[switchName], err = p.serveSwitch(node, ethernet); err != nil {
			return nil, err
		}
	}
	if len(node.Lines()) > 0 {
		if p.cards[node], err = card.New(card.Config{Ports: cardPorts(node)}); err != nil {
			return nil, err
		}
		if drivers[cardName], err = p.serveCard(p.cards[node]); err != nil {
			return nil, err
		}
	}
	for _, end := range node.Ends {
		device := forwarder(ethernet)
		if end.Line != nil {
			device = p.cards[node]
		}
		device.Attach(end.Port, p.plug(end, func(frame []byte) { device.Receive(end.Port, frame) }))
	}
	if port, cabled := fabricPort(node); cabled {
		p.patch(ethernet, port, p.cards[node], cardFabricPort)
		p.patch(p.cards[node], cardFabricPort, ethernet, port)
	}
	return drivers, nil
}

// patch lays one direction of a cable inside a router.
func (p *inProcess) patch(from forwarder, out hal.PortID, to forwarder, in hal.PortID) {
	w := make(wire, wireBacklog)
	from.Attach(out, w.transmit)
	p.drain(w, func(frame []byte) { to.Receive(in, frame) })
}

func (p *inProcess) serveSwitch(node *topology.Node, device *p4switch.Switch) (hal.Device, error) {
	listener := bufconn.Listen(grpcBuffer)
	server := grpc.NewServer(append(p4switch.ServerOptions(), grpc.WaitForHandlers(true))...)
	device.Register(server)
	p.servers[node] = server
	p.serve(func() error { server.Stop(); return nil }, func() {
		_ = server.Serve(listener) // the driver reports a switch that has gone
	})
	return p4rt.New(p4rt.Config{
		Address:  switchAddress,
		DeviceID: switchID,
		Dial:     func(ctx context.Context, _ string) (net.Conn, error) { return listener.DialContext(ctx) },
	})
}

// serveCard gives a card a serial line and a host port, both in memory.
func (p *inProcess) serveCard(device *card.Card) (hal.Device, error) {
	serial, host := card.NewSerialLine(card.SerialConfig{}), new(card.HostLink)
	line, hostPort := serial.CardEnd(), host.CardEnd()
	// The driver reports a card that has gone.
	p.run(func(ctx context.Context) { _ = device.ServeGSMP(ctx, line, gsmp.HDLC{}) })
	p.run(func(ctx context.Context) { _ = device.ServeHostPort(ctx, hostPort) })
	return linecard.New(linecard.Config{
		OpenLine:     func(context.Context) (io.ReadWriteCloser, error) { return serial.ControllerEnd(), nil },
		OpenHostPort: func(context.Context) (net.Conn, error) { return host.ControllerEnd(), nil },
	})
}

// run does work in the background, with a context that ends when the lab closes.
func (p *inProcess) run(work func(context.Context)) {
	ctx, cancel := context.WithCancel(context.Background())
	p.serve(func() error { cancel(); return nil }, func() { work(ctx) })
}

func (p *inProcess) openLog(node *topology.Node, level zap.AtomicLevel) (*zap.Logger, error) {
	file, err := os.Create(p.LogFile(node.Name))
	if err != nil {
		return nil, err
	}
	p.onClose(file.Close)
	return zap.New(zapcore.NewCore(zapcore.NewConsoleEncoder(zap.NewDevelopmentEncoderConfig()), file, level)), nil
}
