package apiserver

import (
	"google.golang.org/grpc"

	"github.com/splice-mpls/splice/controller/api"
	"github.com/splice-mpls/splice/ldp"
)

// ListBindings implements [api.RouterServiceServer].
func (s *Server) ListBindings(request *api.ListBindingsRequest, stream grpc.ServerStreamingServer[api.ListBindingsResponse]) error {
	return s.eachPage(stream.Context(), request.Prefix, func(page []ldp.FECStatus) error {
		return stream.Send(&api.ListBindingsResponse{Fecs: each(page, fecOf)})
	})
}

func fecOf(fec ldp.FECStatus) *api.Fec {
	return &api.Fec{
		Prefix:  fec.Prefix.String(),
		Routed:  fec.Routed,
		Egress:  fec.Egress,
		Starved: fec.Starved,
		Local:   each(fec.Local, localBindingOf),
		Remote:  each(fec.Remote, remoteBindingOf),
	}
}

func localBindingOf(binding ldp.LocalBinding) *api.LocalBinding {
	return &api.LocalBinding{
		Label:     labelOf(binding.Match.Label),
		Interface: text(binding.Match.Interface),
		State:     bindingStates[binding.State],
		Failure:   text(binding.Failure),
		Holders:   names(binding.Holders),
	}
}

func remoteBindingOf(binding ldp.RemoteBinding) *api.RemoteBinding {
	return &api.RemoteBinding{
		PeerId:   binding.Peer.String(),
		Label:    labelOf(binding.Label),
		Pending:  text(binding.Pending),
		Stale:    binding.Stale,
		InUse:    binding.InUse,
		Filtered: binding.Filtered,
		HopCount: uint32(binding.HopCount),
	}
}
