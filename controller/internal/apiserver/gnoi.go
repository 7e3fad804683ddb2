package apiserver

import (
	"context"
	"time"

	"github.com/openconfig/gnoi/healthz"
	"github.com/openconfig/gnoi/system"
	"github.com/openconfig/gnoi/types"
	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/status"
	"google.golang.org/protobuf/proto"
	"google.golang.org/protobuf/types/known/timestamppb"
)

// clock is the one call of gNOI's System service that the daemon serves.
type clock struct {
	system.UnimplementedSystemServer
}

func (clock) Time(context.Context, *system.TimeRequest) (*system.TimeResponse, error) {
	return &system.TimeResponse{Time: uint64(time.Now().UnixNano())}, nil
}

// checkup is gNOI's Healthz service. It reports the present, and keeps no events.
type checkup struct {
	healthz.UnimplementedHealthzServer
	backend Backend
}

func (c checkup) Get(ctx context.Context, request *healthz.GetRequest) (*healthz.GetResponse, error) {
	component, err := c.examine(ctx, request.GetPath())
	return &healthz.GetResponse{Component: component}, err
}

func (c checkup) Check(ctx context.Context, request *healthz.CheckRequest) (*healthz.CheckResponse, error) {
	component, err := c.examine(ctx, request.GetPath())
	return &healthz.CheckResponse{Status: component}, err
}

func (c checkup) List(ctx context.Context, request *healthz.ListRequest) (*healthz.ListResponse, error) {
	component, err := c.examine(ctx, request.GetPath())
	return &healthz.ListResponse{Statuses: []*healthz.ComponentStatus{component}}, err
}

// examine returns one device's health, or for an empty path the router's, which
// is healthy if all its devices are.
func (c checkup) examine(ctx context.Context, path *types.Path) (*healthz.ComponentStatus, error) {
	devices, err := c.backend.Devices(ctx)
	if err != nil {
		return nil, unavailable(ctx, err)
	}
	router := &healthz.ComponentStatus{Path: &types.Path{}, Status: healthz.Status_STATUS_HEALTHY, Created: timestamppb.Now()}
	for _, device := range devices {
		component := &healthz.ComponentStatus{Path: componentPath(device.Name), Status: healthz.Status_STATUS_HEALTHY, Created: router.Created}
		if !device.Connected || device.Failed > 0 {
			component.Status, router.Status = healthz.Status_STATUS_UNHEALTHY, healthz.Status_STATUS_UNHEALTHY
		}
		if proto.Equal(component.Path, &types.Path{Elem: path.GetElem()}) {
			return component, nil
		}
		router.Subcomponents = append(router.Subcomponents, component)
	}
	if len(path.GetElem()) > 0 {
		return nil, status.Error(codes.NotFound, "no such component: ask for /components/component[name=DEVICE], or for the empty path")
	}
	return router, nil
}

func componentPath(name string) *types.Path {
	return &types.Path{Elem: []*types.PathElem{{Name: "components"}, {Name: "component", Key: map[string]string{"name": text(name)}}}}
}
