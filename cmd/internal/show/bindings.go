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

// bindingRows sets the local labels beside the remote ones. Every row repeats
// the prefix, and the local label if there is just one, for the sake of grep.
func bindingRows(rows *table.Writer, fec *api.Fec) {
	for i := range max(1, len(fec.Local), len(fec.Remote)) {
		local, remote := at(fec.Local, i), at(fec.Remote, i)
		if len(fec.Local) == 1 {
			local = fec.Local[0]
		}
		rows.Row(fec.Prefix, labelIn(local.GetLabel(), local.GetInterface()),
			orNone(remote.GetPeerId()), labelText(remote.GetLabel()),
			either(remote == nil, none, either(remote.GetInUse(), "yes", "no")), bindingNote(fec, local, remote))
	}
}

func at[T any](items []*T, i int) *T {
	if i < len(items) {
		return items[i]
	}
	return nil
}

// bindingNote says what is out of the ordinary.
func bindingNote(fec *api.Fec, local *api.LocalBinding, remote *api.RemoteBinding) string {
	notes := []string{either(fec.Routed, "", "no route"), either(fec.Starved, "no free label", "")}
	if local != nil && local.State != api.BindingState_BINDING_STATE_ACTIVE {
		notes = append(notes, word(local.State))
	}
	notes = append(notes, local.GetFailure(), remote.GetPending(), either(remote.GetFiltered(), "filtered", ""))
	if hops := remote.GetHopCount(); hops > 0 {
		notes = append(notes, "hops "+count(hops))
	}
	return strings.Join(slices.DeleteFunc(notes, func(note string) bool { return note == "" }), "; ")
}
