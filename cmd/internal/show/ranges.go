package show

import (
	"context"
	"fmt"
	"io"
	"strings"

	"github.com/splice-mpls/splice/cmd/internal/table"
	"github.com/splice-mpls/splice/controller/api"
	"github.com/splice-mpls/splice/hal/label"
)

// Ranges prints the label ranges of one interface, or with an empty name of all.
func (p Printer) Ranges(ctx context.Context, name string) error {
	response, err := p.Client.ListRanges(ctx, &api.ListRangesRequest{Interface: name})
	return answer(p, response, err, func(out io.Writer, response *api.ListRangesResponse) error {
		if len(response.Interfaces) == 0 {
			return lines(out, "No ATM or Frame Relay interface runs LDP.")
		}
		for i, link := range response.Interfaces {
			if i > 0 {
				if err := blankLine(out); err != nil {
					return err
				}
			}
			if err := rangesBlock(out, link); err != nil {
				return err
			}
		}
		return nil
	})
}

func rangesBlock(out io.Writer, link *api.InterfaceRanges) error {
	place := "without a card"
	if link.Device != "" {
		place = fmt.Sprintf("on %s port %d", link.Device, link.GetPort())
	}
	session := "no neighbor"
	if link.PeerId != "" {
		session = either(link.Negotiated != nil, "operational", "no session") + " with " + link.PeerId
	}
	if err := lines(out, fmt.Sprintf("%s: %s %s, control %s, %s", link.Interface, link.Type, place, labelText(link.Control), session)); err != nil {
		return err
	}
	if err := offersTable(out, link); err != nil {
		return err
	}
	var notes []string
	if link.Negotiated != nil {
		notes = append(notes, fmt.Sprintf("  This router assigns %s labels: %d used, %d free. The peer has assigned %d.",
			word(link.Parity), link.Used, link.Free, link.Received))
	}
	if link.BadLabels > 0 {
		notes = append(notes, fmt.Sprintf("  Labels from the peer that were outside the agreement: %d.", link.BadLabels))
	}
	if link.Changed {
		notes = append(notes, "  LOCAL differs from the file until: splicectl range reset "+link.Interface)
	}
	for _, problem := range link.Problems {
		notes = append(notes, "  Problem: "+problem)
	}
	if link.Mend != "" {
		notes = append(notes, "  To mend: "+link.Mend)
	}
	return lines(out, notes...)
}

func offersTable(out io.Writer, link *api.InterfaceRanges) error {
	rows := table.New(out, table.Text(""), table.Text("HARDWARE"), table.Text("LOCAL"), table.Text("PEER"), table.Text("NEGOTIATED"))
	offers := []*api.Offer{link.Hardware, link.Local, link.Peer, link.Negotiated}
	row := func(name string, cell func(*api.Offer) string) {
		cells := []string{"  " + name}
		for _, offer := range offers {
			cells = append(cells, either(offer == nil && name != "", none, cell(offer)))
		}
		rows.Row(cells...)
	}
	height := 1
	for _, offer := range offers {
		height = max(height, len(offer.GetRanges()))
	}
	for i := range height {
		row(either(i == 0, "ranges", ""), func(offer *api.Offer) string {
			if i < len(offer.GetRanges()) {
				return rangeText(offer.Ranges[i])
			}
			return either(i == 0, "none", "")
		})
	}
	row("labels", func(offer *api.Offer) string { return count(offer.GetLabels()) })
	row("direction", func(offer *api.Offer) string { return word(offer.GetDirectionality()) })
	row("merge", func(offer *api.Offer) string { return word(offer.GetMerge()) })
	if link.Local.GetDlciBits() != 0 {
		row("dlci-bits", func(offer *api.Offer) string { return count(offer.GetDlciBits()) })
	}
	return rows.Close("")
}

func rangeText(r *api.LabelRange) string {
	span := func(s *api.Span) label.Span { return label.Span{Min: s.GetMin(), Max: s.GetMax()} }
	if r.Dlci != nil {
		return label.DLCIRange(span(r.Dlci)).String()
	}
	return label.ATMRange(span(r.Vpi), span(r.Vci)).String()
}

// ChangeRange makes a change, or tries it out, and prints what comes of it.
func (p Printer) ChangeRange(ctx context.Context, request *api.ChangeRangeRequest) error {
	response, err := p.Client.ChangeRange(ctx, request)
	return answer(p, response, err, func(out io.Writer, r *api.ChangeRangeResponse) error {
		offer, before := offerText(r.After), offerText(r.Before)
		report := []string{fmt.Sprintf("%s %s %s.", request.Interface, either(r.Applied, "now offers", "would offer"), offer)}
		switch paths := fmt.Sprintf("%s (%d in, %d out)", plural(r.IncomingPaths+r.OutgoingPaths, "path"), r.IncomingPaths, r.OutgoingPaths); {
		case r.ResetPeerId != "" && r.Applied:
			report = append(report, fmt.Sprintf("The session with %s was reset, and %s went with it.", r.ResetPeerId, paths))
		case r.ResetPeerId != "":
			report = append(report, fmt.Sprintf("The session with %s would be reset, and %s would go with it.", r.ResetPeerId, paths))
		case offer == before:
			report = append(report, "That is as before, so no session is reset.")
		default:
			report = append(report, "There is no session to reset.")
		}
		if r.NeedsForce != "" {
			report = append(report, either(r.Applied, "Forced: ", "It needs --force: ")+r.NeedsForce+".")
		}
		return lines(out, report...)
	})
}

func offerText(offer *api.Offer) string {
	var parts []string
	for _, r := range offer.GetRanges() {
		parts = append(parts, rangeText(r))
	}
	return fmt.Sprintf("%s; %s; merge %s", either(len(parts) == 0, "no labels", strings.Join(parts, ", ")), word(offer.GetDirectionality()), word(offer.GetMerge()))
}

// lines prints sentences, which may hold text from outside.
func lines(out io.Writer, sentences ...string) error {
	for _, sentence := range sentences {
		if _, err := fmt.Fprintln(out, table.Escape(sentence)); err != nil {
			return err
		}
	}
	return nil
}
