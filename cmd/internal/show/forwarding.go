package show

import (
	"context"

	"github.com/splice-mpls/splice/cmd/internal/table"
	"github.com/splice-mpls/splice/controller/api"
)

var forwardingColumns = []table.Column{
	table.Text("PREFIX"), table.Text("IN"), table.Text("ACTION"), table.Text("OUT"), table.Text("INTERFACE"), table.Text("NEXT HOP"),
	table.Number("PACKETS"), table.Number("BYTES"), table.Text("STATE"),
}

// Forwarding prints the forwarding entries of one prefix or, if nil, of all.
func (p Printer) Forwarding(ctx context.Context, prefix *string) error {
	ctx, cancel := context.WithCancel(ctx)
	defer cancel()
	stream, err := p.Client.ListForwarding(ctx, &api.ListForwardingRequest{Prefix: prefix})
	if err != nil {
		return err
	}
	return listing[api.ListForwardingResponse, *api.ForwardingEntry]{
		name:    "entries",
		items:   (*api.ListForwardingResponse).GetEntries,
		columns: forwardingColumns,
		rows:    forwardingRows,
		ifEmpty: "No forwarding entries",
	}.print(p, stream, prefix)
}

// forwardingRows gives each path a row. The counters are the whole entry's, so
// only the first row has them.
func forwardingRows(rows *table.Writer, entry *api.ForwardingEntry) {
	state := word(entry.State)
	if entry.Failure != "" {
		state += ": " + entry.Failure
	}
	for i, path := range entry.Paths {
		packets, bytes := none, none
		if i == 0 && entry.Counters != nil {
			packets, bytes = count(entry.Counters.Packets), count(entry.Counters.Bytes)
		}
		rows.Row(entry.Prefix, labelIn(entry.InLabel, entry.InInterface), word(path.Action), labelText(path.OutLabel),
			orNone(path.Interface), nextHop(path), packets, bytes, state)
	}
}

func nextHop(path *api.Path) string {
	if path.NextHop == "" && path.Interface != "" {
		return "connected"
	}
	return orNone(path.NextHop)
}
