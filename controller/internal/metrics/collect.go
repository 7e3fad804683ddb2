package metrics

import (
	"context"
	"errors"

	"github.com/prometheus/client_golang/prometheus"

	"github.com/splice-mpls/splice/controller/api"
	"github.com/splice-mpls/splice/controller/internal/events"
)

// collector asks the router at each scrape, so that forwarding pays nothing between them.
type collector struct {
	router api.RouterServiceServer
	feed   *events.Feed
}

// Describe says nothing, which leaves the checking to each scrape.
func (collector) Describe(chan<- *prometheus.Desc) {}

func (c collector) Collect(metrics chan<- prometheus.Metric) {
	ctx, cancel := context.WithTimeout(context.Background(), timeout)
	defer cancel()
	out := sink{metrics: metrics}
	if err := errors.Join(c.status(ctx, out), c.interfaces(ctx, out), c.devices(ctx, out), c.limits(ctx, out)); err != nil {
		metrics <- prometheus.NewInvalidMetric(prometheus.NewInvalidDesc(err), err)
	}
	for kind, count := range c.feed.Counts() {
		out.with("kind", string(kind)).counter("events", "Events, as splicectl watch shows them.", count)
	}
}

func (c collector) status(ctx context.Context, out sink) error {
	status, err := c.router.GetStatus(ctx, &api.GetStatusRequest{})
	if err != nil {
		return err
	}
	out.gauge("sessions", "Operational LDP sessions.", status.Sessions)
	out.gauge("fecs", "Prefixes that have a route or a label.", status.Fecs)
	out.gauge("fecs_starved", "FECs that wait for a free label.", status.Labels.StarvedFecs)
	out.gauge("labels_used", "Labels in use, of the platform's range.", status.Labels.Used)
	out.gauge("labels_free", "Free labels, of the platform's range.", status.Labels.Free)
	return nil
}

func (c collector) interfaces(ctx context.Context, out sink) error {
	discovery, err := c.router.GetDiscovery(ctx, &api.GetDiscoveryRequest{})
	if err != nil {
		return err
	}
	neighbors, err := c.router.ListNeighbors(ctx, &api.ListNeighborsRequest{})
	if err != nil {
		return err
	}
	sessions := map[string]uint32{}
	for _, neighbor := range neighbors.Neighbors {
		for _, name := range neighbor.Interfaces {
			sessions[name] += oneIf(neighbor.State == api.SessionState_SESSION_STATE_OPERATIONAL)
		}
	}
	for _, link := range discovery.Interfaces {
		out := out.with("interface", link.Name)
		out.gauge("interface_up", "Whether the LDP interface is up.", oneIf(link.Up))
		out.gauge("interface_adjacencies", "Hello adjacencies.", link.Adjacencies)
		out.gauge("interface_sessions", "Operational sessions with routers on the link.", sessions[link.Name])
		out.counter("hellos_sent", "Hellos sent.", link.HellosSent)
		out.counter("hellos_received", "Hellos received.", link.HellosReceived)
		out.counter("hellos_dropped", "Hellos dropped.", link.HellosDropped)
	}
	return nil
}

func (c collector) devices(ctx context.Context, out sink) error {
	response, err := c.router.ListDevices(ctx, &api.ListDevicesRequest{})
	for _, device := range response.GetDevices() {
		out := out.with("device", device.Name)
		out.gauge("device_connected", "Whether the device is connected.", oneIf(device.Connected))
		out.gauge("device_pending_entries", "Entries that have yet to be written.", device.PendingEntries)
		out.gauge("device_failed_entries", "Entries that the device refused.", device.FailedEntries)
		out.counter("device_writes", "Updates sent.", device.Writes)
		out.counter("device_mends", "Differences put right after a read-back.", device.Mends)
		for _, table := range device.Tables {
			out := out.with("table", table.Name)
			out.gauge("device_table_entries", "Entries installed.", table.Used)
			if table.Capacity != nil {
				out.gauge("device_table_capacity", "Entries that fit.", table.GetCapacity())
			}
		}
		for _, punts := range device.Punts {
			out.with("reason", punts.Reason).counter("device_punts", "Packets handed to the daemon.", punts.Packets)
		}
	}
	return err
}

func (c collector) limits(ctx context.Context, out sink) error {
	response, err := c.router.ListLimits(ctx, &api.ListLimitsRequest{})
	for _, limit := range response.GetLimits() {
		out.with("limit", limit.Name).with("interface", limit.Interface).counter("limit_refusals", "Times that a limit refused something.", limit.Refusals)
	}
	return err
}

func oneIf(condition bool) uint32 {
	if condition {
		return 1
	}
	return 0
}
