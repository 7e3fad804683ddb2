package show

import (
	"context"
	"fmt"
	"io"
	"strings"

	"github.com/splice-mpls/splice/cmd/internal/table"
	"github.com/splice-mpls/splice/controller/api"
)

// Neighbors prints the sessions.
func (p Printer) Neighbors(ctx context.Context) error {
	response, err := p.Client.ListNeighbors(ctx, &api.ListNeighborsRequest{})
	return answer(p, response, err, neighborsTable)
}

func neighborsTable(out io.Writer, response *api.ListNeighborsResponse) error {
	rows := table.New(out, table.Text("PEER"), table.Text("STATE"), table.Text("ROLE"), table.Text("UP/DOWN"),
		table.Text("MODE"), table.Text("FLAGS"), table.Text("INTERFACES"), table.Text("LAST RESET"))
	for _, neighbor := range response.Neighbors {
		rows.Row(neighbor.PeerId, sessionState(neighbor), word(neighbor.Role), since(neighbor.ChangedAt),
			word(neighbor.Advertisement), flags(neighbor), list(neighbor.Interfaces), orNone(neighbor.LastReset))
	}
	return rows.Close("No neighbors.")
}

func sessionState(neighbor *api.Neighbor) string {
	if neighbor.RetryAt != nil {
		return "retry in " + until(neighbor.RetryAt)
	}
	return word(neighbor.State)
}

// flags has a letter for each thing that is so; docs/cli.md lists them.
func flags(neighbor *api.Neighbor) string {
	return orNone(strings.Join([]string{
		either(neighbor.Md5, "M", ""),
		either(neighbor.Gtsm, "G", ""),
		either(neighbor.Targeted, "T", ""),
		either(neighbor.EndOfLib == api.EndOfLib_END_OF_LIB_RECEIVED, "E", ""),
		either(neighbor.GracefulRestart, "R", ""),
		either(neighbor.StaleUntil != nil, "S", ""),
		either(neighbor.OutOfLabels, "L", ""),
		either(neighbor.Errors > 0 || neighbor.BadLabels > 0, "!", ""),
	}, ""))
}

// ClearNeighbor resets the sessions with a peer, and prints how many there were.
func (p Printer) ClearNeighbor(ctx context.Context, peer string) error {
	response, err := p.Client.ClearNeighbor(ctx, &api.ClearNeighborRequest{PeerId: peer})
	return answer(p, response, err, func(out io.Writer, response *api.ClearNeighborResponse) error {
		_, err := fmt.Fprintf(out, "Reset %s with %s.\n", plural(response.SessionsReset, "session"), table.Escape(peer))
		return err
	})
}

// RefreshNeighbor asks a peer for all its labels again, without a reset.
func (p Printer) RefreshNeighbor(ctx context.Context, peer string) error {
	response, err := p.Client.RefreshNeighbor(ctx, &api.RefreshNeighborRequest{PeerId: peer})
	return answer(p, response, err, func(out io.Writer, response *api.RefreshNeighborResponse) error {
		_, err := fmt.Fprintf(out, "Asked %s for its labels again on %s.\n", table.Escape(peer), plural(response.SessionsRefreshed, "session"))
		return err
	})
}
