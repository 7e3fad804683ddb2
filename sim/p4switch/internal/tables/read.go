package tables

import (
	"errors"

	p4v1 "github.com/p4lang/p4runtime/go/p4/v1"
	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/status"
)

// Read returns what matches filter, in no order. Its error is a gRPC status.
func (s *Set) Read(filter *p4v1.Entity) ([]*p4v1.Entity, error) {
	switch entity := filter.GetEntity().(type) {
	case *p4v1.Entity_TableEntry:
		return s.readEntries(entity.TableEntry)
	case *p4v1.Entity_DirectCounterEntry:
		return s.readCounters(entity.DirectCounterEntry.GetTableEntry())
	default:
		return nil, unsupported(filter)
	}
}

func (s *Set) readEntries(filter *p4v1.TableEntry) ([]*p4v1.Entity, error) {
	tables := s.tables
	if filter.GetTableId() != 0 {
		t, err := s.table(filter.GetTableId())
		if err != nil {
			return nil, err
		}
		tables = []*Table{t}
	}
	var found []*p4v1.Entity
	for _, t := range tables {
		if filter.GetIsDefaultAction() {
			miss := &action{id: t.info.GetConstDefaultActionId()}
			found = append(found, entityOf(&p4v1.TableEntry{TableId: t.id(), IsDefaultAction: true, Action: miss.describe(nil)}))
			continue
		}
		entries, err := t.matching(filter, t.find)
		if err != nil && !errors.Is(err, errNotFound) {
			return nil, err
		}
		for _, entry := range entries {
			described := t.describe(entry)
			if t.counted && filter.GetCounterData() != nil {
				described.CounterData = entry.counter.get()
			}
			found = append(found, entityOf(described))
		}
	}
	return found, nil
}

func (s *Set) readCounters(filter *p4v1.TableEntry) ([]*p4v1.Entity, error) {
	if filter != nil && filter.GetTableId() == 0 {
		return nil, status.Error(codes.Unimplemented, "read counters one table at a time")
	}
	t, err := s.table(filter.GetTableId())
	if err != nil {
		return nil, err
	}
	if !t.counted {
		return nil, errNoCounters
	}
	entries, err := t.matching(filter, t.counterOwner)
	var found []*p4v1.Entity
	for _, entry := range entries {
		counter := &p4v1.DirectCounterEntry{TableEntry: filter, Data: entry.counter.get()}
		if len(filter.GetMatch()) == 0 {
			counter.TableEntry = t.describeKey(entry.key)
		}
		found = append(found, &p4v1.Entity{Entity: &p4v1.Entity_DirectCounterEntry{DirectCounterEntry: counter}})
	}
	return found, err
}

// matching takes a filter without a key as a wildcard, so the default route
// cannot be read on its own.
func (t *Table) matching(filter *p4v1.TableEntry, find func(*p4v1.TableEntry) (*Entry, error)) ([]*Entry, error) {
	if len(filter.GetMatch()) == 0 {
		return t.all(), nil
	}
	entry, err := find(filter)
	if err != nil {
		return nil, err
	}
	return []*Entry{entry}, nil
}

func (t *Table) describe(entry *Entry) *p4v1.TableEntry {
	described := t.describeKey(entry.key)
	described.Action, described.Metadata = entry.action.describe(entry.args), entry.metadata
	return described
}

func entityOf(entry *p4v1.TableEntry) *p4v1.Entity {
	return &p4v1.Entity{Entity: &p4v1.Entity_TableEntry{TableEntry: entry}}
}
