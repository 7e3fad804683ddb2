package controller

import (
	"cmp"
	"context"
	"errors"
	"maps"
	"slices"
	"time"

	"github.com/splice-mpls/splice/controller/fib"
	"github.com/splice-mpls/splice/controller/internal/apiserver"
	"github.com/splice-mpls/splice/controller/internal/ranges"
	"github.com/splice-mpls/splice/hal"
	"github.com/splice-mpls/splice/ldp"
	"github.com/splice-mpls/splice/ldp/speaker"
)

// countersTimeout keeps a device that has hung from hanging a listing too.
const countersTimeout = 5 * time.Second

// backend implements [apiserver.Backend].
type backend struct{ *Controller }

func (b backend) awaitStart(ctx context.Context) error {
	select {
	case <-b.ready:
		return nil
	case <-b.stopped:
		return speaker.ErrStopped
	case <-ctx.Done():
		return ctx.Err()
	}
}

func (b backend) Do(ctx context.Context, f func(*ldp.Router)) error {
	if err := b.awaitStart(ctx); err != nil {
		return err
	}
	return b.speaker.Do(ctx, f)
}

func (b backend) Ranges() *ranges.Manager { return b.ranges }

func (b backend) Started() time.Time { return b.created }

func (b backend) Interfaces(ctx context.Context) ([]apiserver.Interface, error) {
	if err := b.awaitStart(ctx); err != nil {
		return nil, err
	}
	var all []apiserver.Interface
	for _, spec := range b.inForce.Load().Interfaces {
		link := b.view.link(spec.Name)
		all = append(all, apiserver.Interface{
			Name:      spec.Name,
			Device:    string(spec.Device),
			Port:      spec.Port,
			Addresses: b.view.addressesOn(spec.Name),
			MAC:       link.MAC,
			Up:        link.Up,
		})
	}
	return all, nil
}

func (b backend) Devices(ctx context.Context) ([]apiserver.Device, error) {
	if err := b.awaitStart(ctx); err != nil {
		return nil, err
	}
	statuses, err := b.fib.Devices(ctx)
	if err != nil {
		return nil, err
	}
	var all []apiserver.Device
	for i, d := range b.devices {
		all = append(all, d.describe(statuses[i]))
	}
	return all, nil
}

func (d *device) describe(status fib.DeviceStatus) apiserver.Device {
	d.mu.Lock()
	defer d.mu.Unlock()
	described := apiserver.Device{
		Name:      string(d.spec.Name),
		Driver:    string(d.spec.Driver),
		Address:   cmp.Or(d.spec.Address, d.spec.Serial),
		Connected: d.connected,
		Since:     d.since,
		LastError: d.cause,
		Model:     d.description.Model,
		Pending:   status.Pending,
		Failed:    status.Failed,
		Writes:    status.Writes,
		Mends:     uint64(status.Drift.Missing + status.Drift.Altered + status.Drift.Stray),
		Punts:     maps.Clone(d.punts),
	}
	if d.connected && status.LastError != nil {
		described.LastError = status.LastError.Error()
	}
	for _, table := range slices.Sorted(maps.Keys(d.description.Capacity)) {
		use := apiserver.TableUse{Table: table, Used: status.Installed[table], Capacity: d.description.Capacity[table]}
		described.Tables = append(described.Tables, use)
	}
	return described
}

var entryStates = map[fib.Progress]apiserver.EntryState{
	fib.NotOffloaded: apiserver.EntryNotOffloaded,
	fib.Pending:      apiserver.EntryPending,
	fib.Done:         apiserver.EntryInstalled,
	fib.Failed:       apiserver.EntryFailed,
}

func (b backend) Entries(ctx context.Context, matches []ldp.Match) ([]apiserver.Entry, error) {
	if err := b.awaitStart(ctx); err != nil {
		return nil, err
	}
	statuses, err := b.fib.Entries(ctx, matches)
	if err != nil {
		return nil, err
	}
	var keys []hal.Key
	for _, status := range statuses {
		if status.Progress != fib.NotOffloaded {
			keys = append(keys, status.Key)
		}
	}
	counted := b.counters(ctx, keys)
	entries := make([]apiserver.Entry, len(statuses))
	for i, status := range statuses {
		entries[i].State = entryStates[status.Progress]
		if status.Err != nil {
			entries[i].Failure, entries[i].Full = status.Err.Error(), errors.Is(status.Err, hal.ErrFull)
		}
		if counters, ok := counted[status.Key]; ok {
			entries[i].Counters = new(b.cleared.since(matches[i], counters))
		}
	}
	return entries, nil
}

// counters adds up the traffic of every device that can say.
func (b backend) counters(ctx context.Context, keys []hal.Key) map[hal.Key]hal.Counters {
	if len(keys) == 0 {
		return nil
	}
	ctx, cancel := context.WithTimeout(ctx, countersTimeout)
	defer cancel()
	totals := map[hal.Key]hal.Counters{}
	for _, d := range b.devices {
		counted, err := d.driver.Counters(ctx, keys)
		if err != nil {
			continue
		}
		for key, counters := range counted {
			total := totals[key]
			totals[key] = hal.Counters{Packets: total.Packets + counters.Packets, Bytes: total.Bytes + counters.Bytes}
		}
	}
	return totals
}
