package apiserver

import (
	"context"
	"errors"

	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/status"

	"github.com/splice-mpls/splice/controller/api"
	"github.com/splice-mpls/splice/controller/config"
	"github.com/splice-mpls/splice/controller/internal/ranges"
	"github.com/splice-mpls/splice/hal/label"
	"github.com/splice-mpls/splice/ldp"
	"github.com/splice-mpls/splice/ldp/wire"
)

var (
	verbs = map[api.RangeVerb]ranges.Verb{
		api.RangeVerb_RANGE_VERB_SET:    ranges.Set,
		api.RangeVerb_RANGE_VERB_ADD:    ranges.Add,
		api.RangeVerb_RANGE_VERB_REMOVE: ranges.Remove,
		api.RangeVerb_RANGE_VERB_RESET:  ranges.Reset,
	}
	directionalities = map[api.Directionality]config.Directionality{
		api.Directionality_DIRECTIONALITY_UNSPECIFIED:    "",
		api.Directionality_DIRECTIONALITY_BIDIRECTIONAL:  config.Bidirectional,
		api.Directionality_DIRECTIONALITY_UNIDIRECTIONAL: config.Unidirectional,
	}
	merges = map[api.Merge]config.Merge{
		api.Merge_MERGE_UNSPECIFIED: "",
		api.Merge_MERGE_NONE:        config.MergeNone,
		api.Merge_MERGE_VC:          config.MergeVC,
		api.Merge_MERGE_VP:          config.MergeVP,
		api.Merge_MERGE_VP_VC:       config.MergeVPAndVC,
	}
	parities = map[label.Parity]api.Parity{
		label.OddAndEven: api.Parity_PARITY_ALL,
		label.Odd:        api.Parity_PARITY_ODD,
		label.Even:       api.Parity_PARITY_EVEN,
	}
	refusalCodes = map[ranges.RefusalKind]codes.Code{
		ranges.Invalid:  codes.InvalidArgument,
		ranges.NotFound: codes.NotFound,
		ranges.Unwise:   codes.FailedPrecondition,
	}
)

// ListRanges implements [api.RouterServiceServer].
func (s *Server) ListRanges(ctx context.Context, request *api.ListRangesRequest) (*api.ListRangesResponse, error) {
	all, err := s.backend.Ranges().Status(ctx, s.backend, ldp.InterfaceName(request.GetInterface()))
	if err != nil {
		return nil, rangeError(ctx, err)
	}
	return &api.ListRangesResponse{Interfaces: each(all, rangesOf)}, nil
}

// ChangeRange implements [api.RouterServiceServer].
func (s *Server) ChangeRange(ctx context.Context, request *api.ChangeRangeRequest) (*api.ChangeRangeResponse, error) {
	verb, knownVerb := verbs[request.GetVerb()]
	directionality, knownDirectionality := directionalities[request.GetDirectionality()]
	merge, knownMerge := merges[request.GetMerge()]
	if !knownVerb || !knownDirectionality || !knownMerge {
		return nil, status.Error(codes.InvalidArgument, "the verb is missing, or it, the directionality or the merge is not one that this daemon knows")
	}
	change := ranges.Change{
		Interface: ldp.InterfaceName(request.GetInterface()), Verb: verb,
		Directionality: directionality, Merge: merge, DryRun: request.GetDryRun(), Force: request.GetForce(),
	}
	if r := request.GetRange(); r != nil {
		change.Range = &config.Range{VPI: spanFrom(r.Vpi), VCI: spanFrom(r.Vci), DLCI: spanFrom(r.Dlci)}
	}
	outcome, err := s.backend.Ranges().Change(ctx, s.backend, change)
	if err != nil {
		return nil, rangeError(ctx, err)
	}
	return &api.ChangeRangeResponse{
		Applied:       !change.DryRun,
		Before:        offerOf(&outcome.Before),
		After:         offerOf(&outcome.After),
		ResetPeerId:   peerID(outcome.Resets),
		IncomingPaths: uint32(outcome.In),
		OutgoingPaths: uint32(outcome.Out),
		NeedsForce:    outcome.NeedsForce,
	}, nil
}

func rangeError(ctx context.Context, err error) error {
	if refusal, ok := errors.AsType[*ranges.Refusal](err); ok {
		return status.Error(refusalCodes[refusal.Kind], text(refusal.Text))
	}
	return unavailable(ctx, err)
}

func peerID(id wire.ID) string {
	if id == (wire.ID{}) {
		return ""
	}
	return id.String()
}

func rangesOf(s ranges.Status) *api.InterfaceRanges {
	out := &api.InterfaceRanges{
		Interface: text(s.Interface), Type: string(s.Config.Type), Device: string(s.Config.Device), Control: labelOf(s.Config.Control()),
		Hardware: offerOf(s.Hardware), Local: offerOf(&s.Wanted), Changed: s.Changed, Offered: offerOf(&s.Local.Offer), Peer: offerOf(s.Offered),
		LocalId: s.LocalID.String(), PeerId: peerID(s.Peer), State: sessionStates[s.State], Mend: s.Mend,
	}
	if s.Config.Device != "" {
		out.Port = new(uint32(s.Config.Port))
	}
	if s.Misfit != nil {
		out.Problems = append(out.Problems, text(s.Misfit.Error()))
	}
	if s.Problem != "" {
		out.Problems = append(out.Problems, text(s.Problem))
	}
	if s.State == ldp.Operational {
		agreed := s.Local.Offer
		agreed.Labels, agreed.Unidirectional, agreed.VPMerge = s.Negotiated, s.Parity != label.OddAndEven, false
		out.Negotiated, out.Parity = offerOf(&agreed), parities[s.Parity]
		out.Used, out.Free, out.Received, out.BadLabels = uint32(s.Used), uint32(s.Free), uint32(s.Received), s.BadLabels
	}
	return out
}

func offerOf(offer *ldp.Offer) *api.Offer {
	if offer == nil {
		return nil
	}
	out := &api.Offer{
		Labels:         uint32(offer.Labels.Len()),
		Directionality: api.Directionality_DIRECTIONALITY_BIDIRECTIONAL,
		Ranges: each(offer.Labels.Ranges(), func(r label.Range) *api.LabelRange {
			written := config.RangeOf(r)
			return &api.LabelRange{Vpi: spanOf(written.VPI), Vci: spanOf(written.VCI), Dlci: spanOf(written.DLCI)}
		}),
	}
	if offer.Unidirectional {
		out.Directionality = api.Directionality_DIRECTIONALITY_UNIDIRECTIONAL
	}
	for number, merge := range merges {
		if merge == config.MergeOf(offer.VCMerge, offer.VPMerge) {
			out.Merge = number
		}
	}
	if offer.Kind == label.KindDLCI {
		out.DlciBits = map[bool]uint32{false: 10, true: 23}[offer.WideDLCI]
	}
	return out
}

func spanOf(s *config.Span) *api.Span {
	if s == nil {
		return nil
	}
	return &api.Span{Min: s.Min, Max: s.Max}
}

func spanFrom(s *api.Span) *config.Span {
	if s == nil {
		return nil
	}
	return &config.Span{Min: s.Min, Max: s.Max}
}
