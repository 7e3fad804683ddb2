package show

import (
	"io"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"github.com/google/go-cmp/cmp"
	"google.golang.org/protobuf/types/known/timestamppb"

	"github.com/splice-mpls/splice/cmd/internal/table"
	"github.com/splice-mpls/splice/controller/api"
)

// These are the states that the scripts in apiserver cannot hold a router in.

func expect(t *testing.T, want string, render func(io.Writer) error) {
	t.Helper()
	var out strings.Builder
	if err := render(&out); err != nil {
		t.Fatal(err)
	}
	if diff := cmp.Diff(strings.TrimPrefix(want, "\n"), out.String()); diff != "" {
		t.Error(diff)
	}
}

func TestNeighborTimes(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		in := func(d time.Duration) *timestamppb.Timestamp { return timestamppb.New(time.Now().Add(d)) }
		response := &api.ListNeighborsResponse{Neighbors: []*api.Neighbor{{
			PeerId: "192.0.2.2:1", State: api.SessionState_SESSION_STATE_OPERATIONAL, Role: api.Role_ROLE_PASSIVE,
			ChangedAt: in(-101 * time.Hour), Advertisement: api.Advertisement_ADVERTISEMENT_ON_DEMAND, Interfaces: []string{"atm0"},
		}, {
			PeerId: "192.0.2.3:0", State: api.SessionState_SESSION_STATE_NON_EXISTENT, Role: api.Role_ROLE_ACTIVE,
			ChangedAt: in(-3723 * time.Second), RetryAt: in(14200 * time.Millisecond), LastReset: "refused",
		}}}
		expect(t, `
PEER         STATE         ROLE     UP/DOWN   MODE       FLAGS  INTERFACES  LAST RESET
192.0.2.2:1  operational   passive  4d05h     on-demand  -      atm0        -
192.0.2.3:0  retry in 15s  active   01:02:03  -          -      -           refused
`, func(out io.Writer) error { return neighborsTable(out, response) })
	})
}

func TestBindingsOfANonMergeLink(t *testing.T) {
	local := func(vci uint32, state api.BindingState, failure string) *api.LocalBinding {
		vc := &api.Label{Kind: &api.Label_Atm{Atm: &api.AtmLabel{Vpi: 1, Vci: vci}}}
		return &api.LocalBinding{Label: vc, Interface: "atm0", State: state, Failure: failure}
	}
	fec := &api.Fec{
		Prefix: "10.9.0.0/24", Routed: true,
		Local: []*api.LocalBinding{
			local(33, api.BindingState_BINDING_STATE_ACTIVE, ""),
			local(35, api.BindingState_BINDING_STATE_WAITING, ""),
			local(37, api.BindingState_BINDING_STATE_INSTALLING, "table is full"),
		},
		Remote: []*api.RemoteBinding{
			{PeerId: "192.0.2.3:1", Label: &api.Label{Kind: &api.Label_Dlci{Dlci: 100}}, InUse: true, HopCount: 2},
			{PeerId: "192.0.2.3:1", Pending: "requested"},
		},
	}
	fec.Local[0].Holders = []string{"192.0.2.1:1"}
	expect(t, `
10.9.0.0/24  1/33@atm0  -            -         -    given to 192.0.2.1:1
10.9.0.0/24  1/35@atm0  -            -         -    waiting
10.9.0.0/24  1/37@atm0  -            -         -    installing; table is full
10.9.0.0/24  -          192.0.2.3:1  dlci:100  yes  hops 2
10.9.0.0/24  -          192.0.2.3:1  -         no   no label: requested
10.9.1.0/24  -          -            -         -    no free label
`, func(out io.Writer) error {
		rows := table.New(out, make([]table.Column, 6)...)
		bindingRows(rows, fec)
		bindingRows(rows, &api.Fec{Prefix: "10.9.1.0/24", Routed: true, Starved: true})
		return rows.Close("")
	})
}
