package apiserver

import (
	"cmp"
	"context"
	"slices"

	"github.com/splice-mpls/splice/controller/api"
	"github.com/splice-mpls/splice/ldp"
)

// GetDiscovery implements [api.RouterServiceServer].
func (s *Server) GetDiscovery(ctx context.Context, _ *api.GetDiscoveryRequest) (*api.GetDiscoveryResponse, error) {
	var adjacencies []ldp.AdjacencyStatus
	var links, targets []ldp.InterfaceStatus
	var summary ldp.Summary
	err := s.backend.Do(ctx, func(router *ldp.Router) {
		adjacencies, links, targets, summary = router.Adjacencies(), router.Interfaces(), router.Targets(), router.Summary()
	})
	if err != nil {
		return nil, unavailable(ctx, err)
	}
	slices.SortFunc(adjacencies, func(a, b ldp.AdjacencyStatus) int {
		return cmp.Or(cmp.Compare(a.Interface, b.Interface), a.Peer.Compare(b.Peer), a.Source.Compare(b.Source))
	})
	response := &api.GetDiscoveryResponse{
		Adjacencies:   each(adjacencies, adjacencyOf),
		Interfaces:    each(links, discoveryOf),
		Targets:       each(targets, discoveryOf),
		StrayHellos:   summary.StrayHellos,
		LastStrayDrop: text(summary.LastStrayHello),
	}
	slices.SortFunc(response.Interfaces, byName)
	return response, nil
}

func adjacencyOf(adjacency ldp.AdjacencyStatus) *api.Adjacency {
	out := &api.Adjacency{
		Interface:        text(adjacency.Interface),
		PeerId:           adjacency.Peer.String(),
		LocalId:          adjacency.Local.String(),
		SourceAddress:    address(adjacency.Source),
		TransportAddress: address(adjacency.Transport),
	}
	if adjacency.Hold != 0 {
		out.Hold, out.ExpiresAt = duration(adjacency.Hold), timestamp(adjacency.Expires)
	}
	return out
}

func discoveryOf(link ldp.InterfaceStatus) *api.InterfaceDiscovery {
	return &api.InterfaceDiscovery{
		Name:           text(link.Name),
		LocalId:        link.LocalID.String(),
		Up:             link.Up,
		HelloInterval:  duration(link.HelloInterval),
		HelloHold:      duration(link.HelloHold),
		Adjacencies:    uint32(link.Adjacencies),
		HellosSent:     link.HellosSent,
		HellosReceived: link.HellosReceived,
		HellosDropped:  link.HellosDropped,
		LastDrop:       text(link.LastDrop),
		TargetAddress:  address(link.Target),
		Advertisement:  advertisements[link.Advertisement],
		NonMerge:       link.NonMerge,
	}
}
