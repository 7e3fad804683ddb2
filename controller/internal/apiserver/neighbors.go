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
func (s *Server) ListNeighbors(ctx context.Context, request *api.ListNeighborsRequest) (*api.ListNeighborsResponse, error) {
	var neighbors []ldp.NeighborStatus
	var err error
	if request.PeerId == nil {
		neighbors, err = ask(ctx, s.backend, (*ldp.Router).Neighbors)
	} else {
		neighbors, err = s.withNeighbor(ctx, request.GetPeerId(), func(*ldp.Router, wire.ID) {})
	}
	if err != nil {
		return nil, err
	}
	return &api.ListNeighborsResponse{Neighbors: each(neighbors, neighborOf)}, nil
}

// ClearNeighbor implements [api.RouterServiceServer].
func (s *Server) ClearNeighbor(ctx context.Context, request *api.ClearNeighborRequest) (*api.ClearNeighborResponse, error) {
	var reset int
	_, err := s.withNeighbor(ctx, request.GetPeerId(), func(router *ldp.Router, id wire.ID) { reset = router.ClearNeighbor(id) })
	if err != nil {
		return nil, err
	}
	return &api.ClearNeighborResponse{SessionsReset: uint32(reset)}, nil
}

// RefreshNeighbor implements [api.RouterServiceServer].
func (s *Server) RefreshNeighbor(ctx context.Context, request *api.RefreshNeighborRequest) (*api.RefreshNeighborResponse, error) {
	var refreshed int
	sessions, err := s.withNeighbor(ctx, request.GetPeerId(), func(router *ldp.Router, id wire.ID) { refreshed = router.Refresh(id) })
	if err != nil {
		return nil, err
	}
	if refreshed == 0 {
		return nil, status.Errorf(codes.FailedPrecondition, "%s cannot send its labels again: %s; reset the session instead",
			request.GetPeerId(), whyNoRefresh(sessions[0]))
	}
	return &api.RefreshNeighborResponse{SessionsRefreshed: uint32(refreshed)}, nil
}

func whyNoRefresh(session ldp.NeighborStatus) string {
	switch {
	case session.State != ldp.Operational:
		return "the session is not operational"
	case session.Advertisement == ldp.OnDemand:
		return "the session is on demand"
	default:
		return "it does not take typed wildcards (RFC 5918)"
	}
}

// withNeighbor calls act on the router's goroutine, and returns the neighbour's
// sessions as they were just before. Having none is an error.
func (s *Server) withNeighbor(ctx context.Context, peer string, act func(*ldp.Router, wire.ID)) ([]ldp.NeighborStatus, error) {
	id, err := wire.ParseID(peer)
	if err != nil {
		return nil, status.Error(codes.InvalidArgument, err.Error())
	}
	all, err := ask(ctx, s.backend, func(router *ldp.Router) []ldp.NeighborStatus {
		before := router.Neighbors()
		act(router, id)
		return before
	})
	if err != nil {
		return nil, err
	}
	known := slices.Compact(each(all, func(n ldp.NeighborStatus) wire.ID { return n.Peer }))
	sessions := slices.DeleteFunc(all, func(n ldp.NeighborStatus) bool {
		return n.Peer.LSR != id.LSR || id.Space != 0 && n.Peer.Space != id.Space
	})
	if len(sessions) == 0 {
		return nil, status.Errorf(codes.NotFound, "no neighbor %s: %s", peer, choices(known))
	}
	return sessions, nil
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
		GracefulRestart:  neighbor.Restarts,
		StaleUntil:       timestamp(neighbor.GraceUntil),
		AddressFamilies:  neighbor.Families.String(),
		Md5:              neighbor.Signed,
		Gtsm:             neighbor.GTSM,
		Targeted:         neighbor.Targeted,
		Capabilities:     names(neighbor.Capabilities),
		EndOfLib:         endOfLIBStates[neighbor.EndOfLIB],
		MaxPduLength:     uint32(neighbor.MaxPDULength),
		OutOfLabels:      neighbor.OutOfLabels,
		Errors:           neighbor.Errors,
		BadLabels:        neighbor.BadLabels,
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
