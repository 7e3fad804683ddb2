package main

import (
	"bufio"
	"context"
	"fmt"
	"io"
	"net"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"sync"
	"syscall"
	"testing"
	"time"

	"github.com/splice-mpls/splice/drivers/gsmp"
	"github.com/splice-mpls/splice/hal"
	"github.com/splice-mpls/splice/hal/label"
)

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

// startCard runs the command until the test ends, and returns where it serves GSMP.
func startCard(t *testing.T, args ...string) (control string) {
	output, stdout := io.Pipe()
	var running sync.WaitGroup
	t.Cleanup(running.Wait)
	running.Go(func() {
		defer stdout.Close()
		if exit := run(t.Context(), append([]string{"card", "--host-port", "127.0.0.1:0"}, args...), stdout, t.Output()); exit != 0 {
			t.Errorf("exit %d", exit)
		}
	})
	line, err := bufio.NewReader(output).ReadString('\n')
	if err != nil {
		t.Fatal("the card did not start")
	}
	return regexp.MustCompile(`GSMP on (\S+)`).FindStringSubmatch(line)[1]
}

// cardListener passes on messages, with an empty one for each adjacency.
type cardListener chan gsmp.Message

func (l cardListener) Established(bool)        { l <- gsmp.Message{} }
func (l cardListener) Lost(error)              {}
func (l cardListener) Received(m gsmp.Message) { l <- m }

// askCard is a controller that makes one successful request and dies.
func askCard(t *testing.T, line io.ReadWriteCloser, framing gsmp.Framing, request gsmp.Type, body gsmp.Body) gsmp.Body {
	t.Helper()
	var running sync.WaitGroup
	defer running.Wait()
	ctx, kill := context.WithTimeout(t.Context(), time.Minute)
	defer kill()
	conn, heard := gsmp.NewConn(line, gsmp.Options{Framing: framing, Master: true}), make(cardListener, 16)
	running.Go(func() {
		_ = conn.Run(ctx, heard) // an early end fails below
		close(heard)
	})
	<-heard
	err := conn.Send(ctx, gsmp.Message{Type: request, Result: gsmp.AckAll, Body: body})
	response := <-heard
	if response.Result != gsmp.Success {
		t.Fatalf("%+v gave %+v, %v", body, response, err)
	}
	return response.Body
}

func TestCardSwitchesUDPAfterItsControllerHasGone(t *testing.T) {
	far, spare := must(net.ListenPacket("udp", "127.0.0.1:0")), must(net.ListenPacket("udp", "127.0.0.1:0"))
	defer far.Close()
	spare.Close()
	address := startCard(t, "--listen", "127.0.0.1:0", "-p", fmt.Sprintf("1,frame-relay,local=%v,remote=%v", spare.LocalAddr(), far.LocalAddr()))
	port := askCard(t, must(net.Dial("tcp", address)), gsmp.TCP{}, gsmp.PortConfiguration, gsmp.PortQuery{Port: 1}).(gsmp.Port)
	dlci := func(n uint32) gsmp.Endpoint {
		return gsmp.Endpoint{Endpoint: hal.Endpoint{Port: 1, Label: label.DLCI(n)}}
	}
	askCard(t, must(net.Dial("tcp", address)), gsmp.TCP{}, gsmp.AddBranch, gsmp.Branch{Session: port.Session, In: dlci(16), Out: dlci(100)})

	stranger := must(net.Dial("udp", spare.LocalAddr().String()))
	defer stranger.Close()
	must(stranger.Write([]byte("\x04\x01stray")))
	must(far.WriteTo([]byte("\x04\x01hello"), spare.LocalAddr()))
	buffer := make([]byte, 100)
	_ = far.SetReadDeadline(time.Now().Add(time.Minute))
	if size, _, err := far.ReadFrom(buffer); string(buffer[:size]) != "\x18\x41hello" {
		t.Errorf("got %q, %v", buffer[:size], err)
	}
}

func TestCardOnATerminal(t *testing.T) {
	link := filepath.Join(t.TempDir(), "card")
	t.Cleanup(func() {
		if _, err := os.Lstat(link); err == nil {
			t.Error("the link outlived the card")
		}
	})
	flags := []string{"--pty-link", link, "-p", "1,atm,labels=1-2/33-42,labels=7/100,connections=5,no-merge,no-vp-switching,unidirectional"}
	startCard(t, flags...)
	terminal := startCard(t, flags...) // takes over the link, as from a card that was killed
	if target := must(os.Readlink(link)); target != terminal {
		t.Errorf("the link leads to %s, not %s", target, terminal)
	}
	for range 2 {
		line := must(os.OpenFile(link, os.O_RDWR|syscall.O_NOCTTY, 0))
		p := askCard(t, line, gsmp.HDLC{}, gsmp.PortConfiguration, gsmp.PortQuery{Port: 1}).(gsmp.Port)
		if p.Labels.Len() != 21 || p.Connections != 5 || p.VCMerge || p.VPSwitching || !p.Unidirectional || p.LineUp {
			t.Errorf("the port is %+v", p)
		}
	}
}

func TestCardRefusesBadFlags(t *testing.T) {
	precious := filepath.Join(t.TempDir(), "precious")
	must(os.Create(precious)).Close()
	for flags, want := range map[string]string{
		"":                                    "has 0 ports",
		"-p atm":                              "like 1,atm",
		"-p 1,atm,fast":                       "choose from local=",
		"-p 1,atm,labels=33-99":               "like 1-3/33-1023",
		"-p 1,atm,labels=1/99-33":             "99-33",
		"-p 1,atm,labels=1/5-99":              "keep within",
		"-p 1,atm,labels=1/33-65536":          "too large",
		"-p 1,frame-relay,labels=16-1024":     "keep within",
		"-p 1,atm,dlci-bits=23":               "only a Frame Relay port",
		"-p 1,atm,connections=many":           "not a number",
		"-p 1,atm,local=127.0.0.1:7001":       "both local= and remote=",
		"-p 1,atm,local=7001":                 "not IP:PORT",
		"-p 1,atm,interface=veth0":            "not interface=",
		"-p 1,fabric,no-merge":                "leave out no-merge",
		"-p 1,atm --pty --listen 127.0.0.1:0": "not both",
		"-p 1,atm --pty-link " + precious:     "choose another path",
	} {
		var stderr strings.Builder
		ctx, cancel := context.WithTimeout(t.Context(), 10*time.Second)
		exit := run(ctx, strings.Fields("card --host-port 127.0.0.1:0 "+flags), io.Discard, &stderr)
		cancel()
		if exit == 0 || !strings.Contains(stderr.String(), want) {
			t.Errorf("%q: exit %d, %q; want %q", flags, exit, &stderr, want)
		}
	}
}
