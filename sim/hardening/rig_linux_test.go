package hardening

import (
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"testing"

	"github.com/splice-mpls/splice/controller/api"
	"github.com/splice-mpls/splice/hal"
	"github.com/splice-mpls/splice/sim/bmv2"
	"github.com/splice-mpls/splice/sim/netns"
	"github.com/splice-mpls/splice/sim/testenv"
)

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// node is a namespace, a folder that any user may write, and perhaps a daemon.
type node struct {
	*netns.Namespace
	t      *testing.T
	dir    string
	daemon *netns.Process
}

func newNode(t *testing.T, name string) *node {
	testenv.Require(t, testenv.Root)
	ns, err := netns.New(name)
	must(t, err)
	t.Cleanup(func() { must(t, ns.Close()) })
	dir, err := os.MkdirTemp("", "splice") // short, for the socket's sake
	must(t, err)
	t.Cleanup(func() { must(t, os.RemoveAll(dir)) })
	must(t, os.Chmod(dir, 0o777))
	return &node{Namespace: ns, t: t, dir: dir}
}

func (n *node) path(name string) string { return filepath.Join(n.dir, name) }

// cable joins one of n's switch ports to far's eth0.
func (n *node) cable(port string, far *node, address string) {
	must(n.t, netns.Veth(n.Namespace, port, far.Namespace, "eth0"))
	must(n.t, n.IP("link set "+port+" arp off")) // the switch owns it, not this kernel
	must(n.t, far.IP("address add "+address+" dev eth0"))
}

type switchKind string

const (
	embedded  switchKind = "embedded"
	reference switchKind = "bmv2"
)

func onEachSwitch(t *testing.T, test func(*testing.T, switchKind)) {
	t.Run(string(embedded), func(t *testing.T) { test(t, embedded) })
	t.Run(string(reference), func(t *testing.T) { testenv.Require(t, testenv.BMv2); test(t, reference) })
}

func (n *node) startSwitch(kind switchKind, ports map[hal.PortID]string) {
	var process *netns.Process
	var err error
	if kind == reference {
		process, err = bmv2.Start(n.Namespace, ports, n.path("switch.log"))
	} else {
		args := []string{"switch", "--listen", bmv2.Address}
		for port, name := range ports {
			args = append(args, "--interface", fmt.Sprintf("%d@%s", port, name))
		}
		process, err = netns.Start(n.Command(testenv.Program(n.t, "splicesim"), args...), n.path("switch.log"))
	}
	must(n.t, err)
	n.t.Cleanup(process.Kill)
}

func (n *node) configure(config string) (file string) {
	must(n.t, os.WriteFile(n.path("router.yaml"), []byte("api: api.sock\nstate-dir: state\n"+config), 0o644))
	return n.path("router.yaml")
}

func (n *node) start(config string) {
	n.run(n.Command(testenv.Program(n.t, "spliced"), "--config", n.configure(config)))
}

func (n *node) run(cmd *exec.Cmd) {
	daemon, err := netns.Start(cmd, n.path("log"))
	must(n.t, err)
	n.t.Cleanup(daemon.Kill)
	n.daemon = daemon
	must(n.t, daemon.AwaitSocket(n.t.Context(), n.path("api.sock")))
}

func (n *node) client() *api.Client {
	client, err := api.Dial(n.path("api.sock"))
	must(n.t, err)
	n.t.Cleanup(func() { client.Close() })
	return client
}

// ctl runs splicectl, and returns all that it printed and its exit status.
func (n *node) ctl(args ...string) (string, int) {
	cmd := n.Command(testenv.Program(n.t, "splicectl"), append([]string{"--api", n.path("api.sock")}, args...)...)
	out, _ := cmd.CombinedOutput()
	return string(out), cmd.ProcessState.ExitCode()
}

func (n *node) says(status int, pattern string, args ...string) error {
	if out, exit := n.ctl(args...); exit != status || !regexp.MustCompile(pattern).MatchString(out) {
		return fmt.Errorf("splicectl %v: status %d and %q, want %d and %q", args, exit, out, status, pattern)
	}
	return nil
}

func (n *node) await(pattern string, args ...string) {
	n.t.Helper()
	testenv.Eventually(n.t, pattern, func() error { must(n.t, n.daemon.Ended()); return n.says(0, pattern, args...) })
}

func (n *node) awaitSessions(count int) {
	n.t.Helper()
	n.await(fmt.Sprintf(`Sessions +%d operational`, count), "show", "status")
}

const (
	quickHellos = "hello-interval: 200ms, hello-hold: 3s, keepalive-hold: 3s"
	oneSwitch   = "devices: [{name: sw1, driver: p4runtime, address: '" + bmv2.Address + "'}]\n"
	onePort     = oneSwitch + "interfaces: [{name: swp1, device: sw1, port: 1, address: 192.0.2.1/24}]\n"
	hostLink    = "interfaces: [{name: eth0}]\n"
)

// newPair returns a router with a switch and its neighbour without one. Neither daemon runs yet.
func newPair(t *testing.T, kind switchKind) (router, peer *node) {
	router, peer = newNode(t, "router"), newNode(t, "peer")
	router.cable("p1", peer, "192.0.2.2/24")
	router.startSwitch(kind, map[hal.PortID]string{1: "p1"})
	return router, peer
}

// publicCopy returns a program where any user may run it, as the checkout may not be.
func (n *node) publicCopy(name string) string {
	must(n.t, exec.Command("install", testenv.Program(n.t, name), n.path(name)).Run())
	return n.path(name)
}
