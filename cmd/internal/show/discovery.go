package show

import (
	"cmp"
	"context"
	"io"
	"slices"

	"github.com/splice-mpls/splice/cmd/internal/table"
	"github.com/splice-mpls/splice/controller/api"
)

// Discovery prints the adjacencies, and then the Hellos of each interface and targeted peer.
func (p Printer) Discovery(ctx context.Context) error {
	response, err := p.Client.GetDiscovery(ctx, &api.GetDiscoveryRequest{})
	return answer(p, response, err, discoveryTables)
}

func discoveryTables(out io.Writer, response *api.GetDiscoveryResponse) error {
	rows := table.New(out, table.Text("INTERFACE"), table.Text("PEER"), table.Text("SOURCE"), table.Text("TRANSPORT"),
		table.Number("HOLD"), table.Number("EXPIRES"))
	for _, adjacency := range response.Adjacencies {
		rows.Row(either(adjacency.Interface == "", "(targeted)", adjacency.Interface), adjacency.PeerId,
			adjacency.SourceAddress, adjacency.TransportAddress,
			seconds(adjacency.Hold), either(adjacency.ExpiresAt == nil, "never", until(adjacency.ExpiresAt)))
	}
	if err := rows.Close("No adjacencies."); err != nil {
		return err
	}
	if err := blankLine(out); err != nil {
		return err
	}
	rows = table.New(out, table.Text("INTERFACE"), table.Text("LINK"), table.Text("LOCAL ID"), table.Number("HELLO"), table.Number("HOLD"),
		table.Number("SENT"), table.Number("RECEIVED"), table.Number("DROPPED"), table.Text("LAST DROP"))
	for _, link := range slices.Concat(response.Interfaces, response.Targets) {
		rows.Row(cmp.Or(link.Name, "(to "+link.TargetAddress+")"), either(link.Up, "up", "down"), link.LocalId, seconds(link.HelloInterval), seconds(link.HelloHold),
			count(link.HellosSent), count(link.HellosReceived), count(link.HellosDropped), orNone(link.LastDrop))
	}
	if response.StrayHellos > 0 {
		rows.Row("(other)", none, none, none, none, none, none, count(response.StrayHellos), response.LastStrayDrop)
	}
	return rows.Close("No interface runs LDP.")
}
