package picture

import (
	"context"
	"fmt"

	"github.com/splice-mpls/splice/controller/api"
	"github.com/splice-mpls/splice/hal/label"
	"github.com/splice-mpls/splice/sim/lab"
	"github.com/splice-mpls/splice/sim/topology"
)

// mostRanges is how many fit beside a link.
const mostRanges = 3

// Negotiated asks a running lab for the label ranges of its ATM and Frame Relay links.
func Negotiated(ctx context.Context, running *lab.Lab) (map[*topology.Link][]string, error) {
	notes := map[*topology.Link][]string{}
	for _, link := range running.Topology().Links {
		end := link.Ends[0]
		if end.Line == nil {
			continue
		}
		response, err := running.Client(end.Node.Name).ListRanges(ctx, &api.ListRangesRequest{Interface: string(end.Interface)})
		if err != nil {
			return nil, fmt.Errorf("%s: %w", end.Node.Name, err)
		}
		for _, status := range response.Interfaces {
			notes[link] = describe(status.Negotiated)
		}
	}
	return notes, nil
}

func describe(agreed *api.Offer) (lines []string) {
	if agreed == nil {
		return []string{"no session"}
	}
	span := func(s *api.Span) label.Span { return label.Span{Min: s.GetMin(), Max: s.GetMax()} }
	for i, r := range agreed.Ranges {
		switch {
		case i == mostRanges-1 && len(agreed.Ranges) > mostRanges:
			return append(lines, fmt.Sprintf("and %d more ranges", len(agreed.Ranges)-i))
		case r.Dlci != nil:
			lines = append(lines, label.DLCIRange(span(r.Dlci)).String())
		default:
			lines = append(lines, label.ATMRange(span(r.Vpi), span(r.Vci)).String())
		}
	}
	return lines
}
