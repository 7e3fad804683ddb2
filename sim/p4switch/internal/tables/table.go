package tables

import (
	"maps"
	"slices"
	"sync"
	"sync/atomic"

	p4info "github.com/p4lang/p4runtime/go/p4/config/v1"
	p4v1 "github.com/p4lang/p4runtime/go/p4/v1"
	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/status"
)

var (
	errExists   = status.Error(codes.AlreadyExists, "the entry exists; use MODIFY to change it")
	errNotFound = status.Error(codes.NotFound, "no entry has that key")
	// This is all that bmv2 says of a full table.
	errFull = status.Error(codes.Unknown, "Error when adding match entry to target")
)

// Table is one match-action table.
type Table struct {
	info    *p4info.Table
	counted bool

	mu      sync.RWMutex
	size    int
	entries map[key]*Entry
	lengths [maxBits + 1]int // how many entries have each prefix length
}

// Entry is a row. Only its counter changes; a modification makes a new Entry.
type Entry struct {
	key      key
	action   *action
	args     []byte
	metadata []byte
	counter  *counter
}

type counter struct{ packets, bytes atomic.Int64 }

func (c *counter) set(data *p4v1.CounterData) {
	c.packets.Store(data.GetPacketCount())
	c.bytes.Store(data.GetByteCount())
}

func (c *counter) get() *p4v1.CounterData {
	return &p4v1.CounterData{PacketCount: c.packets.Load(), ByteCount: c.bytes.Load()}
}

// Count records that a frame of the given size matched the entry.
func (e *Entry) Count(size int) {
	e.counter.packets.Add(1)
	e.counter.bytes.Add(int64(size))
}

func (t *Table) id() uint32 { return t.info.GetPreamble().GetId() }

// Limit lowers the number of entries that the table takes.
func (t *Table) Limit(size int) {
	t.mu.Lock()
	defer t.mu.Unlock()
	t.size = min(t.size, size)
}

// Exact returns the entry that matches value, or nil. The value has the key's
// full width.
func (t *Table) Exact(value []byte) *Entry {
	t.mu.RLock()
	defer t.mu.RUnlock()
	return t.entries[key{values: string(value)}]
}

// Longest returns the entry with the longest prefix of value, or nil. The value
// has the key's full width.
func (t *Table) Longest(value []byte) *Entry {
	t.mu.RLock()
	defer t.mu.RUnlock()
	prefix := slices.Clone(value)
	for length := 8 * len(prefix); length >= 0; length-- {
		if length < 8*len(prefix) {
			prefix[length/8] &^= 0x80 >> (length % 8)
		}
		if t.lengths[length] == 0 {
			continue
		}
		if entry := t.entries[key{string(prefix), length}]; entry != nil {
			return entry
		}
	}
	return nil
}

func (t *Table) all() []*Entry {
	t.mu.RLock()
	defer t.mu.RUnlock()
	return slices.Collect(maps.Values(t.entries))
}

func (t *Table) find(match *p4v1.TableEntry) (*Entry, error) {
	k, err := t.parseKey(match)
	if err != nil {
		return nil, err
	}
	t.mu.RLock()
	defer t.mu.RUnlock()
	if entry := t.entries[k]; entry != nil {
		return entry, nil
	}
	return nil, errNotFound
}

func (t *Table) insert(entry *Entry) error {
	t.mu.Lock()
	defer t.mu.Unlock()
	if t.entries[entry.key] != nil {
		return errExists
	}
	if len(t.entries) >= t.size {
		return errFull
	}
	entry.counter = new(counter)
	t.entries[entry.key] = entry
	t.lengths[entry.key.length]++
	return nil
}

func (t *Table) modify(entry *Entry) error {
	t.mu.Lock()
	defer t.mu.Unlock()
	old := t.entries[entry.key]
	if old == nil {
		return errNotFound
	}
	entry.counter = old.counter
	t.entries[entry.key] = entry
	return nil
}

func (t *Table) remove(k key) error {
	t.mu.Lock()
	defer t.mu.Unlock()
	if t.entries[k] == nil {
		return errNotFound
	}
	delete(t.entries, k)
	t.lengths[k.length]--
	return nil
}
