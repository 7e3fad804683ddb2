package show

import (
	"context"
	"io"
	"slices"

	"github.com/splice-mpls/splice/cmd/internal/table"
	"github.com/splice-mpls/splice/controller/api"
)

// Neighbor prints everything about the sessions with one peer.
func (p Printer) Neighbor(ctx context.Context, peer string) error {
	response, err := p.Client.ListNeighbors(ctx, &api.ListNeighborsRequest{PeerId: &peer})
	return answer(p, response, err, func(out io.Writer, response *api.ListNeighborsResponse) error {
		for i, session := range response.Neighbors {
			if i > 0 {
				if err := blankLine(out); err != nil {
					return err
				}
			}
			if err := sessionTables(out, session); err != nil {
				return err
			}
		}
		return nil
	})
}

func sessionTables(out io.Writer, session *api.Neighbor) error {
	rows := table.New(out, table.Text(""), table.Text(""))
	rows.Row("Peer", session.PeerId)
	rows.Row("Local ID", session.LocalId)
	rows.Row("State", sessionState(session))
	rows.Row("Up/down", since(session.ChangedAt))
	rows.Row("Last reset", orNone(session.LastReset))
	rows.Row("Role", word(session.Role))
	rows.Row("Transport address", orNone(session.TransportAddress))
	rows.Row("Address families", orNone(session.AddressFamilies))
	rows.Row("Interfaces", list(session.Interfaces))
	rows.Row("Targeted", either(session.Targeted, "yes", "no"))
	rows.Row("TCP MD5", onOff(session.Md5))
	rows.Row("GTSM", onOff(session.Gtsm))
	rows.Row("Advertisement", word(session.Advertisement))
	rows.Row("KeepAlive hold", seconds(session.KeepaliveHold))
	rows.Row("Maximum PDU", either(session.MaxPduLength == 0, none, plural(session.MaxPduLength, "byte")))
	rows.Row("Capabilities", list(session.Capabilities))
	rows.Row("End-of-LIB", word(session.EndOfLib))
	rows.Row("Graceful restart", either(session.StaleUntil != nil, "stale labels for up to "+until(session.StaleUntil), onOff(session.GracefulRestart)))
	rows.Row("Out of labels", either(session.OutOfLabels, "yes", "no"))
	rows.Row("Errors", count(session.Errors))
	rows.Row("Bad labels", count(session.BadLabels))
	const perLine = 4
	rows.Row("Addresses", list(session.Addresses[:min(perLine, len(session.Addresses))]))
	for line := range slices.Chunk(session.Addresses[min(perLine, len(session.Addresses)):], perLine) {
		rows.Row("", list(line))
	}
	if err := rows.Close(""); err != nil {
		return err
	}
	if err := blankLine(out); err != nil {
		return err
	}
	rows = table.New(out, table.Text("MESSAGE"), table.Number("SENT"), table.Number("RECEIVED"))
	for _, message := range session.Messages {
		rows.Row(message.Name, count(message.Sent), count(message.Received))
	}
	return rows.Close("No messages.")
}
