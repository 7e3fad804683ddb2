package lab_test

import (
	"bytes"
	"crypto/rand"
	"crypto/sha256"
	"errors"
	"fmt"
	"io"
	"net"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"github.com/splice-mpls/splice/sim/lab"
	"github.com/splice-mpls/splice/sim/testenv"
	"github.com/splice-mpls/splice/sim/topology"
)

// interop is an example, running in namespaces.
type interop struct {
	*lab.Namespaces
	programs string
	wire     capture
}

func TestInNamespaces(t *testing.T) {
	testenv.Require(t, testenv.Root, testenv.FRR, testenv.Tshark)
	programs := testenv.Programs(t)
	for _, test := range []struct {
		example string
		device  lab.Switch
		check   func(*interop, *testing.T)
	}{
		{"frr", lab.Embedded, (*interop).besideFRR},
		{"frr", lab.BMv2, (*interop).besideFRR},
		{"mixed", lab.Embedded, (*interop).acrossDomains},
		{"mixed", lab.BMv2, (*interop).acrossDomains},
		{"parallel", lab.Embedded, (*interop).overParallelLinks},
		{"tunnel", lab.Embedded, (*interop).withARangeChangeAndACrash},
	} {
		t.Run(test.example+"/"+string(test.device), func(t *testing.T) {
			if test.device == lab.BMv2 {
				testenv.Require(t, testenv.BMv2)
			}
			test.check(startExample(t, test.example, programs, test.device), t)
		})
	}
}

func startExample(t *testing.T, name, programs string, device lab.Switch) *interop {
	return startInterop(t, example(t, name), programs, device)
}

func startInterop(t *testing.T, network *topology.Topology, programs string, device lab.Switch) *interop {
	l := &interop{programs: programs}
	var err error
	l.Namespaces, err = lab.StartInNamespaces(patience(t), network, lab.NamespaceOptions{
		Options:   lab.Options{Observe: l.wire.add},
		Switch:    device,
		Spliced:   filepath.Join(programs, "spliced"),
		Splicesim: filepath.Join(programs, "splicesim"),
	})
	must(t, err)
	adopt(t, l.Lab)
	return l
}

func (l *interop) besideFRR(t *testing.T) {
	network := l.Topology()
	l.checkTraffic(t, "h1-r1=r2=r3-edge-h2", "h2-edge-r3=r2-r1-h1")
	l.checkRoles(t)
	link := network.Link("r2", "r3")
	must(t, l.Cut(link))
	l.checkTraffic(t, "h1-r1=r2-edge-h2", "h2-edge-r2-r1-h1")
	must(t, l.Restore(link))
	l.checkTraffic(t, "h1-r1=r2=r3-edge-h2", "h2-edge-r3=r2-r1-h1")

	l.checkKernelIsSilent(t)
	checkWithTshark(t, network, l.wire.all())
	l.checkClose(t)
}

func (l *interop) checkTraffic(t *testing.T, there, back string) {
	t.Helper()
	must(t, l.Settle(patience(t)))
	testenv.Eventually(t, "the expected paths", func() error { // FRR has to settle too
		if got := shape(t, l.Lab, "h1", "h2", 0) + " " + shape(t, l.Lab, "h2", "h1", 0); got != there+" "+back {
			return fmt.Errorf("packets took %s, want %s %s", got, there, back)
		}
		return nil
	})
	before := len(l.wire.all())
	l.ping(t)
	l.transfer(t)
	l.checkLabels(t, l.wire.all()[before:], there, back)
}

func (l *interop) farHost() string {
	return l.Topology().Node("h2").Ends[0].Address.Addr().String()
}

// ping uses the largest packets, which outgrow the hosts' MTU once labelled.
func (l *interop) ping(t *testing.T) {
	for range 3 { // singly, as ping waits only two round trips for the last of several
		if output, err := l.Namespace("h1").Run("ping", "-n", "-c", "1", "-W", "60", "-M", "do", "-s", "1472", l.farHost()); err != nil {
			t.Fatalf("%v\n%s", err, output)
		}
	}
}

// transfer sends data by TCP to h2, which echoes it.
func (l *interop) transfer(t *testing.T) {
	var listener net.Listener
	must(t, l.Namespace("h2").Do(func() (err error) {
		listener, err = net.Listen("tcp4", l.farHost()+":0")
		return err
	}))
	defer listener.Close()
	go func() {
		if conn, err := listener.Accept(); err == nil {
			_, _ = io.Copy(conn, conn) // the client notices what is missing
			conn.Close()
		}
	}()
	var conn net.Conn
	must(t, l.Namespace("h1").Do(func() (err error) {
		conn, err = net.Dial("tcp4", listener.Addr().String())
		return err
	}))
	defer conn.Close()
	deadline, _ := patience(t).Deadline()
	must(t, conn.SetDeadline(deadline))

	sent := make([]byte, 256<<10)
	rand.Read(sent)
	go func() { _, _ = conn.Write(sent) }() // likewise
	echo := sha256.New()
	_, err := io.CopyN(echo, conn, int64(len(sent)))
	if want := sha256.Sum256(sent); err != nil || !bytes.Equal(echo.Sum(nil), want[:]) {
		t.Fatalf("the echo has SHA-256 %x, want %x; error %v", echo.Sum(nil), want, err)
	}
}

// checkKernelIsSilent looks for frames from the veths that switches use.
func (l *interop) checkKernelIsSilent(t *testing.T) {
	veths := map[string]bool{}
	for _, router := range l.Topology().OfKind(topology.Splice) {
		for _, end := range router.Ends {
			must(t, l.Namespace(router.Name).Do(func() error {
				veth, err := net.InterfaceByName(fmt.Sprint("port", end.Port))
				if err == nil {
					veths[veth.HardwareAddr.String()] = true
				}
				return err
			}))
		}
	}
	for _, frame := range l.wire.all() {
		if packet := decode(frame); veths[packet.LinkLayer().LinkFlow().Src().String()] {
			t.Fatalf("the kernel of %s sent %v", frame.From.Node.Name, packet)
		}
	}
}

func (l *interop) checkClose(t *testing.T) {
	var pids []string
	for _, router := range l.Topology().Routers() {
		output, err := exec.Command("ip", "netns", "pids", l.Namespace(router.Name).Name()).Output()
		must(t, err)
		pids = append(pids, strings.Fields(string(output))...)
	}
	must(t, l.Close())
	for _, pid := range pids {
		// A thread of this test may have been passing through the namespace.
		if _, err := os.Stat("/proc/" + pid); !errors.Is(err, os.ErrNotExist) && pid != fmt.Sprint(os.Getpid()) {
			t.Errorf("process %s outlived the lab", pid)
		}
	}
	wantNoNamespaces(t)
}

func wantNoNamespaces(t *testing.T) {
	output, err := exec.Command("ip", "netns", "list").Output()
	if err != nil || strings.Contains(string(output), fmt.Sprintf("splice-%d-", os.Getpid())) {
		t.Errorf("namespaces are left, or error %v:\n%s", err, output)
	}
}

func TestFailedStartLeavesNothing(t *testing.T) {
	testenv.Require(t, testenv.Root, testenv.FRR)
	network, err := topology.Parse("lab", []byte("{routers: [{name: r1}], hosts: [h1], links: [{between: [r1, h1]}]}"))
	must(t, err)
	temporary, err := os.MkdirTemp("", "") // short enough for a socket's path
	must(t, err)
	t.Setenv("TMPDIR", temporary)
	_, err = lab.StartInNamespaces(patience(t), network, lab.NamespaceOptions{Switch: lab.Embedded, Spliced: "false", Splicesim: "false"})
	if err == nil || !strings.Contains(err.Error(), "r1: a program ended (exit status 1)") {
		t.Errorf("got %v", err)
	}
	wantNoNamespaces(t)
	must(t, os.Remove(temporary)) // which fails unless it is empty
}
