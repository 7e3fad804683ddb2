package show

import (
	"context"
	"fmt"
	"io"

	"github.com/splice-mpls/splice/cmd/internal/table"
	"github.com/splice-mpls/splice/controller/api"
)

// Discovery prints the adjacencies, and then each interface's Hellos.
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
	for _, link := range response.Interfaces {
		rows.Row(link.Name, either(link.Up, "up", "down"), link.LocalId, seconds(link.HelloInterval), seconds(link.HelloHold),
			count(link.HellosSent), count(link.HellosReceived), count(link.HellosDropped), orNone(link.LastDrop))
	}
	if response.StrayHellos > 0 {
		rows.Row("(other)", none, none, none, none, none, none, count(response.StrayHellos), response.LastStrayDrop)
	}
	return rows.Close("No interface runs LDP.")
}

// Neighbors prints the sessions.
func (p Printer) Neighbors(ctx context.Context) error {
	response, err := p.Client.ListNeighbors(ctx, &api.ListNeighborsRequest{})
	return answer(p, response, err, neighborsTable)
}

func neighborsTable(out io.Writer, response *api.ListNeighborsResponse) error {
	rows := table.New(out, table.Text("PEER"), table.Text("STATE"), table.Text("ROLE"), table.Text("UP/DOWN"),
		table.Text("MODE"), table.Text("INTERFACES"), table.Text("LAST RESET"))
	for _, neighbor := range response.Neighbors {
		state := word(neighbor.State)
		if neighbor.RetryAt != nil {
			state = "retry in " + until(neighbor.RetryAt)
		}
		rows.Row(neighbor.PeerId, state, word(neighbor.Role), since(neighbor.ChangedAt),
			word(neighbor.Advertisement), list(neighbor.Interfaces), orNone(neighbor.LastReset))
	}
	return rows.Close("No neighbors.")
}

// ClearNeighbor resets the sessions with a peer, and prints how many there were.
func (p Printer) ClearNeighbor(ctx context.Context, peer string) error {
	response, err := p.Client.ClearNeighbor(ctx, &api.ClearNeighborRequest{PeerId: peer})
	return answer(p, response, err, func(out io.Writer, response *api.ClearNeighborResponse) error {
		_, err := fmt.Fprintf(out, "Reset %s with %s.\n", plural(response.SessionsReset, "session"), table.Escape(peer))
		return err
	})
}
