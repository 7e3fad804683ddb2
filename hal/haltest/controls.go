package haltest

import (
	"cmp"
	"errors"
	"maps"
	"slices"

	"github.com/splice-mpls/splice/hal"
)

// Disconnect cuts the device off until [Memory.Reconnect]. It keeps its entries.
// The listener has been told by the time that either returns.
func (m *Memory) Disconnect() {
	m.relink(func() { m.outage = errors.New("the test cut the connection") })
}

// Reconnect starts a new connection, at once if the device is running.
func (m *Memory) Reconnect() { m.relink(func() { m.outage = nil }) }

// Wipe empties the tables, as a restart would, and tells nobody.
func (m *Memory) Wipe() {
	m.mu.Lock()
	defer m.mu.Unlock()
	clear(m.tables)
	clear(m.counters)
}

// Put adds or replaces entries, [hal.Foreign] ones too, as another controller
// would: unchecked, and outside the log of batches.
func (m *Memory) Put(entries ...hal.Entry) {
	m.mu.Lock()
	defer m.mu.Unlock()
	for _, entry := range entries {
		m.put(entry)
	}
}

// Remove deletes entries as another controller would.
func (m *Memory) Remove(keys ...hal.Key) {
	m.mu.Lock()
	defer m.mu.Unlock()
	for _, key := range keys {
		m.remove(key)
	}
}

// Entries returns the entries in order of table and key, connected or not.
func (m *Memory) Entries() []hal.Entry {
	m.mu.Lock()
	defer m.mu.Unlock()
	return m.entries()
}

func (m *Memory) entries() []hal.Entry {
	var all []hal.Entry
	for _, table := range m.tables {
		all = slices.AppendSeq(all, maps.Values(table))
	}
	slices.SortFunc(all, byKey)
	return all
}

func byKey(a, b hal.Entry) int {
	x, y := a.Key(), b.Key()
	return cmp.Or(cmp.Compare(x.Table, y.Table), cmp.Compare(x.ID, y.ID), cmp.Compare(x.Label, y.Label), x.Prefix.Compare(y.Prefix))
}

// Batches returns every batch that reached the device, oldest first.
func (m *Memory) Batches() [][]hal.Update {
	m.mu.Lock()
	defer m.mu.Unlock()
	return slices.Clone(m.batches)
}

// Hold makes Apply do its writes but keep its answer until [Memory.Release].
// If the connection ends first, the answer is lost and Apply fails.
func (m *Memory) Hold() {
	m.mu.Lock()
	defer m.mu.Unlock()
	if m.held == nil {
		m.held = make(chan struct{})
	}
}

// Release lets held and later answers through. To let only the held ones
// through, use [Memory.Step].
func (m *Memory) Release() { m.release(nil) }

// Step lets the held answers through, and holds later ones.
func (m *Memory) Step() { m.release(make(chan struct{})) }

func (m *Memory) release(next chan struct{}) {
	m.mu.Lock()
	defer m.mu.Unlock()
	if m.held != nil {
		close(m.held)
	}
	m.held = next
}

// Fail makes every update of key fail with err. A nil err ends that.
func (m *Memory) Fail(key hal.Key, err error) {
	m.mu.Lock()
	defer m.mu.Unlock()
	m.failures[key] = err
}

// SetCounters sets what Counters returns for key, until the entry is deleted.
func (m *Memory) SetCounters(key hal.Key, counters hal.Counters) {
	m.mu.Lock()
	defer m.mu.Unlock()
	m.counters[key] = counters
}

// Inject passes a packet to the host. It is lost if the device is not connected.
func (m *Memory) Inject(packet hal.Packet) {
	m.notify(func(l hal.Listener) { l.Received(packet) })
}

// SetPort reports a link's state. It is lost if the device is not connected.
func (m *Memory) SetPort(port hal.PortID, up bool) {
	m.notify(func(l hal.Listener) { l.PortChanged(port, up) })
}

func (m *Memory) notify(event func(hal.Listener)) {
	m.events.Lock()
	defer m.events.Unlock()
	m.mu.Lock()
	listener, connected := m.listener, m.lost != nil
	m.mu.Unlock()
	if connected {
		event(listener)
	}
}

// Sent returns every frame that the host has sent, oldest first.
func (m *Memory) Sent() []Frame {
	m.mu.Lock()
	defer m.mu.Unlock()
	return slices.Clone(m.sent)
}
