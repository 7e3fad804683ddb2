// Package haltest holds the contract suite that every driver passes, and an
// in-memory device for testing the code that drives devices.
package haltest

import (
	"bytes"
	"context"
	"fmt"
	"maps"
	"slices"
	"sync"

	"github.com/splice-mpls/splice/hal"
)

// Memory is a [hal.Device] that keeps its tables in a map and forwards nothing.
// It connects as soon as it is run. It takes a batch back to front, and refuses
// a key that a batch holds twice, to catch callers that count on an order.
// It works inside a [testing/synctest] bubble.
type Memory struct {
	capacity map[hal.Table]int

	// events keeps the listener's calls in order. It is taken before mu, and mu
	// is free during those calls, so that a listener may use the device.
	events sync.Mutex

	mu       sync.Mutex
	listener hal.Listener  // nil unless running
	outage   error         // why the device cannot be reached, if it cannot
	lost     chan struct{} // closed when the connection ends; nil without one
	held     chan struct{} // closed by Release; nil unless answers are held
	tables   map[hal.Table]map[hal.Key]hal.Entry
	counters map[hal.Key]hal.Counters
	failures map[hal.Key]error
	batches  [][]hal.Update
	sent     []Frame
}

// Frame is what [hal.Device.Send] was given.
type Frame struct {
	Port hal.PortID
	Data []byte
}

// NewMemory returns an empty device that has the tables in capacity. With a
// nil capacity it has those of an Ethernet switch, each with room for 1<<20.
func NewMemory(capacity map[hal.Table]int) *Memory {
	if capacity == nil {
		const room = 1 << 20
		capacity = map[hal.Table]int{hal.Ports: room, hal.NextHops: room, hal.Groups: room, hal.Routes: room, hal.Labels: room}
	}
	return &Memory{
		capacity: maps.Clone(capacity),
		tables:   map[hal.Table]map[hal.Key]hal.Entry{},
		counters: map[hal.Key]hal.Counters{},
		failures: map[hal.Key]error{},
	}
}

// Run implements [hal.Device].
func (m *Memory) Run(ctx context.Context, listener hal.Listener) {
	m.relink(func() { m.listener = listener })
	<-ctx.Done()
	m.relink(func() { m.listener = nil })
}

// relink ends the connection, makes a change, and connects again if it can.
func (m *Memory) relink(change func()) {
	m.events.Lock()
	defer m.events.Unlock()
	m.mu.Lock()
	if m.lost != nil {
		close(m.lost)
		m.lost = nil
	}
	change()
	listener, outage := m.listener, m.outage
	if listener != nil && outage == nil {
		m.lost = make(chan struct{})
	}
	m.mu.Unlock()
	switch {
	case listener == nil:
	case outage != nil:
		listener.Disconnected(outage)
	default:
		listener.Connected(hal.Description{Model: "memory", Capacity: maps.Clone(m.capacity)})
	}
}

// Apply implements [hal.Device].
func (m *Memory) Apply(ctx context.Context, updates []hal.Update) ([]error, error) {
	m.mu.Lock()
	if err := m.usable(ctx); err != nil {
		m.mu.Unlock()
		return nil, err
	}
	results := m.applyAll(updates)
	held, lost := m.held, m.lost
	m.mu.Unlock()
	if held == nil {
		return results, nil
	}
	select {
	case <-held:
		return results, nil
	case <-lost:
		return nil, hal.ErrDisconnected
	case <-ctx.Done():
		return nil, ctx.Err()
	}
}

func (m *Memory) applyAll(updates []hal.Update) []error {
	m.batches = append(m.batches, slices.Clone(updates))
	results := make([]error, len(updates))
	seen := make(map[hal.Key]bool, len(updates))
	for i, update := range slices.Backward(updates) {
		if results[i] = validate(update); results[i] != nil {
			continue
		}
		key := update.Entry.Key()
		if seen[key] {
			results[i] = fmt.Errorf("%w: %v is in the batch twice", hal.ErrInvalid, key)
			continue
		}
		seen[key] = true
		if err := m.apply(key, update); err != nil {
			results[i] = fmt.Errorf("%v: %w", key, err)
		}
	}
	return results
}

func (m *Memory) apply(key hal.Key, update hal.Update) error {
	size, hasTable := m.capacity[key.Table]
	_, exists := m.tables[key.Table][key]
	inserting := update.Operation == hal.Insert
	switch {
	case m.failures[key] != nil:
		return m.failures[key]
	case !hasTable:
		return hal.ErrInvalid
	case inserting && exists:
		return hal.ErrExists
	case inserting && len(m.tables[key.Table]) >= size:
		return hal.ErrFull
	case !inserting && !exists:
		return hal.ErrNotFound
	case update.Operation == hal.Delete:
		m.remove(key)
	default:
		m.put(update.Entry)
	}
	return nil
}

func (m *Memory) put(entry hal.Entry) {
	key := entry.Key()
	if m.tables[key.Table] == nil {
		m.tables[key.Table] = map[hal.Key]hal.Entry{}
	}
	m.tables[key.Table][key] = entry
}

func (m *Memory) remove(key hal.Key) {
	delete(m.tables[key.Table], key)
	delete(m.counters, key)
}

// Read implements [hal.Device].
func (m *Memory) Read(ctx context.Context) ([]hal.Entry, error) {
	m.mu.Lock()
	defer m.mu.Unlock()
	if err := m.usable(ctx); err != nil {
		return nil, err
	}
	return m.entries(), nil
}

// Counters implements [hal.Device].
func (m *Memory) Counters(ctx context.Context, keys []hal.Key) (map[hal.Key]hal.Counters, error) {
	m.mu.Lock()
	defer m.mu.Unlock()
	if err := m.usable(ctx); err != nil {
		return nil, err
	}
	found := map[hal.Key]hal.Counters{}
	for _, key := range keys {
		if _, exists := m.tables[key.Table][key]; exists && counted(key.Table) {
			found[key] = m.counters[key]
		}
	}
	return found, nil
}

func counted(table hal.Table) bool { return table == hal.Routes || table == hal.Labels }

// Send implements [hal.Device].
func (m *Memory) Send(port hal.PortID, frame []byte) error {
	m.mu.Lock()
	defer m.mu.Unlock()
	if m.lost == nil {
		return hal.ErrDisconnected
	}
	m.sent = append(m.sent, Frame{port, bytes.Clone(frame)})
	return nil
}

func (m *Memory) usable(ctx context.Context) error {
	if m.lost == nil {
		return hal.ErrDisconnected
	}
	return ctx.Err()
}
