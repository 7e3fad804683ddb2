package p4rt

import (
	"context"
	"errors"
	"io"
	"slices"

	p4v1 "github.com/p4lang/p4runtime/go/p4/v1"
	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/status"

	"github.com/splice-mpls/splice/hal"
)

// Read implements [hal.Device].
func (d *Driver) Read(ctx context.Context) ([]hal.Entry, error) {
	s, err := d.connected()
	if err != nil {
		return nil, err
	}
	var entries []hal.Entry
	for _, t := range s.pipeline.tables {
		err := s.read(ctx, t, []*p4v1.Entity{entity(&p4v1.TableEntry{TableId: t.id})}, func(key hal.Key, entry *p4v1.TableEntry) {
			entries = append(entries, s.pipeline.decodeEntry(t, key, entry.GetAction()))
		})
		if err != nil {
			return nil, s.failed(ctx, "a read", err)
		}
	}
	return entries, nil
}

// Counters implements [hal.Device].
func (d *Driver) Counters(ctx context.Context, keys []hal.Key) (map[hal.Key]hal.Counters, error) {
	s, err := d.connected()
	if err != nil {
		return nil, err
	}
	found := map[hal.Key]hal.Counters{}
	for _, t := range s.pipeline.tables {
		if !t.counted {
			continue
		}
		if err := s.readCounters(ctx, t, keys, found); err != nil {
			return nil, s.failed(ctx, "a read of counters", err)
		}
	}
	return found, nil
}

// readCounters adds to found the counters of those keys that are in t.
func (s *session) readCounters(ctx context.Context, t *table, keys []hal.Key, found map[hal.Key]hal.Counters) error {
	query := func(match []*p4v1.FieldMatch) *p4v1.Entity {
		return entity(&p4v1.TableEntry{TableId: t.id, Match: match, CounterData: &p4v1.CounterData{}})
	}
	wanted, wholeTable := map[hal.Key]bool{}, []*p4v1.Entity{query(nil)}
	var queries []*p4v1.Entity
	var defaultRoute bool
	for _, key := range keys {
		if !t.takes(key) || wanted[key] {
			continue
		}
		if entry, err := s.pipeline.encodeKey(key); err == nil {
			wanted[key], queries = true, append(queries, query(entry.Match))
			defaultRoute = defaultRoute || entry.Match == nil
		}
	}
	// The default route has no match, so asking for it reads everything anyway.
	if defaultRoute {
		queries = wholeTable
	}
	keep := func(key hal.Key, entry *p4v1.TableEntry) {
		if data := entry.GetCounterData(); wanted[key] && data != nil {
			found[key] = hal.Counters{Packets: uint64(max(data.GetPacketCount(), 0)), Bytes: uint64(max(data.GetByteCount(), 0))}
		}
	}
	for part := range slices.Chunk(queries, requestLength) {
		err := s.read(ctx, t, part, keep)
		if code := status.Code(err); code == codes.NotFound || code == codes.Unknown {
			return s.read(ctx, t, wholeTable, keep) // some switches fail a read over one absent key
		}
		if err != nil {
			return err
		}
	}
	return nil
}

var (
	errEndless   = errors.New("it lists far more entries than the table holds")
	errMalformed = errors.New("it lists an entry whose key does not fit the pipeline")
)

// read passes each entry of t that answers queries to visit.
func (s *session) read(ctx context.Context, t *table, queries []*p4v1.Entity, visit func(hal.Key, *p4v1.TableEntry)) error {
	ctx, cancel := context.WithTimeout(ctx, workTimeout)
	defer cancel()
	stream, err := s.Read(ctx, &p4v1.ReadRequest{DeviceId: s.config.DeviceID, Entities: queries})
	if err != nil {
		return err
	}
	room := 4*t.capacity + requestLength // a table's size is only its minimum
	for {
		response, err := stream.Recv()
		if errors.Is(err, io.EOF) {
			return nil
		}
		if err != nil {
			return err
		}
		if room -= len(response.GetEntities()); room < 0 {
			return errEndless
		}
		for _, e := range response.GetEntities() {
			entry := e.GetTableEntry()
			if entry.GetIsDefaultAction() {
				continue
			}
			key, ok := t.decodeKey(entry)
			if !ok || entry.GetTableId() != t.id {
				return errMalformed
			}
			visit(key, entry)
		}
	}
}
