package linecard

import (
	"context"
	"fmt"

	"github.com/splice-mpls/splice/drivers/gsmp"
	"github.com/splice-mpls/splice/hal"
	"github.com/splice-mpls/splice/hal/label"
)

// mostBranches bounds the memory that a card's reports can take.
const mostBranches = 1 << 20

// load replaces the driver's copy of the table with what the card reports.
func (s *session) load(ctx context.Context) error {
	s.table.trusted = false
	branches, room := map[hal.Endpoint][]hal.Endpoint{}, mostBranches
	for id, port := range s.ports.fixed {
		if port.Kind == label.KindNone {
			continue
		}
		found, err := s.report(ctx, s.everythingOn(id), room)
		if err != nil {
			return err
		}
		room -= len(found)
		for branch := range found {
			branches[branch.In] = append(branches[branch.In], branch.Out)
		}
	}
	s.table.branches, s.table.trusted = branches, true
	for channel := hal.PortID(1); s.table.hasHost && channel <= hal.MaxChannel; channel++ {
		in := s.table.hostEnd(channel, controlBase)
		s.table.set(in, branches[in]...)
	}
	return nil
}

// loadChannels reads the host port alone, so that the control circuits of an
// earlier controller work before the whole table has crossed a slow line.
func (s *session) loadChannels(ctx context.Context) error {
	if !s.table.hasHost {
		return nil
	}
	found, err := s.report(ctx, s.everythingOn(s.table.host), mostBranches)
	for branch := range found {
		if channel, ok := s.table.channelAt(branch.In, controlBase); ok {
			s.table.channels.set(channel, branch.Out.Label.Kind())
		}
	}
	return err
}

func (s *session) everythingOn(port hal.PortID) gsmp.Query {
	return gsmp.Query{In: s.ports.onWire(hal.Endpoint{Port: port}), All: true}
}

func (s *session) report(ctx context.Context, query gsmp.Query, room int) (map[hal.Connection]bool, error) {
	r := &report{port: query.In.Port, room: room, found: map[hal.Connection]bool{}, sizes: map[uint32]int{}}
	c := newCall(gsmp.ReportConnections, query)
	c.parts = r
	switch err := s.exchange(ctx, c); {
	case err != nil:
		return nil, err
	case c.refusedWith(gsmp.GeneralFailure):
		return nil, nil // nothing matches
	case c.refused():
		return nil, fmt.Errorf("reading the connections of port %d: %w", query.In.Port, c.answer.Code)
	}
	return r.found, nil
}

// report collects the answer to Report Connection State. On a noisy line a long
// one never arrives whole, so it adds up the attempts, until it has seen the
// size of every part and as many different branches as they hold together.
type report struct {
	port  hal.PortID
	room  int
	found map[hal.Connection]bool
	sizes map[uint32]int // by sequence number
	last  uint32
}

func (r *report) add(part gsmp.Message) (news bool, err error) {
	body, _ := part.Body.(gsmp.Report)
	if body.Port != r.port {
		return false, fmt.Errorf("asked for the connections of port %d, the card reports those of port %d", r.port, body.Port)
	}
	before := len(r.found) + len(r.sizes)
	for _, record := range body.Records {
		r.found[hal.Connection{In: record.In.Endpoint, Out: record.Out.Endpoint}] = true
	}
	r.sizes[body.Sequence], r.last = len(body.Records), body.Sequence
	if len(r.found) > r.room || len(r.sizes) > mostBranches {
		return false, fmt.Errorf("the card reports more than %d connections", mostBranches)
	}
	return len(r.found)+len(r.sizes) > before, nil
}

func (r *report) complete() bool {
	total := 0
	for _, size := range r.sizes {
		total += size
	}
	return uint64(len(r.sizes)) == uint64(r.last)+1 && len(r.found) == total
}

// count adds to found the counters of those keys that the card holds.
func (s *session) count(ctx context.Context, keys []hal.Key, found map[hal.Key]hal.Counters) error {
	var asked []hal.Key
	var calls []*call
	for _, key := range keys {
		if key.Table == hal.Connections && s.table.holdsConnection(inputOf(key)) {
			asked = append(asked, key)
			calls = append(calls, newCall(gsmp.ConnectionStatistics, gsmp.Query{In: s.ports.onWire(inputOf(key))}))
		}
	}
	if err := s.exchange(ctx, calls...); err != nil {
		return err
	}
	for i, c := range calls {
		if counts, ok := c.answer.Body.(gsmp.Statistics); ok {
			found[asked[i]] = hal.Counters{Packets: counts.InputFrames, Bytes: counts.InputBytes}
		}
	}
	return nil
}
