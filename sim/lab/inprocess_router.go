package lab

import (
	"context"
	"fmt"
	"net"
	"os"

	"go.uber.org/zap"
	"go.uber.org/zap/zapcore"
	"google.golang.org/grpc"
	"google.golang.org/grpc/test/bufconn"

	"github.com/splice-mpls/splice/controller"
	"github.com/splice-mpls/splice/controller/config"
	"github.com/splice-mpls/splice/drivers/p4rt"
	"github.com/splice-mpls/splice/hal"
	"github.com/splice-mpls/splice/ldp"
	"github.com/splice-mpls/splice/ldp/speaker"
	"github.com/splice-mpls/splice/sim/p4switch"
	"github.com/splice-mpls/splice/sim/topology"
)

func (p *inProcess) startRouter(node *topology.Node) error {
	file, err := p.writeConfig(node)
	if err != nil {
		return err
	}
	settings, err := config.Load(file)
	if err != nil {
		return err
	}
	log, err := p.openLog(node)
	if err != nil {
		return err
	}
	driver, err := p.startSwitch(node)
	if err != nil {
		return err
	}
	router, err := controller.New(controller.Options{
		Config:  settings,
		Host:    p.stacks[node],
		Devices: map[config.DeviceName]hal.Device{switchName: driver},
		Listen:  func(ldp.Config) (speaker.Network, error) { return p.network.Listen(node), nil },
		Log:     log,
	})
	if err != nil {
		return err
	}
	ctx, cancel := context.WithCancel(context.Background())
	p.serve(func() error { cancel(); return nil }, func() {
		if err := router.Run(ctx); err != nil {
			p.failed <- fmt.Errorf("%s: %w", node.Name, err)
		}
	})
	return nil
}

// startSwitch runs a router's switch, and returns a driver for it.
func (p *inProcess) startSwitch(node *topology.Node) (hal.Device, error) {
	device := p4switch.New(p4switch.Config{DeviceID: switchID})
	for _, end := range node.Ends {
		device.Attach(end.Port, p.plug(end, func(frame []byte) { device.Receive(end.Port, frame) }))
	}
	listener := bufconn.Listen(grpcBuffer)
	server := grpc.NewServer(append(p4switch.ServerOptions(), grpc.WaitForHandlers(true))...)
	device.Register(server)
	p.serve(func() error { server.Stop(); return nil }, func() {
		_ = server.Serve(listener) // the driver reports a switch that has gone
	})
	return p4rt.New(p4rt.Config{
		Address:  switchAddress,
		DeviceID: switchID,
		Dial:     func(ctx context.Context, _ string) (net.Conn, error) { return listener.DialContext(ctx) },
	})
}

func (p *inProcess) openLog(node *topology.Node) (*zap.Logger, error) {
	file, err := os.Create(p.LogFile(node.Name))
	if err != nil {
		return nil, err
	}
	p.onClose(file.Close)
	return zap.New(zapcore.NewCore(zapcore.NewConsoleEncoder(zap.NewDevelopmentEncoderConfig()), file, zap.InfoLevel)), nil
}
