package fib

import (
	"context"
	"fmt"

	"github.com/splice-mpls/splice/hal"
	"github.com/splice-mpls/splice/ldp"
)

// Drift counts the entries that a read-back did not find as they had been left.
type Drift struct {
	Missing int // written, and gone
	Altered int // under a wanted key, with other contents
	Stray   int // neither written nor wanted
}

// DeviceStatus is how far one device is from what it should hold.
type DeviceStatus struct {
	Name      DeviceName
	InSync    bool // it is connected, has been read back, and lacks nothing
	Installed map[hal.Table]int
	Pending   int    // entries that have yet to be written
	Failed    int    // entries that wait for a retry
	LastError error  // of a write or a read-back
	Writes    uint64 // updates sent
	Drift     Drift  // of every read-back together
}

// Progress is how far an entry has got towards the devices.
type Progress uint8

// The steps of an entry's progress.
const (
	NotOffloaded Progress = iota // no device is meant to hold it
	Pending                      // a device has yet to take its latest form
	Done
	Failed
)

// EntryStatus is the devices' side of one forwarding entry.
type EntryStatus struct {
	Key      hal.Key
	Progress Progress
	Err      error // why it has Failed
}

// ask returns what question returns on the FIB's goroutine, once that has
// taken in all that the FIB was told before.
func ask[T any](ctx context.Context, f *FIB, question func() T) (T, error) {
	answer := make(chan T, 1)
	f.inbox.addQuestion(func() { answer <- question() })
	return await(ctx, f, answer)
}

func await[T any](ctx context.Context, f *FIB, answer <-chan T) (value T, err error) {
	select {
	case value = <-answer:
	case <-f.stopped:
		err = ErrStopped
	case <-ctx.Done():
		err = ctx.Err()
	}
	return value, err
}

// Devices returns the status of each device, in the order of [Options].Devices.
func (f *FIB) Devices(ctx context.Context) ([]DeviceStatus, error) {
	return ask(ctx, f, func() (all []DeviceStatus) {
		for _, d := range f.devices {
			all = append(all, d.status())
		}
		return all
	})
}

func (d *device) status() DeviceStatus {
	status := DeviceStatus{Name: d.Name, Installed: map[hal.Table]int{}, LastError: d.lastError, Writes: d.writes, Drift: d.drift}
	status.Pending, status.Failed = d.tables.Backlog()
	status.InSync = d.known() && status.Pending+status.Failed == 0
	for table := hal.Ports; table <= hal.Connections; table++ {
		status.Installed[table] = d.tables.Installed(table)
	}
	return status
}

// Entries returns the status of each match, by position.
func (f *FIB) Entries(ctx context.Context, matches []ldp.Match) ([]EntryStatus, error) {
	return ask(ctx, f, func() []EntryStatus {
		all := make([]EntryStatus, len(matches))
		for i, match := range matches {
			key, offloaded := keyOf(match)
			all[i].Key = key
			if in, ok := f.lines[match.Interface]; ok {
				all[i].Key = hal.Connection{In: in.endpoint(match.Label)}.Key()
			}
			if s := f.splits[match.Entry()]; s != nil {
				all[i].Progress, all[i].Err = s.told, s.failure
			} else if offloaded && f.holds(key) {
				all[i].Progress, all[i].Err = progressOf(f.switches, key)
			}
		}
		return all
	})
}

// holds reports whether some device has, or should have, an entry for key.
func (f *FIB) holds(key hal.Key) bool {
	for _, d := range f.switches {
		if state := d.tables.State(key); state.Want != nil || !state.Done {
			return true
		}
	}
	return false
}

// NextHops returns the gateways and neighbours that the devices send to.
func (f *FIB) NextHops(ctx context.Context) ([]ldp.NextHop, error) {
	return ask(ctx, f, func() (all []ldp.NextHop) {
		for _, d := range f.devices {
			for neighbor := range d.tables.Neighbors() {
				if !isCard(neighbor) {
					all = append(all, d.nextHop(neighbor))
				}
			}
		}
		return all
	})
}

// Resync reads a device back and returns what differed, which is then mended.
func (f *FIB) Resync(ctx context.Context, name DeviceName) (Drift, error) {
	answer := make(chan readBack, 1)
	f.inbox.addEvent(func() {
		switch d := f.device(name); {
		case d == nil:
			answer <- readBack{err: fmt.Errorf("there is no device %q", name)}
		case !d.connected:
			answer <- readBack{err: hal.ErrDisconnected}
		default:
			d.stale, d.resyncs = true, append(d.resyncs, answer)
			d.rereads.reset()
		}
	})
	outcome, err := await(ctx, f, answer)
	if err != nil {
		return Drift{}, err
	}
	return outcome.drift, outcome.err
}
