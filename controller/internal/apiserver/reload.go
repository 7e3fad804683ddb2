package apiserver

import (
	"context"

	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/status"

	"github.com/splice-mpls/splice/controller/api"
	"github.com/splice-mpls/splice/controller/config"
	"github.com/splice-mpls/splice/ldp/wire"
)

// Reloaded is what a reload did.
type Reloaded struct {
	Changes  []config.Change
	Reset    []wire.ID // the peers whose operational sessions ended
	Warnings []error
}

// Reload implements [api.RouterServiceServer].
func (s *Server) Reload(ctx context.Context, _ *api.ReloadRequest) (*api.ReloadResponse, error) {
	outcome, err := s.backend.Reload(ctx)
	if err != nil {
		return nil, status.Errorf(codes.FailedPrecondition, "nothing changed: %s", text(err.Error()))
	}
	response := new(api.ReloadResponse)
	for _, change := range outcome.Changes {
		response.Changes = append(response.Changes, &api.ConfigChange{Key: text(change.Key.String()), Verb: string(change.Verb)})
	}
	for _, peer := range outcome.Reset {
		response.ResetSessions = append(response.ResetSessions, peer.String())
	}
	for _, warning := range outcome.Warnings {
		response.Warnings = append(response.Warnings, text(warning.Error()))
	}
	return response, nil
}
