package apiserver

import (
	"context"
	"fmt"
	"maps"
	"slices"
	"strings"

	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/status"

	"github.com/splice-mpls/splice/controller/api"
	"github.com/splice-mpls/splice/ldp"
	"github.com/splice-mpls/splice/ldp/wire"
)

// ListNeighbors implements [api.RouterServiceServer].
func (s *Server) ListNeighbors(ctx context.Context, _ *api.ListNeighborsRequest) (*api.ListNeighborsResponse, error) {
	neighbors, err := ask(ctx, s.backend, (*ldp.Router).Neighbors)
	if err != nil {
		return nil, err
	}
	return &api.ListNeighborsResponse{Neighbors: each(neighbors, neighborOf)}, nil
}

// ClearNeighbor implements [api.RouterServiceServer].
func (s *Server) ClearNeighbor(ctx context.Context, request *api.ClearNeighborRequest) (*api.ClearNeighborResponse, error) {
	id, err := wire.ParseID(request.GetPeerId())
	if err != nil {
		return nil, status.Error(codes.InvalidArgument, err.Error())
	}
	reset, err := ask(ctx, s.backend, func(router *ldp.Router) int { return router.ClearNeighbor(id) })
	if err != nil {
		return nil, err
	}
	if reset > 0 {
		return &api.ClearNeighborResponse{SessionsReset: uint32(reset)}, nil
	}
	neighbors, err := ask(ctx, s.backend, (*ldp.Router).Neighbors)
	if err != nil {
		return nil, err
	}
	known := slices.Compact(each(neighbors, func(n ldp.NeighborStatus) wire.ID { return n.Peer }))
	return nil, status.Errorf(codes.NotFound, "no neighbor %s: %s", request.GetPeerId(), choices(known))
}

func choices(known []wire.ID) string {
	const most = 10
	switch {
	case len(known) == 0:
		return "this router has none"
	case len(known) > most:
		return fmt.Sprintf("%s and %d more", choices(known[:most]), len(known)-most)
	default:
		return "this router has " + strings.Join(names(known), ", ")
	}
}

func neighborOf(neighbor ldp.NeighborStatus) *api.Neighbor {
	out := &api.Neighbor{
		PeerId:           neighbor.Peer.String(),
		LocalId:          neighbor.Local.String(),
		State:            sessionStates[neighbor.State],
		Role:             api.Role_ROLE_PASSIVE,
		TransportAddress: address(neighbor.Transport),
		ChangedAt:        timestamp(neighbor.Since),
		RetryAt:          timestamp(neighbor.RetryAt),
		LastReset:        text(neighbor.LastReset),
		Interfaces:       each(neighbor.Interfaces, text),
		Addresses:        names(neighbor.Addresses),
		Messages:         messageCounts(neighbor.Sent, neighbor.Received),
	}
	if neighbor.Active {
		out.Role = api.Role_ROLE_ACTIVE
	}
	if neighbor.State == ldp.Operational {
		out.Advertisement, out.KeepaliveHold = advertisements[neighbor.Advertisement], duration(neighbor.KeepAliveHold)
	}
	return out
}

func messageCounts(sent, received map[wire.MessageType]uint64) []*api.MessageCount {
	types := slices.AppendSeq(slices.Collect(maps.Keys(sent)), maps.Keys(received))
	slices.Sort(types)
	return each(slices.Compact(types), func(t wire.MessageType) *api.MessageCount {
		return &api.MessageCount{Type: uint32(t), Name: t.String(), Sent: sent[t], Received: received[t]}
	})
}
