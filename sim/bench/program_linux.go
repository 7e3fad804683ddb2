package main

import (
	"context"
	"errors"
	"fmt"
	"io"
	"slices"
	"time"

	p4v1 "github.com/p4lang/p4runtime/go/p4/v1"
	"golang.org/x/sync/errgroup"
	"google.golang.org/protobuf/proto"

	"github.com/splice-mpls/splice/sim/bmv2"
)

var (
	programming    = measure{name: "program bmv2", unit: "ms", goal: timesBetter(0.8), rival: floor, scales: true}
	changeToSwitch = measure{name: "route change to the switch", unit: "ms", goal: atMost(5)}
)

// entriesPerFEC are a route, and the entry of the local label.
const entriesPerFEC = 2

// program times the writes that a next hop's labels cause, and then has a bare client make the same ones.
func (b *bench) program(ctx context.Context, size int) error {
	return b.withSwitch(ctx, size, switchOptions{ports: 1}, func(ctx context.Context, s *switched) error {
		before, err := s.entries(ctx)
		if err != nil {
			return err
		}
		took, err := s.timeLesson(ctx)
		if err != nil {
			return err
		}
		after, err := s.entries(ctx)
		if err != nil {
			return err
		}
		forth, back := modifications(before, after)
		if len(forth) != entriesPerFEC*size {
			return fmt.Errorf("%d entries changed, not %d", len(forth), entriesPerFEC*size)
		}
		s.daemon.stop() // which leaves the entries in place
		bare, err := s.timeBareClient(ctx, forth, back)
		return errors.Join(
			b.record(programming, size, splice, milliseconds(took), nil),
			b.record(programming, size, floor, milliseconds(bare), err))
	})
}

func (s *switched) timeLesson(ctx context.Context) (time.Duration, error) {
	device, err := s.device(ctx)
	if err != nil {
		return 0, err
	}
	lesson, start := s.peers[0].lesson(s.routes), time.Now()
	if _, err = s.peers[0].ask(lesson); err == nil {
		err = s.await(ctx, device.Writes+uint64(entriesPerFEC*s.routes.count))
	}
	return time.Since(start), err
}

// timeBareClient returns the best time of a client that has its requests ready, with one and with two in flight.
func (s *switched) timeBareClient(ctx context.Context, forth, back []*p4v1.Update) (time.Duration, error) {
	const batch = 1000
	client, election := p4v1.NewP4RuntimeClient(s.conn), &p4v1.Uint128{High: 1}
	stream, err := client.StreamChannel(ctx)
	if err != nil {
		return 0, err
	}
	err = stream.Send(&p4v1.StreamMessageRequest{Update: &p4v1.StreamMessageRequest_Arbitration{
		Arbitration: &p4v1.MasterArbitrationUpdate{DeviceId: bmv2.DeviceID, ElectionId: election},
	}})
	if err == nil {
		_, err = stream.Recv()
	}
	write := func(updates []*p4v1.Update, inFlight int) error {
		var writers errgroup.Group
		writers.SetLimit(inFlight)
		for part := range slices.Chunk(updates, batch) {
			writers.Go(func() error {
				_, err := client.Write(ctx, &p4v1.WriteRequest{DeviceId: bmv2.DeviceID, ElectionId: election, Updates: part})
				return err
			})
		}
		return writers.Wait()
	}
	var times []time.Duration
	for inFlight := 1; inFlight <= 2; inFlight++ {
		if err = errors.Join(err, write(back, 2)); err != nil {
			return 0, err
		}
		start := time.Now()
		err = write(forth, inFlight)
		times = append(times, time.Since(start))
	}
	return slices.Min(times), err
}

// changeOnSwitch relies on a label's being advertised only once the switch has
// confirmed its entry. The figure so includes the way back, and on to the peer.
func (b *bench) changeOnSwitch(ctx context.Context, size int) error {
	return b.withSwitch(ctx, size, switchOptions{ports: 1}, func(ctx context.Context, s *switched) error {
		p := s.peers[0]
		if err := errors.Join(p.teach(routedBlock(size+b.changes)), s.settle(ctx)); err != nil {
			return err
		}
		before, err := s.entries(ctx)
		if err != nil {
			return err
		}
		took, err := timeChanges(s.network, p, s.routes.next(b.changes), p.id.AsSlice())
		if err != nil {
			return err
		}
		after, err := s.entries(ctx)
		if added := len(after) - len(before); err == nil && added != entriesPerFEC*b.changes {
			err = fmt.Errorf("the switch gained %d entries, not %d", added, entriesPerFEC*b.changes)
		}
		return b.record(changeToSwitch, size, splice, took, err)
	})
}

// entries reads all the switch's tables.
func (s *switched) entries(ctx context.Context) (all []*p4v1.TableEntry, err error) {
	stream, err := p4v1.NewP4RuntimeClient(s.conn).Read(ctx,
		&p4v1.ReadRequest{DeviceId: bmv2.DeviceID, Entities: []*p4v1.Entity{entity(&p4v1.TableEntry{})}})
	for err == nil {
		var reply *p4v1.ReadResponse
		reply, err = stream.Recv()
		for _, e := range reply.GetEntities() {
			all = append(all, e.GetTableEntry())
		}
	}
	if errors.Is(err, io.EOF) {
		return all, nil
	}
	return nil, fmt.Errorf("reading the switch: %w", err)
}

func entity(entry *p4v1.TableEntry) *p4v1.Entity {
	return &p4v1.Entity{Entity: &p4v1.Entity_TableEntry{TableEntry: entry}}
}

// entryKey relies on each table's having one match field.
type entryKey struct {
	table  uint32
	value  uint64
	length int32
}

func keyOf(entry *p4v1.TableEntry) entryKey {
	key := entryKey{table: entry.GetTableId()}
	for _, match := range entry.GetMatch() {
		key.value = integer(match.GetExact().GetValue()) | integer(match.GetLpm().GetValue())
		key.length = match.GetLpm().GetPrefixLen()
	}
	return key
}

func integer(octets []byte) (value uint64) {
	for _, octet := range octets {
		value = value<<8 | uint64(octet)
	}
	return value
}

// modifications returns the updates that lead from before to after, and back.
func modifications(before, after []*p4v1.TableEntry) (forth, back []*p4v1.Update) {
	former := make(map[entryKey]*p4v1.TableEntry, len(before))
	for _, entry := range before {
		former[keyOf(entry)] = entry
	}
	for _, entry := range after {
		if was := former[keyOf(entry)]; was != nil && !proto.Equal(was.Action, entry.Action) {
			forth = append(forth, &p4v1.Update{Type: p4v1.Update_MODIFY, Entity: entity(entry)})
			back = append(back, &p4v1.Update{Type: p4v1.Update_MODIFY, Entity: entity(was)})
		}
	}
	return forth, back
}
