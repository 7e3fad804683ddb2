package show

import (
	"context"
	"slices"
	"strings"

	"github.com/splice-mpls/splice/cmd/internal/table"
	"github.com/splice-mpls/splice/controller/api"
)

// Bindings prints the local and remote labels of one prefix or, if nil, of all.
func (p Printer) Bindings(ctx context.Context, prefix *string) error {
	ctx, cancel := context.WithCancel(ctx)
	defer cancel()
	stream, err := p.Client.ListBindings(ctx, &api.ListBindingsRequest{Prefix: prefix})
	if err != nil {
		return err
	}
	return listing[api.ListBindingsResponse, *api.Fec]{
		name:  "fecs",
		items: (*api.ListBindingsResponse).GetFecs,
		columns: []table.Column{
			table.Text("PREFIX"), table.Text("LOCAL"), table.Text("PEER"), table.Text("REMOTE"), table.Text("IN USE"), table.Text("NOTE"),
		},
		rows:    bindingRows,
		ifEmpty: "No bindings",
	}.print(p, stream, prefix)
}

// bindingRows repeats the prefix on every row, for the sake of grep, and the
// local label too if there is just one. Several get rows of their own, since
// one beside a remote label would seem to be swapped for it.
func bindingRows(rows *table.Writer, fec *api.Fec) {
	row := func(local *api.LocalBinding, remote *api.RemoteBinding) {
		rows.Row(fec.Prefix, labelIn(local.GetLabel(), local.GetInterface()),
			orNone(remote.GetPeerId()), labelText(remote.GetLabel()),
			either(remote == nil, none, either(remote.GetInUse(), "yes", "no")), bindingNote(fec, local, remote))
	}
	var only *api.LocalBinding
	if len(fec.Local) == 1 {
		only = fec.Local[0]
	} else {
		for _, local := range fec.Local {
			row(local, nil)
		}
	}
	for _, remote := range fec.Remote {
		row(only, remote)
	}
	if len(fec.Remote) == 0 && len(fec.Local) <= 1 {
		row(only, nil)
	}
}

// bindingNote says what is out of the ordinary.
func bindingNote(fec *api.Fec, local *api.LocalBinding, remote *api.RemoteBinding) string {
	notes := []string{either(fec.Routed, "", "no route"), either(fec.Starved, "no free label", "")}
	if local != nil && local.State != api.BindingState_BINDING_STATE_ACTIVE {
		notes = append(notes, word(local.State))
	}
	if len(fec.Local) > 1 && len(local.GetHolders()) > 0 {
		notes = append(notes, "given to "+list(local.Holders))
	}
	pending := remote.GetPending()
	notes = append(notes, local.GetFailure(), either(pending == "", "", "no label: "+pending), either(remote.GetFiltered(), "filtered", ""))
	notes = append(notes, either(remote.GetStale(), "stale", ""))
	if hops := remote.GetHopCount(); hops > 0 {
		notes = append(notes, "hops "+count(hops))
	}
	return strings.Join(slices.DeleteFunc(notes, func(note string) bool { return note == "" }), "; ")
}
