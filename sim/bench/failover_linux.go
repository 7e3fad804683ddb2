package main

import (
	"context"
	"errors"
	"fmt"
	"strings"

	p4config "github.com/p4lang/p4runtime/go/p4/config/v1"
	p4v1 "github.com/p4lang/p4runtime/go/p4/v1"
	"google.golang.org/protobuf/encoding/prototext"

	"github.com/splice-mpls/splice/p4"
)

var (
	failingOver = measure{name: "stop using a lost next hop", unit: "writes", goal: atMost(4)}
	tidyingUp   = measure{name: "further writes until at rest", unit: "writes"}
)

// failover pulls the cable of one of two equal-cost next hops, and replays the
// writes that follow to find the one after which no packet can take it.
func (b *bench) failover(ctx context.Context, size int) error {
	const lostPort, keptPort = 2, 1
	return b.withSwitch(ctx, size, switchOptions{ports: 2, record: true}, func(ctx context.Context, s *switched) error {
		tables, err := newReplica()
		if err := errors.Join(err, s.peers[0].teach(s.routes), s.peers[1].teach(s.routes), s.settle(ctx)); err != nil {
			return err
		}
		for _, update := range s.recorder.take() {
			tables.apply(update)
		}
		entries := entriesPerFEC * size
		if using := tables.using(lostPort); using < entries {
			return fmt.Errorf("only %d of %d entries use the second next hop to begin with", using, entries)
		}
		if err := errors.Join(s.network.peers.IP("link set eth1 down"), s.await(ctx, tables.applied+1), s.settle(ctx)); err != nil {
			return err
		}
		// The neighbour's own /32 has no other way to go, but it too must give up the port.
		updates, needed := s.recorder.take(), 0
		for i, update := range updates {
			if tables.using(lostPort) > 0 {
				needed = i + 1
			}
			tables.apply(update)
		}
		if lost, kept := tables.using(lostPort), tables.using(keptPort); lost > 0 || kept < entries {
			return fmt.Errorf("in the end %d entries use the lost next hop, and %d of %d the other", lost, kept, entries)
		}
		return errors.Join(
			b.record(failingOver, size, splice, float64(needed), nil),
			b.record(tidyingUp, size, splice, float64(len(updates)-needed), nil))
	})
}

// replica follows the ways through a switch's tables, from entry to group to next hop to port.
type replica struct {
	params  map[[2]uint32]string // names, by action and parameter
	applied uint64
	groupOf map[entryKey]uint64
	users   map[uint64]int      // by group
	members map[uint64][]uint64 // by group
	portOf  map[uint64]uint64   // by next hop
	tables  map[uint32]string
}

func newReplica() (*replica, error) {
	r := &replica{
		params: map[[2]uint32]string{}, tables: map[uint32]string{}, groupOf: map[entryKey]uint64{},
		users: map[uint64]int{}, members: map[uint64][]uint64{}, portOf: map[uint64]uint64{},
	}
	var info p4config.P4Info
	err := prototext.Unmarshal(p4.P4Info(), &info)
	for _, table := range info.Tables {
		r.tables[table.Preamble.Id] = table.Preamble.Name
	}
	for _, action := range info.Actions {
		for _, param := range action.Params {
			r.params[[2]uint32{action.Preamble.Id, param.Id}] = param.Name
		}
	}
	return r, err
}

// arguments returns those of an entry's arguments whose names begin with name. A delete has none.
func (r *replica) arguments(entry *p4v1.TableEntry, name string) (values []uint64) {
	action := entry.GetAction().GetAction()
	for _, param := range action.GetParams() {
		if strings.HasPrefix(r.params[[2]uint32{action.ActionId, param.ParamId}], name) {
			values = append(values, integer(param.Value))
		}
	}
	return values
}

func (r *replica) apply(update *p4v1.Update) {
	r.applied++
	entry := update.GetEntity().GetTableEntry()
	switch key := keyOf(entry); r.tables[key.table] {
	case "ingress.next_hops":
		delete(r.portOf, key.value)
		for _, port := range r.arguments(entry, "port") {
			r.portOf[key.value] = port
		}
	case "ingress.groups":
		r.members[key.value] = r.arguments(entry, "next_hop")
	default:
		if group, had := r.groupOf[key]; had {
			r.users[group]--
			delete(r.groupOf, key)
		}
		for _, group := range r.arguments(entry, "group") {
			r.groupOf[key] = group
			r.users[group]++
		}
	}
}

// using returns how many entries can send a packet out of port.
func (r *replica) using(port uint64) (entries int) {
	for group, members := range r.members {
		for _, member := range members {
			if r.portOf[member] == port {
				entries += r.users[group]
				break
			}
		}
	}
	return entries
}
