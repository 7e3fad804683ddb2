package apiserver

import (
	"cmp"
	"context"
	"maps"
	"slices"

	"github.com/splice-mpls/splice/controller/api"
	"github.com/splice-mpls/splice/hal"
	"github.com/splice-mpls/splice/ldp"
)

// ListInterfaces implements [api.RouterServiceServer].
func (s *Server) ListInterfaces(ctx context.Context, _ *api.ListInterfacesRequest) (*api.ListInterfacesResponse, error) {
	configured, err := s.backend.Interfaces(ctx)
	if err != nil {
		return nil, unavailable(ctx, err)
	}
	discovering, err := ask(ctx, s.backend, (*ldp.Router).Interfaces)
	if err != nil {
		return nil, err
	}
	discovery := map[ldp.InterfaceName]ldp.InterfaceStatus{}
	for _, link := range discovering {
		discovery[link.Name] = link
	}
	interfaces := each(configured, func(link Interface) *api.Interface {
		hellos, runsLDP := discovery[link.Name]
		out := &api.Interface{
			Name:        text(link.Name),
			Up:          link.Up,
			Addresses:   names(link.Addresses),
			Device:      text(link.Device),
			IgpSync:     syncStates[hellos.Sync],
			Ldp:         runsLDP,
			Adjacencies: uint32(hellos.Adjacencies),
		}
		if link.MAC != (hal.MAC{}) {
			out.Mac = link.MAC.String()
		}
		if link.Device != "" {
			out.Port = new(uint32(link.Port))
		}
		return out
	})
	slices.SortFunc(interfaces, byName)
	return &api.ListInterfacesResponse{Interfaces: interfaces}, nil
}

// ListDevices implements [api.RouterServiceServer].
func (s *Server) ListDevices(ctx context.Context, _ *api.ListDevicesRequest) (*api.ListDevicesResponse, error) {
	configured, err := s.backend.Devices(ctx)
	if err != nil {
		return nil, unavailable(ctx, err)
	}
	devices := each(configured, deviceOf)
	slices.SortFunc(devices, byName)
	return &api.ListDevicesResponse{Devices: devices}, nil
}

func byName[T interface{ GetName() string }](a, b T) int {
	return cmp.Compare(a.GetName(), b.GetName())
}

func deviceOf(device Device) *api.Device {
	slices.SortFunc(device.Tables, func(a, b TableUse) int { return cmp.Compare(a.Table, b.Table) })
	return &api.Device{
		Name:           text(device.Name),
		Driver:         text(device.Driver),
		Address:        text(device.Address),
		Connected:      device.Connected,
		ChangedAt:      timestamp(device.Since),
		LastError:      text(device.LastError),
		Model:          text(device.Model),
		Tables:         each(device.Tables, tableUseOf),
		PendingEntries: uint32(device.Pending),
		FailedEntries:  uint32(device.Failed),
		Writes:         device.Writes,
		Mends:          device.Mends,
		Punts: each(slices.Sorted(maps.Keys(device.Punts)), func(reason hal.PuntReason) *api.PuntCount {
			return &api.PuntCount{Reason: reason.String(), Packets: device.Punts[reason]}
		}),
	}
}

func tableUseOf(use TableUse) *api.TableUse {
	out := &api.TableUse{Name: use.Table.String(), Used: uint32(use.Used)}
	if use.Capacity > 0 {
		out.Capacity = new(uint32(use.Capacity))
	}
	return out
}
