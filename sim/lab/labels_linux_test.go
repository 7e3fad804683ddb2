package lab_test

import (
	"encoding/json"
	"net/netip"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"
	"github.com/gopacket/gopacket/layers"

	"github.com/splice-mpls/splice/hal/label"
	"github.com/splice-mpls/splice/sim/lab"
	"github.com/splice-mpls/splice/sim/topology"
)

// checkLabels compares the label of every ping and TCP segment between the
// hosts with what both ends of its link say. An unlabelled one stands for the
// implicit null.
func (l *interop) checkLabels(t *testing.T, frames []lab.Frame, there, back string) {
	for host, path := range map[string]string{"h2": there, "h1": back} {
		target := l.Topology().Node(host).Ends[0].Address
		seen := labelsTowards(t, target.Addr(), frames)
		if routers := len(strings.FieldsFunc(path, func(r rune) bool { return r == '-' || r == '=' })) - 2; len(seen) != routers-1 {
			t.Errorf("packets to %s crossed %d links between routers, on the path %s", host, len(seen), path)
		}
		for end, onWire := range seen {
			from, to := end.Node, end.Peer().Node
			advertised, _ := l.binding(t, to, target.Masked(), from)
			_, learnt := l.binding(t, from, target.Masked(), to)
			// FRR knows the label, but has no MPLS in the kernel to push it with.
			if advertised == label.None || learnt != advertised || (onWire != advertised && from.Kind != topology.FRR) {
				t.Errorf("%v: %s advertises %v, %s uses %v, and the link carries %v", target.Masked(), to.Name, advertised, from.Name, learnt, onWire)
			}
		}
	}
}

func labelsTowards(t *testing.T, target netip.Addr, frames []lab.Frame) map[*topology.End]label.Label {
	seen := map[*topology.End]label.Label{}
	for _, frame := range frames {
		packet := decode(frame)
		ip, ok := packet.NetworkLayer().(*layers.IPv4)
		if !ok || ip.DstIP.String() != target.String() || ip.Protocol == layers.IPProtocolUDP || !frame.From.Link.Core() {
			continue
		}
		carried := label.ImplicitNull
		if shim, ok := packet.Layer(layers.LayerTypeMPLS).(*layers.MPLS); ok {
			carried = label.Generic(shim.Label)
		}
		if earlier, found := seen[frame.From]; found && earlier != carried {
			t.Fatalf("%s sent packets to %v with %v and then %v", frame.From.Node.Name, target, earlier, carried)
		}
		seen[frame.From] = carried
	}
	return seen
}

// binding returns a router's own label for a prefix, and the one that it uses
// towards a peer, as its command line shows them.
func (l *interop) binding(t *testing.T, router *topology.Node, prefix netip.Prefix, peer *topology.Node) (local, remote label.Label) {
	if router.Kind == topology.FRR {
		bindings, err := l.FRR(router.Name).Bindings()
		must(t, err)
		for _, b := range bindings {
			if b.Prefix == prefix && b.Neighbor == peer.RouterID {
				return b.Local, b.Remote
			}
		}
		return label.None, label.None
	}
	type binding struct {
		Label struct{ Generic uint32 }
		State string
		Peer  string `json:"peer_id"`
		InUse bool   `json:"in_use"`
	}
	var shown struct {
		FECs []struct{ Local, Remote []binding }
	}
	l.splicectl(t, router.Name, &shown, "show", "bindings", prefix.String())
	for _, fec := range shown.FECs {
		for _, b := range fec.Local {
			if b.State == "active" {
				local = label.Generic(b.Label.Generic)
			}
		}
		for _, b := range fec.Remote {
			if b.InUse && b.Peer == peer.RouterID.String()+":0" {
				remote = label.Generic(b.Label.Generic)
			}
		}
	}
	return local, remote
}

func (l *interop) checkRoles(t *testing.T) {
	got := map[string]string{}
	for _, router := range []string{"r2", "r3"} {
		var shown struct {
			Neighbors []struct {
				Peer        string `json:"peer_id"`
				State, Role string
			}
		}
		l.splicectl(t, router, &shown, "show", "neighbors")
		for _, session := range shown.Neighbors {
			if session.Peer == l.Topology().Node("edge").RouterID.String()+":0" {
				got[router] = session.State + " " + session.Role
			}
		}
	}
	sessions, err := l.FRR("edge").Neighbors()
	must(t, err)
	for _, session := range sessions {
		got["edge to "+session.ID.String()] = session.State
	}
	want := map[string]string{
		"r2": "operational passive", "edge to 192.0.2.2": "OPERATIONAL",
		"r3": "operational active", "edge to 192.0.2.4": "OPERATIONAL",
	}
	if diff := cmp.Diff(want, got); diff != "" {
		t.Errorf("sessions with FRR (-want +got):\n%s", diff)
	}
}

func (l *interop) splicectl(t *testing.T, router string, reply any, args ...string) {
	output, err := exec.Command(filepath.Join(l.programs, "splicectl"), append([]string{"--api", l.Socket(router), "--json"}, args...)...).Output()
	must(t, err)
	must(t, json.Unmarshal(output, reply))
}
