package main

import (
	"context"
	"fmt"
	"io"
	"maps"
	"net"
	"slices"
	"strconv"
	"strings"

	"github.com/spf13/cobra"
	"google.golang.org/grpc"

	"github.com/splice-mpls/splice/hal"
	"github.com/splice-mpls/splice/sim/bmv2"
	"github.com/splice-mpls/splice/sim/p4switch"
)

// maxPort is the last of a switch's 9-bit ports before the one that drops.
const maxPort = 510

func switchCommand() *cobra.Command {
	command := &cobra.Command{
		Use:     "switch",
		Short:   "Run one embedded P4Runtime switch on Linux interfaces",
		Example: "  sudo splicesim switch --interface 1@veth1 --interface 2@veth2",
		Args:    cobra.NoArgs,
	}
	address := command.Flags().String("listen", bmv2.Address, "serve P4Runtime, without TLS, on `HOST:PORT`")
	id := command.Flags().Uint64("device-id", bmv2.DeviceID, "the switch's P4Runtime device `ID`")
	interfaces := command.Flags().StringArrayP("interface", "i", nil, "make an interface a port, as `PORT@NAME`; may be repeated")
	command.RunE = func(command *cobra.Command, _ []string) error {
		ports, err := parsePorts(*interfaces)
		if err != nil {
			return err
		}
		return tried(runSwitch(command.Context(), command.OutOrStdout(), *address, *id, ports))
	}
	return command
}

func parsePorts(flags []string) (map[hal.PortID]string, error) {
	ports := map[hal.PortID]string{}
	for _, flag := range flags {
		digits, name, _ := strings.Cut(flag, "@")
		number, err := strconv.ParseUint(digits, 10, 32)
		switch port := hal.PortID(number); {
		case err != nil || name == "":
			return nil, fmt.Errorf("--interface %q is not PORT@NAME: write it like 1@veth1", flag)
		case port > maxPort || port == bmv2.CPUPort:
			return nil, fmt.Errorf("there is no port %d: choose from 0 to %d, except the CPU's %d", port, maxPort, bmv2.CPUPort)
		case ports[port] != "" || slices.Contains(slices.Collect(maps.Values(ports)), name):
			return nil, fmt.Errorf("--interface %q repeats a port or an interface: give each once", flag)
		default:
			ports[port] = name
		}
	}
	return ports, nil
}

func runSwitch(ctx context.Context, out io.Writer, address string, id uint64, ports map[hal.PortID]string) error {
	device := p4switch.New(p4switch.Config{DeviceID: id})
	for port, name := range ports {
		detach, err := attach(device, port, name)
		if err != nil {
			return err
		}
		defer detach()
	}
	listener, err := net.Listen("tcp", address)
	if err != nil {
		return fmt.Errorf("%w: choose another address with --listen", err)
	}
	server := grpc.NewServer(p4switch.ServerOptions()...)
	device.Register(server)
	defer context.AfterFunc(ctx, server.Stop)()
	fmt.Fprintf(out, "Switch %d serves P4Runtime on %v. Ctrl-C stops it.\n", id, listener.Addr())
	if err := server.Serve(listener); ctx.Err() == nil {
		return err
	}
	return nil
}

// forwarder is the data side of a switch or a card.
type forwarder interface {
	Attach(port hal.PortID, transmit func(frame []byte))
	Receive(port hal.PortID, frame []byte)
}
