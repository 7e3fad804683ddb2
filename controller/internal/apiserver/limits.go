package apiserver

import (
	"context"

	"github.com/splice-mpls/splice/controller/api"
	"github.com/splice-mpls/splice/ldp"
)

// ListLimits implements [api.RouterServiceServer].
func (s *Server) ListLimits(ctx context.Context, _ *api.ListLimitsRequest) (*api.ListLimitsResponse, error) {
	protocol, err := ask(ctx, s.backend, (*ldp.Router).Limits)
	if err != nil {
		return nil, err
	}
	return &api.ListLimitsResponse{Limits: each(append(protocol, s.backend.PuntLimits()...), limitOf)}, nil
}

func limitOf(limit ldp.LimitStatus) *api.Limit {
	out := &api.Limit{Name: limit.Name, Interface: text(limit.Interface), Refusals: limit.Refusals}
	if limit.Value > 0 {
		out.Value = new(uint64(limit.Value))
	}
	return out
}
