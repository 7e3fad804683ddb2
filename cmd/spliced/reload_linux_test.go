package main

import (
	"fmt"
	"os"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/splice-mpls/splice/cmd/internal/show"
	"github.com/splice-mpls/splice/controller/api"
	"github.com/splice-mpls/splice/sim/netns"
	"github.com/splice-mpls/splice/sim/testenv"
)

// reloadable is a daemon whose file the test rewrites.
type reloadable struct {
	machine
	process *netns.Process
	client  *api.Client
}

func (m machine) write(config string) {
	must(m.t, os.WriteFile(m.path("router.yaml"), []byte("api: api.sock\nstate-dir: state\n"+config), 0o644))
}

func startReloadable(m machine) reloadable {
	process := m.start()
	client, err := api.Dial(m.path("api.sock"))
	must(m.t, err)
	m.t.Cleanup(func() { must(m.t, client.Close()) })
	return reloadable{m, process, client}
}

// reload checks what splicectl prints for a new file, or its error.
func (r reloadable) reload(config, want string) {
	r.t.Helper()
	r.write(config)
	var out strings.Builder
	if err := (show.Printer{Client: r.client, Out: &out}).Reload(r.t.Context()); err != nil {
		fmt.Fprint(&out, err)
	}
	if !strings.Contains(out.String(), want) {
		r.t.Fatalf("reloading\n%s\ngave %q, want %q", config, &out, want)
	}
}

// session waits for the only session, and returns when it began.
func (r reloadable) session() (since time.Time) {
	r.t.Helper()
	testenv.Eventually(r.t, "a session", func() error {
		list, err := r.client.ListNeighbors(r.t.Context(), &api.ListNeighborsRequest{})
		must(r.t, err)
		if len(list.Neighbors) != 1 || list.Neighbors[0].State != api.SessionState_SESSION_STATE_OPERATIONAL {
			return fmt.Errorf("the neighbours are %v", list)
		}
		since = list.Neighbors[0].ChangedAt.AsTime()
		return nil
	})
	return since
}

func TestReloadResetsOnlyWhatItMust(t *testing.T) {
	const linked = "interfaces: [{name: eth0}, {name: link}]\n"
	near := newMachine(t, "router-id: 198.51.100.1\n"+protocolOnly)
	ns, err := netns.New("far")
	must(t, err)
	t.Cleanup(func() { must(t, ns.Close()) })
	far := machine{ns, t, t.TempDir()}
	must(t, netns.Veth(near.Namespace, "link", ns, "link"))
	must(t, near.IP("address add 198.51.100.1/24 dev link"))
	must(t, far.IP("address add 198.51.100.2/24 dev link"))
	far.write(linked)
	a, b := startReloadable(near), startReloadable(far)

	a.reload(linked, "changed  router-id\nadded    interfaces.link\nNo session was reset.\n") // the default is the same
	began := a.session()
	a.reload(linked, "The file has no changes.")
	a.reload(linked+"ldp: {control: ordered, advertise: host-routes}", "changed  ldp.control\nchanged  ldp.advertise\nNo session was reset.")
	a.reload(linked+"ldp: {helo-hold: 3}", `router.yaml:4: unknown key "helo-hold"`)
	a.reload(linked+"router-id: 192.0.2.1\nldp: {graceful-restart: on}", "nothing changed: router-id changed, ldp.graceful-restart changed: that takes a restart")
	status, err := a.client.GetStatus(t.Context(), &api.GetStatusRequest{})
	if must(t, err); status.Control != api.Control_CONTROL_ORDERED || !a.session().Equal(began) {
		t.Errorf("the session began at %v, then at %v; status %v", began, a.session(), status)
	}

	// A key is added, changed and removed, at the listening end and at the dialling one.
	for _, password := range []string{", password: one", ", password: two", ""} {
		a.reload(linked+"ldp: {neighbors: [{id: 198.51.100.2"+password+"}]}", "Sessions reset: 198.51.100.2:0.")
		b.reload(linked+"ldp: {neighbors: [{id: 198.51.100.1"+password+"}]}", "ldp.neighbors.198.51.100.1")
		a.session()
	}
	a.reload(protocolOnly, "removed  interfaces.link\nSessions reset: 198.51.100.2:0.")
}

func TestReloadKeepsPortsAndChangesTheirProtocol(t *testing.T) {
	r := startReloadable(newMachine(t, withSwitch))
	edit := func(old, replacement string) string { return strings.Replace(withSwitch, old, replacement, 1) }
	r.reload(edit("port: 1", "port: 2"), "interfaces.swp1.port changed: that takes a restart")
	r.reload(edit("name: swp1", "name: swp2"), "interfaces.swp2 added, interfaces.swp1 removed: that takes a restart")
	r.reload(edit("9559", "9560"), "devices.sw1.address changed: that takes a restart")
	r.reload(edit("port: 1", "port: 1, ldp: off"), "changed  interfaces.swp1.ldp\n")

	const circuits = "[{name: eth0, type: atm, ranges: [{vpi: %d, vci: 40-50}]}, {name: swp1"
	r.reload(edit("[{name: swp1", fmt.Sprintf(circuits, 3)), "added    interfaces.eth0\n")
	ranges, err := r.client.ListRanges(t.Context(), &api.ListRangesRequest{Interface: "eth0"})
	if must(t, err); ranges.Interfaces[0].Offered.Ranges[0].Vpi.Min != 3 {
		t.Errorf("the new interface offers %v", ranges)
	}
	_, err = r.client.ChangeRange(t.Context(), &api.ChangeRangeRequest{
		Interface: "eth0", Verb: api.RangeVerb_RANGE_VERB_SET,
		Range: &api.LabelRange{Vpi: &api.Span{Min: 7, Max: 7}, Vci: &api.Span{Min: 40, Max: 50}},
	})
	must(t, err)
	r.reload(edit("[{name: swp1", fmt.Sprintf(circuits, 4)), "Warning: range commands override what changed for eth0")
}

func TestHangUpReloads(t *testing.T) {
	m := newMachine(t, protocolOnly)
	daemon := m.start()
	m.write("interfaces: 7")
	must(t, syscall.Kill(daemon.PID(), syscall.SIGHUP))
	m.await(daemon, "reload refused; nothing changed")
	m.write("interfaces: [{name: eth0}, {name: far0}]")
	must(t, syscall.Kill(daemon.PID(), syscall.SIGHUP))
	m.await(daemon, "interfaces.far0 added")
}
