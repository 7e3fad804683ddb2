package interop

import (
	"errors"
	"fmt"
	"io"
	"net/netip"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/splice-mpls/splice/controller/api"
	"github.com/splice-mpls/splice/hal/label"
	"github.com/splice-mpls/splice/sim/frr"
	"github.com/splice-mpls/splice/sim/netns"
	"github.com/splice-mpls/splice/sim/testenv"
)

// FRR is always 192.0.2.5, so Splice's own ID decides who connects.
const (
	passiveID = "192.0.2.1"
	frrID     = "192.0.2.5"
	activeID  = "192.0.2.9"
)

// shortDir returns a temporary folder whose path leaves room for a socket's name.
func shortDir(t *testing.T) string {
	dir, err := os.MkdirTemp("", "interop")
	must(t, err)
	t.Cleanup(func() { must(t, os.RemoveAll(dir)) })
	return dir
}

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// machine makes a namespace that has id on its loopback.
func machine(t *testing.T, id string) *netns.Namespace {
	testenv.Require(t, testenv.Root, testenv.FRR)
	ns, err := netns.New("interop")
	must(t, err)
	t.Cleanup(func() { must(t, ns.Close()) })
	must(t, errors.Join(ns.IP("address add "+id+"/32 dev lo"), ns.Sysctl("net/ipv4/ip_forward", 1)))
	return ns
}

// cable joins two machines by ethN, which is 10.0.N.1 at a and 10.0.N.2 at b.
func cable(t *testing.T, n int, a, b *netns.Namespace) {
	name := fmt.Sprint("eth", n)
	must(t, netns.Veth(a, name, b, name))
	must(t, a.IP(fmt.Sprintf("address add 10.0.%d.1/24 dev %s", n, name)))
	must(t, b.IP(fmt.Sprintf("address add 10.0.%d.2/24 dev %s", n, name)))
}

// neighbours returns machines for Splice and FRR, joined by eth0.
func neighbours(t *testing.T, id string) (ours, theirs *netns.Namespace) {
	ours, theirs = machine(t, id), machine(t, frrID)
	cable(t, 0, ours, theirs)
	must(t, ours.IP("route add "+frrID+" via 10.0.0.2"))
	must(t, theirs.IP("route add "+id+" via 10.0.0.1"))
	return ours, theirs
}

// splice is a running spliced.
type splice struct {
	*api.Client
	t *testing.T
}

// startSplice runs LDP on eth0, with settings added to the ldp section.
func startSplice(t *testing.T, ns *netns.Namespace, settings string) *splice {
	dir := shortDir(t)
	config := fmt.Sprintf("{api: api.sock, state-dir: ., interfaces: [{name: eth0}], ldp: {hello-interval: 200ms, %s}}", settings)
	must(t, os.WriteFile(filepath.Join(dir, "config"), []byte(config), 0o600))
	must(t, os.WriteFile(filepath.Join(dir, "key"), []byte("secret\n"), 0o600))
	process, err := netns.Start(ns.Command(testenv.Program(t, "spliced"), "--config", filepath.Join(dir, "config")), filepath.Join(dir, "log"))
	must(t, err)
	t.Cleanup(func() {
		if err := process.Stop(); err != nil || t.Failed() {
			t.Errorf("spliced ended with %v:\n%s", err, process.Log())
		}
	})
	var client *api.Client
	testenv.Eventually(t, "the API", func() error {
		must(t, process.Ended())
		client, err = api.Dial(filepath.Join(dir, "api.sock"))
		return err
	})
	t.Cleanup(func() { must(t, client.Close()) })
	return &splice{client, t}
}

// awaitNeighbor waits until the one session is as wanted, and returns it.
func (s *splice) awaitNeighbor(what string, wanted func(*api.Neighbor) bool) (neighbor *api.Neighbor) {
	s.t.Helper()
	testenv.Eventually(s.t, what, func() error {
		reply, err := s.ListNeighbors(s.t.Context(), &api.ListNeighborsRequest{})
		if len(reply.GetNeighbors()) != 1 || !wanted(reply.Neighbors[0]) {
			return fmt.Errorf("neighbors are %v, error %w", reply, err)
		}
		neighbor = reply.Neighbors[0]
		return nil
	})
	return neighbor
}

func operational(n *api.Neighbor) bool { return n.State == api.SessionState_SESSION_STATE_OPERATIONAL }

// labelled stands in for End-of-LIB, which FRR 8.4 does not send.
func labelled(n *api.Neighbor) bool { return messages(n, "mapping").Received > 0 }

func messages(n *api.Neighbor, name string) *api.MessageCount {
	if i := slices.IndexFunc(n.Messages, func(m *api.MessageCount) bool { return m.Name == name }); i >= 0 {
		return n.Messages[i]
	}
	return &api.MessageCount{}
}

// wantUndisturbed fails if the session was ever reset, or either end complained.
func (s *splice) wantUndisturbed() {
	s.t.Helper()
	// A connection may have been refused before the peer was listening.
	if n := s.awaitNeighbor("the session", operational); n.Errors > 0 || n.LastReset != "" && !strings.Contains(n.LastReset, "refused") {
		s.t.Errorf("the session had trouble: %v", n)
	}
}

// remoteLabel returns the peer's label for a prefix, as Splice knows it.
func (s *splice) remoteLabel(prefix string) (label.Label, error) {
	stream, err := s.ListBindings(s.t.Context(), &api.ListBindingsRequest{Prefix: &prefix})
	if err != nil {
		return label.None, err
	}
	page, err := stream.Recv()
	if errors.Is(err, io.EOF) || err == nil && (len(page.Fecs[0].Remote) == 0 || page.Fecs[0].Remote[0].Label == nil) {
		return label.None, nil
	}
	if err != nil {
		return label.None, err
	}
	return label.Generic(page.Fecs[0].Remote[0].Label.GetGeneric()), nil
}

// peer is a running FRR.
type peer struct {
	*frr.Router
	t *testing.T
}

// startFRR runs ldpd on the interfaces. general goes under "mpls ldp", and
// family under its IPv4 address family.
func startFRR(t *testing.T, ns *netns.Namespace, general, family string, interfaces ...string) peer {
	dir := shortDir(t)
	config := frr.LDP(netip.MustParseAddr(frrID), interfaces...) + family + "\n exit-address-family\n" + general + "\n"
	router, err := frr.Start(t.Context(), ns, dir, frr.Config{LDP: config})
	must(t, err)
	t.Cleanup(func() {
		if router.Stop(); t.Failed() {
			t.Log(router.Log())
		}
	})
	return peer{router, t}
}

func (p peer) configureFamily(line string) {
	p.t.Helper()
	_, err := p.Vtysh("configure terminal", "mpls ldp", "address-family ipv4", line)
	must(p.t, err)
}

// remoteLabel returns Splice's label for a prefix, as FRR knows it.
func (p peer) remoteLabel(prefix string) (label.Label, error) {
	bindings, err := p.Bindings()
	for _, b := range bindings {
		if b.Prefix.String() == prefix && b.Remote != label.None {
			return b.Remote, nil
		}
	}
	return label.None, err
}

// anyReal stands for a label that is not null.
const anyReal = label.Label(1)

func awaitLabel(t *testing.T, lookup func(string) (label.Label, error), prefix string, want label.Label) {
	t.Helper()
	testenv.Eventually(t, "the label for "+prefix, func() error {
		got, err := lookup(prefix)
		if err != nil || got != want && (want != anyReal || got.Value() < label.MinGeneric) {
			return fmt.Errorf("it is %v, not %v; error %w", got, want, err)
		}
		return nil
	})
}

// awaitCounter waits until one of the kernels has counted a TCP event.
func awaitCounter(t *testing.T, counter string, machines ...*netns.Namespace) {
	t.Helper()
	testenv.Eventually(t, counter, func() error {
		for _, ns := range machines {
			if output, err := ns.Run("nstat", "--ignore", "--noupdate", counter); err != nil || strings.Contains(output, counter) {
				return err
			}
		}
		return errors.New("it is still zero")
	})
}
