package main

import (
	"context"
	"fmt"
	"net"
	"os"
	"strings"
	"sync"
	"syscall"

	"github.com/creack/pty"
	"golang.org/x/net/netutil"
	"golang.org/x/term"

	"github.com/splice-mpls/splice/drivers/gsmp"
	"github.com/splice-mpls/splice/sim/card"
)

// maxControllers leaves room for a controller to return before its old connection has died.
const maxControllers = 8

func serveTCP(ctx context.Context, device *card.Card, address string, ready func(where string)) error {
	listener, err := net.Listen("tcp", address)
	if err != nil {
		return fmt.Errorf("%w: choose another address with --listen", err)
	}
	listener = netutil.LimitListener(listener, maxControllers)
	var controllers sync.WaitGroup
	defer controllers.Wait()
	ctx, stop := context.WithCancel(ctx)
	defer stop()
	controllers.Go(func() {
		<-ctx.Done()
		listener.Close()
	})
	ready(listener.Addr().String())
	for {
		line, err := listener.Accept()
		if err != nil {
			return err
		}
		controllers.Go(func() { _ = device.ServeGSMP(ctx, line, gsmp.TCP{}) }) // the card waits for the next
	}
}

func serveTerminal(ctx context.Context, device *card.Card, link string, ready func(where string)) error {
	line, terminal, err := openTerminal()
	if err != nil {
		return fmt.Errorf("cannot open a pseudo-terminal: %w: use --listen", err)
	}
	defer line.Close()
	defer terminal.Close() // held open, or the line would fail whenever no controller has it
	if link != "" {
		if err := linkTerminal(terminal.Name(), link); err != nil {
			return fmt.Errorf("%w: choose another path with --pty-link", err)
		}
		defer func() {
			if target, _ := os.Readlink(link); target == terminal.Name() {
				_ = os.Remove(link) // the next card replaces one that is left
			}
		}()
	}
	ready(terminal.Name())
	return device.ServeGSMP(ctx, line, gsmp.HDLC{})
}

// openTerminal returns a raw pseudo-terminal, and its other side as a file
// whose Close interrupts a Read.
func openTerminal() (line, terminal *os.File, err error) {
	blocking, terminal, err := pty.Open()
	if err != nil {
		return nil, nil, err
	}
	defer blocking.Close()
	descriptor := int(blocking.Fd())
	if _, err = term.MakeRaw(int(terminal.Fd())); err == nil {
		err = syscall.SetNonblock(descriptor, true)
	}
	if err == nil {
		descriptor, err = syscall.Dup(descriptor)
	}
	if err != nil {
		terminal.Close()
		return nil, nil, err
	}
	return os.NewFile(uintptr(descriptor), blocking.Name()), terminal, nil
}

// linkTerminal replaces nothing but the link that a killed card leaves.
func linkTerminal(terminal, link string) error {
	family := func(name string) string { return strings.TrimRight(name, "0123456789") }
	if old, err := os.Readlink(link); err == nil && family(old) == family(terminal) {
		if err := os.Remove(link); err != nil {
			return err
		}
	}
	return os.Symlink(terminal, link)
}
