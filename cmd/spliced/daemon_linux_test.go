package main

import (
	"fmt"
	"io"
	"net"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"syscall"
	"testing"

	"google.golang.org/grpc"

	"github.com/splice-mpls/splice/sim/netns"
	"github.com/splice-mpls/splice/sim/p4switch"
	"github.com/splice-mpls/splice/sim/testenv"
)

const (
	protocolOnly = "interfaces: [{name: eth0}]"
	withSwitch   = `devices: [{name: sw1, driver: p4runtime, address: "127.0.0.1:9559"}]
interfaces: [{name: swp1, device: sw1, port: 1, address: 198.51.100.1/24}]`
)

// machine is a namespace, and a folder with a configuration that anyone may use.
type machine struct {
	*netns.Namespace
	t   *testing.T
	dir string
}

func newMachine(t *testing.T, config string) machine {
	testenv.Require(t, testenv.Root)
	t.Parallel()
	ns, err := netns.New("spliced")
	must(t, err)
	t.Cleanup(func() { must(t, ns.Close()) })
	must(t, netns.Veth(ns, "eth0", ns, "far0"))
	must(t, ns.IP("address add 192.0.2.1/24 dev eth0"))
	m := machine{ns, t, t.TempDir()}
	must(t, os.Chmod(filepath.Dir(m.dir), 0o711))
	must(t, os.Chmod(m.dir, 0o777))
	must(t, os.WriteFile(m.path("router.yaml"), []byte("api: api.sock\nstate-dir: state\n"+config), 0o644))
	return m
}

func (m machine) path(name string) string { return filepath.Join(m.dir, name) }

func (m machine) daemon() *exec.Cmd { return m.Command("spliced", "--config", m.path("router.yaml")) }

func (m machine) start() *netns.Process {
	daemon, err := netns.Start(m.daemon(), filepath.Join(m.t.TempDir(), "log"))
	must(m.t, err)
	m.t.Cleanup(daemon.Kill)
	m.await(daemon, "router started")
	return daemon
}

func (m machine) await(daemon *netns.Process, text string) {
	m.t.Helper()
	testenv.Eventually(m.t, text, func() error {
		must(m.t, daemon.Ended())
		if log := daemon.Log(); !strings.Contains(log, text) {
			return fmt.Errorf("the log has only %q", log)
		}
		return nil
	})
}

func TestSignalsStopItCleanly(t *testing.T) {
	m := newMachine(t, withSwitch)
	for _, signal := range []syscall.Signal{syscall.SIGINT, syscall.SIGTERM} {
		daemon := m.start()
		must(t, syscall.Kill(daemon.PID(), syscall.SIGHUP))
		must(t, syscall.Kill(daemon.PID(), signal))
		<-daemon.Done()
		if err := daemon.Stop(); err != nil || !strings.Contains(daemon.Log(), "router stopped") {
			t.Errorf("%v ended it with %v and the log %q", signal, err, daemon.Log())
		}
		if _, err := os.Stat(m.path("api.sock")); err == nil {
			t.Errorf("%v left the API socket", signal)
		}
	}
}

func TestRestartAfterACrash(t *testing.T) {
	m := newMachine(t, withSwitch)
	m.start().Kill()
	must(t, m.start().Stop())
}

func TestTakenPort(t *testing.T) {
	for protocol, listen := range map[string]func() (io.Closer, error){
		"TCP": func() (io.Closer, error) { return net.Listen("tcp4", ":646") },
		"UDP": func() (io.Closer, error) { return net.ListenPacket("udp4", ":646") },
	} {
		t.Run(protocol, func(t *testing.T) {
			m := newMachine(t, protocolOnly)
			var taken io.Closer
			must(t, m.Do(func() (err error) { taken, err = listen(); return err }))
			defer taken.Close()
			expectLine(t, m.daemon(), exitFailed, protocol+" port 646")
		})
	}
}

func TestTakenAPISocket(t *testing.T) {
	m := newMachine(t, withSwitch)
	first := m.start()
	expectLine(t, m.daemon(), exitFailed, "another daemon is serving it")
	conn, err := net.Dial("unix", m.path("api.sock"))
	must(t, err)
	must(t, conn.Close())
	must(t, first.Stop())
}

func TestTakenInterfaceName(t *testing.T) {
	m := newMachine(t, strings.Replace(withSwitch, "swp1", "eth0", 1))
	expectLine(t, m.daemon(), exitFailed, `cannot create interface "eth0": the name is taken`)
}

func TestMissingPrivileges(t *testing.T) {
	for capability, config := range map[string]string{"CAP_NET_ADMIN": withSwitch, "CAP_NET_BIND_SERVICE": protocolOnly} {
		t.Run(capability, func(t *testing.T) {
			m := newMachine(t, config)
			program, err := exec.LookPath("spliced")
			must(t, err)
			must(t, exec.Command("install", program, m.path("spliced")).Run()) // to where the user may run it
			cmd := exec.Command(m.path("spliced"), "--config", m.path("router.yaml"))
			const nobody = 65534
			cmd.SysProcAttr = &syscall.SysProcAttr{Credential: &syscall.Credential{Uid: nobody, Gid: nobody}}
			must(t, m.Do(func() error { expectLine(t, cmd, exitFailed, capability); return nil }))
		})
	}
}

// refusedConnections returns how many of the namespace's TCP connections failed to open.
func (m machine) refusedConnections() (count int) {
	out, err := m.Run("nstat", "--ignore", "--noupdate", "--zeros", "TcpAttemptFails")
	must(m.t, err)
	_, value, _ := strings.Cut(out, "TcpAttemptFails")
	_, err = fmt.Sscan(value, &count)
	must(m.t, err)
	return count
}

func TestUnreachableSwitchIsRetried(t *testing.T) {
	m := newMachine(t, withSwitch)
	daemon := m.start()
	m.await(daemon, "connection refused")
	testenv.Eventually(t, "more attempts", func() error {
		if count := m.refusedConnections(); count < 4 {
			return fmt.Errorf("%d so far", count)
		}
		return nil
	})

	var listener net.Listener
	must(t, m.Do(func() (err error) { listener, err = net.Listen("tcp", "127.0.0.1:9559"); return err }))
	server := grpc.NewServer(p4switch.ServerOptions()...)
	p4switch.New(p4switch.Config{DeviceID: 1}).Register(server)
	go func() { _ = server.Serve(listener) }() // ends with Stop
	defer server.Stop()
	m.await(daemon, "device connected")
	must(t, daemon.Stop())

	var complaints []string
	for line := range strings.Lines(daemon.Log()) {
		if !strings.Contains(line, " INFO ") {
			complaints = append(complaints, line)
		}
	}
	if len(complaints) != 1 || !strings.Contains(complaints[0], "127.0.0.1:9559") {
		t.Errorf("want one complaint that names the switch's address, got %q", complaints)
	}
}
