package linecard

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"slices"
	"time"

	"github.com/splice-mpls/splice/drivers/gsmp"
	"github.com/splice-mpls/splice/hal"
	"github.com/splice-mpls/splice/hal/label"
)

const (
	mostPorts  = 1024
	mostRanges = 64
	// portPoll is how long a port event that noise has destroyed can go unnoticed.
	portPoll = 5 * time.Second
)

var errPortsChanged = errors.New("the card has gained or lost a port")

// describe waits for the adjacency, and learns what the card is.
func (s *session) describe() (hal.Description, error) {
	select {
	case <-s.adjacent.Done():
	case <-time.After(adjacencyTimeout):
		return hal.Description{}, errors.New("the card does not answer: check its power, the cable and the line's speed")
	}
	identity := newCall(gsmp.SwitchConfiguration, gsmp.Switch{})
	if err := s.exchange(s.alive, identity); err != nil {
		return hal.Description{}, err
	}
	if identity.refused() {
		return hal.Description{}, fmt.Errorf("asking for the card's configuration: %w", identity.answer.Code)
	}
	whole, _ := identity.answer.Body.(gsmp.Switch)
	s.window = min(max(int(whole.Window), 1), largestWindow)
	if err := s.learnPorts(); err != nil {
		return hal.Description{}, err
	}

	d := hal.Description{
		Model:    fmt.Sprintf("GSMP card %v, type %d, firmware %d", whole.Name, whole.Model, whole.Firmware),
		Capacity: map[hal.Table]int{hal.Connections: 0},
	}
	for _, id := range slices.Sorted(maps.Keys(s.ports.fixed)) {
		switch port := s.ports.fixed[id]; {
		case s.ports.visible(id):
			d.Ports = append(d.Ports, port.CardPort)
			d.Capacity[hal.Connections] = min(d.Capacity[hal.Connections]+min(port.Connections, mostBranches), mostBranches)
		case port.Host && !s.table.hasHost:
			s.table.host, s.table.hasHost = id, true
			d.Capacity[hal.Controls] = min(port.Connections, int(hal.MaxChannel))
		}
	}
	return d, s.loadChannels(s.alive)
}

func (s *session) learnPorts() (err error) {
	if s.ports.fixed, err = s.askPorts(s.alive); err != nil {
		return err
	}
	// A port's configuration has its default labels, which may have been changed.
	queries := map[hal.PortID]*call{}
	for id, port := range s.ports.fixed {
		if port.TakesLabelRange && s.ports.visible(id) {
			queries[id] = newCall(gsmp.LabelRange, gsmp.Ranges{Port: id, Query: true})
		}
	}
	if err := s.command(s.alive, slices.Collect(maps.Values(queries))...); err != nil {
		return err
	}
	for id, query := range queries {
		present, _ := query.answer.Body.(gsmp.Ranges)
		if query.refused() {
			continue
		}
		port := s.ports.fixed[id]
		port.Labels = label.Set{}
		for i, r := range present.Ranges {
			if !r.PathsOnly && r.Kind == port.Kind {
				port.Labels = port.Labels.Add(r.Range)
			}
			if max(i+1, len(port.Labels.Ranges())) > mostRanges {
				return fmt.Errorf("port %d has more than %d label ranges: give it fewer", id, mostRanges)
			}
		}
		s.ports.fixed[id] = port
	}
	return nil
}

func (s *session) askPorts(ctx context.Context) (map[hal.PortID]gsmp.Port, error) {
	list := &portList{found: map[hal.PortID]gsmp.Port{}}
	query := newCall(gsmp.AllPorts, gsmp.PortQuery{})
	query.parts = list
	if err := s.exchange(ctx, query); err != nil {
		return nil, err
	}
	if query.refused() {
		return nil, s.abandon(fmt.Errorf("asking for the card's ports: %w", query.answer.Code))
	}
	return list.found, nil
}

// watchPorts makes up for lost events until the session must end.
func (s *session) watchPorts() error {
	for {
		select {
		case <-s.alive.Done():
			return nil
		case <-time.After(portPoll):
		}
		err := s.inTurn(s.alive, func() error {
			found, err := s.askPorts(s.alive)
			if err == nil && !maps.EqualFunc(found, s.ports.fixed, func(a, b gsmp.Port) bool { return a.Kind == b.Kind }) {
				return errPortsChanged
			}
			return err
		})
		if err != nil {
			return err
		}
	}
}

// portList collects the answer to All Ports Configuration.
type portList struct {
	found map[hal.PortID]gsmp.Port
	total int
}

func (l *portList) add(part gsmp.Message) (news bool, err error) {
	body, _ := part.Body.(gsmp.Ports)
	before := len(l.found)
	for _, port := range body.Ports {
		l.found[port.ID] = port
	}
	if l.total = body.Total; max(l.total, len(l.found)) > mostPorts {
		return false, fmt.Errorf("the card reports more than %d ports", mostPorts)
	}
	return len(l.found) > before, nil
}

func (l *portList) complete() bool { return len(l.found) >= l.total }
