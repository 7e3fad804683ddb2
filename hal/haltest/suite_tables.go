package haltest

import (
	"cmp"
	"context"
	"errors"
	"math"
	"slices"
	"sync"
	"testing"

	"github.com/splice-mpls/splice/hal"
)

func (s *suite) operations(t *testing.T, table hal.Table) {
	base := s.prepare(t, table)
	old, changed := samples[table].nth(1, 1), samples[table].nth(1, 2)
	s.write(t, hal.Modify, hal.ErrNotFound, old)
	s.write(t, hal.Delete, hal.ErrNotFound, old)
	s.wantHeld(t, base)
	s.write(t, hal.Insert, nil, old)
	s.write(t, hal.Insert, hal.ErrExists, old)
	s.write(t, hal.Insert, hal.ErrExists, changed)
	s.wantHeld(t, base, old)
	s.write(t, hal.Modify, nil, changed)
	s.write(t, hal.Modify, nil, changed)
	s.wantHeld(t, base, changed)
	s.write(t, hal.Delete, nil, old)
	s.wantHeld(t, base)
}

func (s *suite) readBack(t *testing.T, table hal.Table) {
	base, sample := s.prepare(t, table), samples[table]
	for i, entry := range slices.Concat(sample.edges, sample.optional) {
		err := s.apply(t, hal.Update{Operation: hal.Insert, Entry: entry})[0]
		if optional := i >= len(sample.edges); optional && errors.Is(err, hal.ErrInvalid) {
			continue
		}
		if err != nil {
			t.Fatalf("insert %+v: %v", entry, err)
		}
		s.wantHeld(t, base, entry)
		s.write(t, hal.Modify, nil, entry)
		s.write(t, hal.Delete, nil, hal.Foreign{At: entry.Key()})
	}
	s.wantHeld(t, base)
}

func (s *suite) invalid(t *testing.T, table hal.Table) {
	base := s.prepare(t, table)
	for _, entry := range append(slices.Clone(samples[table].invalid), hal.Foreign{At: samples[table].nth(1, 1).Key()}) {
		s.write(t, hal.Insert, hal.ErrInvalid, entry)
		s.write(t, hal.Modify, hal.ErrInvalid, entry)
	}
	s.wantHeld(t, base)
}

func (s *suite) malformed(t *testing.T) {
	s.apply(t)
	entry := samples[s.tables[0]].nth(1, 1)
	s.write(t, 0, hal.ErrInvalid, entry)
	s.write(t, math.MaxUint8, hal.ErrInvalid, entry)
	s.write(t, hal.Insert, hal.ErrInvalid, nil)
	s.write(t, hal.Delete, hal.ErrInvalid, nil, hal.Foreign{}, hal.Foreign{At: hal.Key{Table: math.MaxUint8}})
	for table, sample := range samples {
		if !slices.Contains(s.tables, table) {
			s.write(t, hal.Insert, hal.ErrInvalid, sample.nth(1, 1))
		}
	}
	s.wantHeld(t, nil)
}

// largest returns the table with most room, and how much of it a test may fill.
func (s *suite) largest() (table hal.Table, room int) {
	const enough = 2500 // to make a driver split its batch
	table = slices.MaxFunc(s.tables, s.byCapacity)
	return table, min(s.capacity[table], enough)
}

func (s *suite) byCapacity(a, b hal.Table) int { return cmp.Compare(s.capacity[a], s.capacity[b]) }

func (s *suite) partialFailure(t *testing.T) {
	table, room := s.largest()
	held := s.prepare(t, table)
	var existing []hal.Entry
	var updates []hal.Update
	var want []error
	cases := []struct {
		operation hal.Operation
		exists    bool
		want      error
	}{
		{hal.Insert, false, nil}, {hal.Insert, true, hal.ErrExists}, {0, false, hal.ErrInvalid},
		{hal.Modify, true, nil}, {hal.Modify, false, hal.ErrNotFound},
		{hal.Delete, true, nil}, {hal.Delete, false, hal.ErrNotFound},
	}
	for i, old := range samples[table].first(room) {
		c, changed := cases[i%len(cases)], samples[table].nth(uint32(i+1), 2)
		updates, want = append(updates, hal.Update{Operation: c.operation, Entry: changed}), append(want, c.want)
		if c.exists {
			existing = append(existing, old)
		}
		if c.want != nil && c.exists {
			held = append(held, old)
		} else if c.want == nil && c.operation != hal.Delete {
			held = append(held, changed)
		}
	}
	s.write(t, hal.Insert, nil, existing...)
	for i, err := range s.apply(t, updates...) {
		if !errors.Is(err, want[i]) {
			t.Fatalf("update %d, %+v: got %v, want %v", i, updates[i], err, want[i])
		}
	}
	s.wantHeld(t, held)
}

func (s *suite) full(t *testing.T) {
	// Ports run out of numbers before they run out of room.
	table := slices.MinFunc(slices.DeleteFunc(slices.Clone(s.tables), func(t hal.Table) bool { return t == hal.Ports }), s.byCapacity)
	base, entries := s.prepare(t, table), samples[table].first(s.capacity[table]+1)
	spare := entries[len(entries)-1]
	s.write(t, hal.Insert, nil, entries[:len(entries)-1]...)
	s.write(t, hal.Insert, hal.ErrFull, spare)
	s.write(t, hal.Modify, nil, samples[table].nth(1, 2))
	s.write(t, hal.Delete, nil, entries[0])
	s.write(t, hal.Insert, nil, spare)
	s.wantHeld(t, base, entries[1:]...)
}

func (s *suite) concurrent(t *testing.T) {
	table, room := s.largest()
	base, entries := s.prepare(t, table), samples[table].first(min(room, 64))
	var writers sync.WaitGroup
	for part := range slices.Chunk(entries, 8) {
		writers.Go(func() {
			results, applyErr := s.Device.Apply(t.Context(), Updates(hal.Insert, part...))
			_, readErr := s.Device.Read(t.Context())
			if err := errors.Join(append(results, applyErr, readErr)...); err != nil {
				t.Error(err)
			}
		})
	}
	writers.Wait()
	s.wantHeld(t, base, entries...)
}

func (s *suite) cancelled(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	_, applyErr := s.Device.Apply(ctx, Updates(hal.Insert, samples[s.tables[0]].first(1)...))
	_, readErr := s.Device.Read(ctx)
	if !errors.Is(applyErr, context.Canceled) || !errors.Is(readErr, context.Canceled) {
		t.Errorf("Apply gave %v and Read %v, want both cancelled", applyErr, readErr)
	}
	s.wantHeld(t, nil)
}

func (s *suite) reconnection(t *testing.T) {
	last := s.tables[len(s.tables)-1]
	held := s.prepare(t, last)
	for _, entry := range samples[last].first(2) {
		s.Disconnect()
		t.Logf("cause: %v", s.watcher.Disconnected(t))
		s.wantDisconnected(t)
		s.Reconnect()
		s.watcher.Connected(t)
		s.wantHeld(t, held)
		s.write(t, hal.Insert, nil, entry)
		held = append(held, entry)
	}
	if s.isCard() {
		s.controlCircuit(t)
	} else {
		s.packetOut(t)
	}
}

func (s *suite) wantDisconnected(t *testing.T) {
	port := samples[hal.Ports].nth(1, 1)
	_, applyErr := s.Device.Apply(t.Context(), Updates(hal.Insert, port))
	_, readErr := s.Device.Read(t.Context())
	_, countersErr := s.Device.Counters(t.Context(), []hal.Key{port.Key()})
	sendErr := s.Device.Send(s.Port, arpFrame(0))
	for method, err := range map[string]error{"Apply": applyErr, "Read": readErr, "Counters": countersErr, "Send": sendErr} {
		if !errors.Is(err, hal.ErrDisconnected) {
			t.Errorf("%s: got %v, want %v", method, err, hal.ErrDisconnected)
		}
	}
}
