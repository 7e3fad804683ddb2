package main

import (
	"context"
	"errors"
	"fmt"
	"io"
	"net"
	"net/netip"
	"sync"

	"github.com/spf13/cobra"

	"github.com/splice-mpls/splice/sim/card"
)

const cardPortHelp = `Run one emulated ATM and Frame Relay line card.

Each --port is NUMBER,KIND followed by options. KIND is atm, frame-relay or fabric.

  local=IP:PORT,remote=IP:PORT  the UDP ends of a line; one cell or frame a datagram
  interface=NAME                the Linux interface of a fabric port
  labels=RANGE                  like 1-3/33-1023 on ATM, or 16-99; may be repeated
  connections=N                 how many may start at the port
  dlci-bits=10|23
  no-merge, no-vp-switching, unidirectional`

// cardOptions is what the flags of the card command say.
type cardOptions struct {
	ports            []cardPort
	listen, hostPort string
	pty              bool
	ptyLink          string
}

func cardCommand() *cobra.Command {
	command := &cobra.Command{
		Use:     "card",
		Short:   "Run one emulated ATM and Frame Relay line card",
		Long:    cardPortHelp,
		Example: "  splicesim card --pty-link card1 --port 1,atm,local=127.0.0.1:7001,remote=127.0.0.1:7002,labels=1/33-1023",
		Args:    cobra.NoArgs,
	}
	var options cardOptions
	flags := command.Flags()
	flags.StringVar(&options.listen, "listen", "127.0.0.1:6068", "serve GSMP over TCP on `HOST:PORT`")
	flags.BoolVar(&options.pty, "pty", false, "serve GSMP on a pseudo-terminal, not over TCP")
	flags.StringVar(&options.ptyLink, "pty-link", "", "like --pty, with a symbolic link to the terminal at `PATH`")
	flags.StringVar(&options.hostPort, "host-port", "127.0.0.1:6069", "deliver control circuits over UDP on `HOST:PORT`")
	ports := flags.StringArrayP("port", "p", nil, "add a port, as `NUMBER,KIND[,OPTION]...`; may be repeated")
	command.RunE = func(command *cobra.Command, _ []string) error {
		if options.pty = options.pty || options.ptyLink != ""; options.pty && flags.Changed("listen") {
			return errors.New("the card has one control line: give --listen or a pseudo-terminal, not both")
		}
		var config card.Config
		for _, flag := range *ports {
			port, err := parseCardPort(flag)
			if err != nil {
				return fmt.Errorf("--port %q: %w", flag, err)
			}
			options.ports, config.Ports = append(options.ports, port), append(config.Ports, port.CardPort)
		}
		device, err := card.New(config)
		if err != nil {
			return err
		}
		return tried(runCard(command.Context(), command.OutOrStdout(), device, options))
	}
	return command
}

func runCard(interrupted context.Context, out io.Writer, device *card.Card, options cardOptions) error {
	for _, port := range options.ports {
		detach, err := port.attach(device)
		if err != nil {
			return fmt.Errorf("port %d: %w", port.ID, err)
		}
		defer detach()
	}
	host, err := net.ListenPacket("udp", options.hostPort)
	if err != nil {
		return fmt.Errorf("%w: choose another address with --host-port", err)
	}
	ctx, stop := context.WithCancelCause(interrupted)
	var serving sync.WaitGroup
	serving.Go(func() { stop(device.ServeHostPort(ctx, host)) })
	ready := func(where string) {
		fmt.Fprintf(out, "The card serves GSMP on %s and its host port on %v. Ctrl-C stops it.\n", where, host.LocalAddr())
	}
	if options.pty {
		stop(serveTerminal(ctx, device, options.ptyLink, ready))
	} else {
		stop(serveTCP(ctx, device, options.listen, ready))
	}
	serving.Wait()
	if interrupted.Err() != nil {
		return nil
	}
	return context.Cause(ctx)
}

func (p cardPort) attach(device *card.Card) (detach func(), err error) {
	switch {
	case p.interfaceName != "":
		return attach(device, p.ID, p.interfaceName)
	case p.local.IsValid():
		return p.attachLine(device)
	default:
		device.SetLink(p.ID, false)
		return func() {}, nil
	}
}

// attachLine does not connect its socket, which would lose a cell to each
// refusal from a far end that has yet to start.
func (p cardPort) attachLine(device *card.Card) (detach func(), err error) {
	socket, err := net.ListenUDP("udp", net.UDPAddrFromAddrPort(p.local))
	if err != nil {
		return nil, fmt.Errorf("%w: choose another address with local=", err)
	}
	const burstRoom = 4 << 20
	_ = socket.SetReadBuffer(burstRoom) // with less, only long bursts suffer
	device.Attach(p.ID, func(frame []byte) {
		_, _ = socket.WriteToUDPAddrPort(frame, p.remote) // lost, as on any line
	})
	var listening sync.WaitGroup
	listening.Go(func() {
		for buffer := make([]byte, 1<<16); ; {
			size, from, err := socket.ReadFromUDPAddrPort(buffer)
			if errors.Is(err, net.ErrClosed) {
				return
			}
			if err == nil && netip.AddrPortFrom(from.Addr().Unmap(), from.Port()) == p.remote {
				device.Receive(p.ID, buffer[:size])
			}
		}
	})
	return func() {
		socket.Close()
		listening.Wait()
	}, nil
}
