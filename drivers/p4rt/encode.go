package p4rt

import (
	"cmp"
	"slices"

	p4v1 "github.com/p4lang/p4runtime/go/p4/v1"

	"github.com/splice-mpls/splice/hal"
	"github.com/splice-mpls/splice/hal/label"
)

// call is an action with its arguments, in the order of action.params.
type call struct {
	action *action
	args   arguments
}

// arguments has room for those of set_members, the longest list.
type arguments [1 + 2*hal.MaxPaths]uint64

// firstLabel is where the labels start among the arguments of forward.
const firstLabel = 3

// noLabel is how the pipeline writes [label.None].
const noLabel = 1 << 20

var updateTypes = map[hal.Operation]p4v1.Update_Type{
	hal.Insert: p4v1.Update_INSERT,
	hal.Modify: p4v1.Update_MODIFY,
	hal.Delete: p4v1.Update_DELETE,
}

// writeUpdate adds an update to a request, unless it does not fit the pipeline.
func (s *schema) writeUpdate(request *message, update hal.Update) (err error) {
	operation, known := updateTypes[update.Operation]
	if !known || update.Entry == nil {
		return invalid("an update takes an operation and an entry")
	}
	before := len(*request)
	request.nest(requestUpdates, func() {
		request.number(updateType, uint64(operation))
		request.nest(updateEntity, func() {
			request.nest(entityEntry, func() {
				if err = s.writeKey(request, update.Entry.Key()); err == nil && update.Operation != hal.Delete {
					request.nest(entryAction, func() { err = s.writeAction(request, update.Entry) })
				}
			})
		})
	})
	if err != nil {
		*request = (*request)[:before]
	}
	return err
}

func entity(entry *p4v1.TableEntry) *p4v1.Entity {
	return &p4v1.Entity{Entity: &p4v1.Entity_TableEntry{TableEntry: entry}}
}

func (s *schema) writeAction(m *message, entry hal.Entry) error {
	c, err := s.callFor(entry)
	if err != nil {
		return err
	}
	m.nest(tableActionDirect, func() {
		m.number(actionID, uint64(c.action.id))
		for i, param := range c.action.params {
			m.nest(actionParams, func() {
				m.number(paramID, uint64(param.id))
				err = cmp.Or(err, param.write(m, paramValue, c.args[i]))
			})
		}
	})
	return err
}

// callFor returns the one way in which the driver writes entry.
func (s *schema) callFor(entry hal.Entry) (call, error) {
	switch e := entry.(type) {
	case hal.Port:
		return call{s.setPort, arguments{macNumber(e.MAC)}}, nil
	case hal.NextHop:
		if e.ID == 0 {
			return call{}, invalid("ID 0 names no next hop")
		}
		return call{s.setNextHop, arguments{uint64(e.Port), macNumber(e.Source), macNumber(e.Destination)}}, nil
	case hal.Group:
		if e.ID == 0 {
			return call{}, invalid("ID 0 names no group")
		}
		return s.groupCall(e.Members), nil
	case hal.Route:
		if e.Action.Verb == hal.Unwrap {
			return call{}, invalid("a route has no label to unwrap")
		}
		return s.actionCall(e.Action)
	case hal.Label:
		return s.actionCall(e.Action)
	default:
		return call{}, invalid("a %T cannot be written", entry)
	}
}

func (s *schema) groupCall(members [hal.MaxPaths]hal.NextHopID) call {
	if members == [hal.MaxPaths]hal.NextHopID{members[0]} {
		return call{s.setMember, arguments{uint64(members[0])}}
	}
	c := call{action: s.setMembers}
	pairs := c.args[1:]
	for slot, member := range members {
		if member != 0 {
			c.args[0]++
			pairs[0], pairs[1] = uint64(slot), uint64(member)
			pairs = pairs[2:]
		}
	}
	return c
}

func (s *schema) actionCall(a hal.Action) (call, error) {
	switch {
	case a == hal.Action{Verb: hal.ToHost}:
		return call{action: s.toHost}, nil
	case a == hal.Action{Verb: hal.Unwrap}:
		return call{action: s.unwrap}, nil
	case a.Verb != hal.Forward:
		return call{}, invalid("the action must forward, or have a verb and nothing else")
	}
	c := call{s.forward, arguments{uint64(a.Group), uint64(a.TTLDecrement), uint64(a.MTU)}}
	labels := a.Labels[:1]
	if slices.Max(a.Labels[1:]) != label.None {
		c.action, labels = s.forwardMultipath, a.Labels[:]
	}
	for slot, l := range labels {
		switch {
		case l == label.None:
			c.args[firstLabel+slot] = noLabel
		case l == label.Generic(l.Value()):
			c.args[firstLabel+slot] = uint64(l.Value())
		default:
			return call{}, invalid("a P4 switch cannot send label %v", l)
		}
	}
	return c, nil
}
