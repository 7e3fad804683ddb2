package haltest

import (
	"errors"
	"maps"
	"slices"
	"testing"

	"github.com/splice-mpls/splice/hal"
)

// Rig is a device under test, with the hands that the suite needs around it.
type Rig struct {
	// Device is not yet running. A line card has the ports of [CardPorts].
	Device hal.Device

	// Port is a port with a cable on it. Arrive puts a frame on that cable
	// towards the device, and Departed delivers the frames that come out of it.
	Port     hal.PortID
	Arrive   func(frame []byte)
	Departed <-chan []byte

	// Disconnect breaks the driver's connection and keeps it from making another
	// until Reconnect. The device keeps its entries.
	Disconnect, Reconnect func()
}

// Run checks a device against the contract of [hal.Device], for each table
// that the device says it has. It deletes whatever the device holds.
func Run(t *testing.T, rig Rig) {
	s := &suite{Rig: rig}
	t.Run("before Run", s.wantDisconnected)
	s.watcher = Watch(t, rig.Device)
	description := s.watcher.Connected(t)
	s.capacity = description.Capacity
	s.tables = slices.Sorted(maps.Keys(s.capacity))
	if len(s.tables) == 0 {
		t.Fatal("the device has no tables")
	}
	for _, table := range s.tables {
		if _, known := samples[table]; !known {
			t.Fatalf("the suite has no samples for table %d (%[1]v)", table)
		}
		s.run(t, table.String()+"/operations", func(t *testing.T) { s.operations(t, table) })
		s.run(t, table.String()+"/read back", func(t *testing.T) { s.readBack(t, table) })
		s.run(t, table.String()+"/invalid", func(t *testing.T) { s.invalid(t, table) })
	}
	s.run(t, "malformed updates", s.malformed)
	s.run(t, "partial failure", s.partialFailure)
	s.run(t, "concurrent use", s.concurrent)
	s.run(t, "cancelled context", s.cancelled)
	if s.isCard() {
		s.cardOnly(t, description.Ports)
	} else {
		s.run(t, "full table", s.full)
		s.run(t, "counters", s.counters)
		s.run(t, "packet in", s.packetIn)
		s.run(t, "packet out", s.packetOut)
	}
	s.run(t, "reconnection", s.reconnection)
	s.watcher.Stop()
	t.Run("after Run", s.wantDisconnected)
}

type suite struct {
	Rig
	watcher  *Watcher
	capacity map[hal.Table]int
	tables   []hal.Table
}

func (s *suite) isCard() bool { return slices.Contains(s.tables, hal.Connections) }

// run gives test an empty device.
func (s *suite) run(t *testing.T, name string, test func(*testing.T)) {
	t.Run(name, func(t *testing.T) {
		held := s.read(t)
		for _, table := range slices.Backward(s.tables) {
			s.write(t, hal.Delete, nil, slices.DeleteFunc(slices.Clone(held), func(e hal.Entry) bool { return e.Key().Table != table })...)
		}
		test(t)
	})
}

// prepare inserts, and returns, the entries that a table's samples point at.
func (s *suite) prepare(t *testing.T, table hal.Table) []hal.Entry {
	t.Helper()
	var all []hal.Entry
	for _, earlier := range s.tables[:slices.Index(s.tables, table)] {
		entries := samples[earlier].first(hal.MaxPaths)
		s.write(t, hal.Insert, nil, entries...)
		all = append(all, entries...)
	}
	return all
}

func (s *suite) apply(t *testing.T, updates ...hal.Update) []error {
	t.Helper()
	results, err := s.Device.Apply(t.Context(), updates)
	if err != nil || len(results) != len(updates) {
		t.Fatalf("Apply gave %d results for %d updates: %v", len(results), len(updates), err)
	}
	return results
}

// write does one operation on all of entries, and wants one result of each.
func (s *suite) write(t *testing.T, operation hal.Operation, want error, entries ...hal.Entry) {
	t.Helper()
	updates := Updates(operation, entries...)
	for i, err := range s.apply(t, updates...) {
		if !errors.Is(err, want) {
			t.Fatalf("%+v: got %v, want %v", updates[i], err, want)
		}
	}
}

// Updates returns a batch that does the same to each of entries.
func Updates(operation hal.Operation, entries ...hal.Entry) []hal.Update {
	updates := make([]hal.Update, len(entries))
	for i, entry := range entries {
		updates[i] = hal.Update{Operation: operation, Entry: entry}
	}
	return updates
}

func (s *suite) read(t *testing.T) []hal.Entry {
	t.Helper()
	entries, err := s.Device.Read(t.Context())
	if err != nil {
		t.Fatalf("Read: %v", err)
	}
	return entries
}

// wantHeld wants the device to hold base and more, and nothing else.
func (s *suite) wantHeld(t *testing.T, base []hal.Entry, more ...hal.Entry) {
	t.Helper()
	got, want := s.read(t), slices.Concat(base, more)
	slices.SortFunc(got, byKey)
	slices.SortFunc(want, byKey)
	for i := range min(len(got), len(want)) {
		if got[i] != want[i] {
			t.Fatalf("read back %T%+[1]v, want %T%+[2]v", got[i], want[i])
		}
	}
	if len(got) != len(want) {
		t.Fatalf("read back %d entries, want %d", len(got), len(want))
	}
}
