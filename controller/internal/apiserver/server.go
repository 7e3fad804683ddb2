// Package apiserver answers the management API from a controller's state.
package apiserver

import (
	"context"
	"maps"
	"slices"

	"github.com/openconfig/gnoi/healthz"
	"github.com/openconfig/gnoi/mpls"
	"github.com/openconfig/gnoi/system"
	"google.golang.org/grpc"
	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/status"

	"github.com/splice-mpls/splice/controller/api"
	"github.com/splice-mpls/splice/ldp"
)

// Server serves the API for one router.
type Server struct {
	api.UnimplementedRouterServiceServer
	backend Backend
}

// New returns a server that answers from backend.
func New(backend Backend) *Server { return &Server{backend: backend} }

// Register adds the API's services to server.
func (s *Server) Register(server *grpc.Server) {
	api.RegisterRouterServiceServer(server, s)
	mpls.RegisterMPLSServer(server, mplsService{server: s})
	system.RegisterSystemServer(server, clock{})
	healthz.RegisterHealthzServer(server, checkup{backend: s.backend})
}

// GetStatus implements [api.RouterServiceServer].
func (s *Server) GetStatus(ctx context.Context, _ *api.GetStatusRequest) (*api.GetStatusResponse, error) {
	summary, err := ask(ctx, s.backend, (*ldp.Router).Summary)
	if err != nil {
		return nil, err
	}
	devices, err := s.backend.Devices(ctx)
	if err != nil {
		return nil, unavailable(ctx, err)
	}
	config := summary.Config
	response := &api.GetStatusResponse{
		RouterId:         address(config.RouterID),
		TransportAddress: address(config.TransportAddress),

		AddressFamilies:      config.Families.String(),
		Ipv6TransportAddress: address(config.IPv6TransportAddress),
		PreferIpv4:           config.PreferIPv4,

		StartedAt:       timestamp(s.backend.Started()),
		Control:         controls[config.Control],
		Retention:       retentions[config.Retention],
		LoopDetection:   config.LoopDetection,
		MaxHops:         uint32(config.MaxHops),
		KeepaliveHold:   duration(config.KeepAliveHold),
		SplitHorizon:    config.SplitHorizon,
		ExplicitNull:    config.ExplicitNull,
		GracefulRestart: config.GracefulRestart.Enabled,
		Restarting:      summary.Restarting,
		Gtsm:            !config.DisableGTSM,
		RequirePassword: config.RequirePassword,
		MaxPduLength:    uint32(config.MaxPDULength),
		Filters:         filtersOf(config),
		Adjacencies:     uint32(summary.Adjacencies),
		Sessions:        uint32(summary.Sessions),
		Fecs:            uint32(summary.FECs),
		Labels: &api.LabelUse{
			Min:         config.LabelRange.Min,
			Max:         config.LabelRange.Max,
			Used:        uint32(summary.LabelsUsed),
			Free:        uint32(summary.LabelsFree),
			StarvedFecs: uint32(summary.Starved),
		},
		Devices: uint32(len(devices)),
	}
	for _, link := range config.Interfaces {
		if link.Advertisement == ldp.OnDemand {
			response.OnDemandInterfaces++
		} else {
			response.UnsolicitedInterfaces++
		}
	}
	for _, device := range devices {
		if device.Connected {
			response.DevicesConnected++
		}
	}
	return response, nil
}

func filtersOf(config ldp.Config) []string {
	filters := map[string]ldp.Filter{"allocate": config.Allocate, "advertise": config.Advertise, "accept": config.Accept}
	maps.DeleteFunc(filters, func(_ string, filter ldp.Filter) bool { return len(filter) == 0 })
	return slices.Sorted(maps.Keys(filters))
}

// ask returns what question makes of the router, or an error fit for a client.
func ask[T any](ctx context.Context, backend Backend, question func(*ldp.Router) T) (T, error) {
	var answer T
	if err := backend.Do(ctx, func(router *ldp.Router) { answer = question(router) }); err != nil {
		return answer, unavailable(ctx, err)
	}
	return answer, nil
}

// unavailable turns a backend's error into a client's.
func unavailable(ctx context.Context, err error) error {
	if ctx.Err() != nil {
		return status.FromContextError(ctx.Err()).Err()
	}
	return status.Error(codes.Unavailable, err.Error())
}
