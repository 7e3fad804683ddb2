package apiserver

import (
	"google.golang.org/grpc"

	"github.com/splice-mpls/splice/controller/api"
	"github.com/splice-mpls/splice/hal/label"
	"github.com/splice-mpls/splice/ldp"
)

// ListForwarding implements [api.RouterServiceServer].
func (s *Server) ListForwarding(request *api.ListForwardingRequest, stream grpc.ServerStreamingServer[api.ListForwardingResponse]) error {
	ctx := stream.Context()
	return s.eachPage(ctx, request.Prefix, func(page []ldp.FECStatus) error {
		matches, entries := forwardingOf(page)
		if len(matches) == 0 {
			return nil
		}
		held, err := s.backend.Entries(ctx, matches)
		if err != nil {
			return unavailable(ctx, err)
		}
		for i, entry := range entries {
			held[i].fill(entry)
		}
		return stream.Send(&api.ListForwardingResponse{Entries: entries})
	})
}

// fill adds the devices' side to the router's.
func (e Entry) fill(entry *api.ForwardingEntry) {
	entry.State, entry.Failure = entryStates[e.State], text(e.Failure)
	if e.Counters != nil {
		entry.Counters = &api.Counters{Packets: e.Counters.Packets, Bytes: e.Counters.Bytes}
	}
}

// forwardingOf returns the router's side of each entry, and its match.
func forwardingOf(fecs []ldp.FECStatus) (matches []ldp.Match, entries []*api.ForwardingEntry) {
	for _, fec := range fecs {
		add := func(match ldp.Match, paths []ldp.Path) {
			matches = append(matches, match)
			entries = append(entries, &api.ForwardingEntry{
				Prefix:      fec.Prefix.String(),
				InLabel:     labelOf(match.Label),
				InInterface: text(match.Interface),
				Paths:       pathsOf(match.Label, paths),
			})
		}
		if fec.Routed {
			add(ldp.Match{Prefix: fec.Prefix}, fec.Ingress)
		}
		for _, local := range fec.Local {
			if forwards(local) {
				add(local.Match, local.Paths)
			}
		}
	}
	return matches, entries
}

// forwards reports whether the router wants an entry for the label. It still
// does for a withdrawn one, which peers may send until they release it.
func forwards(binding ldp.LocalBinding) bool {
	return !binding.Match.Label.IsNull() && binding.State != ldp.BindingWaiting && binding.State != ldp.BindingRemoving
}

func pathsOf(in label.Label, paths []ldp.Path) []*api.Path {
	switch {
	case len(paths) == 0 && in == label.None:
		return []*api.Path{{Action: api.Action_ACTION_LOCAL}}
	case len(paths) == 0:
		return []*api.Path{{Action: api.Action_ACTION_POP_LOOKUP}}
	}
	return each(paths, func(path ldp.Path) *api.Path {
		out := &api.Path{
			Action:       actionOf(in, path.Label),
			Interface:    text(path.Interface),
			NextHop:      address(path.Gateway),
			TtlDecrement: uint32(path.TTLDecrement),
		}
		if path.Label != label.ImplicitNull {
			out.OutLabel = labelOf(path.Label)
		}
		return out
	})
}

func actionOf(in, out label.Label) api.Action {
	switch {
	case in == label.None && (out == label.None || out == label.ImplicitNull):
		return api.Action_ACTION_FORWARD
	case in == label.None:
		return api.Action_ACTION_PUSH
	case out == label.None:
		return api.Action_ACTION_UNLABEL
	case out == label.ImplicitNull:
		return api.Action_ACTION_POP
	default:
		return api.Action_ACTION_SWAP
	}
}
