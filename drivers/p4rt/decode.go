package p4rt

import (
	"slices"

	p4v1 "github.com/p4lang/p4runtime/go/p4/v1"

	"github.com/splice-mpls/splice/hal"
	"github.com/splice-mpls/splice/hal/label"
)

// decodeEntry returns [hal.Foreign] unless writing the result would make the
// very call that the switch holds: anything else may forward differently.
func (s *schema) decodeEntry(t *table, key hal.Key, encoded *p4v1.TableAction) hal.Entry {
	if held, ok := t.decodeCall(encoded.GetAction()); ok {
		entry := s.entryFor(key, held)
		if ours, err := s.callFor(entry); err == nil && ours == held {
			return entry
		}
	}
	return hal.Foreign{At: key}
}

func (t *table) decodeCall(encoded *p4v1.Action) (c call, ok bool) {
	c.action, ok = find(t.actions, func(a *action) bool { return a.id == encoded.GetActionId() })
	if !ok || len(encoded.GetParams()) != len(c.action.params) {
		return c, false
	}
	for i, param := range c.action.params {
		given, _ := find(encoded.GetParams(), func(p *p4v1.Action_Param) bool { return p.GetParamId() == param.id })
		if c.args[i], ok = param.decode(given.GetValue()); !ok {
			return c, false
		}
	}
	return c, true
}

// entryFor is the inverse of callFor, for the calls that it makes.
func (s *schema) entryFor(key hal.Key, c call) hal.Entry {
	switch key.Table {
	case hal.Ports:
		return hal.Port{ID: hal.PortID(key.ID), MAC: numberMAC(c.args[0])}
	case hal.NextHops:
		return hal.NextHop{ID: hal.NextHopID(key.ID), Port: hal.PortID(c.args[0]), Source: numberMAC(c.args[1]), Destination: numberMAC(c.args[2])}
	case hal.Groups:
		return hal.Group{ID: hal.GroupID(key.ID), Members: s.membersFor(c)}
	case hal.Routes:
		return hal.Route{Prefix: key.Prefix, Action: s.actionFor(c)}
	default:
		return hal.Label{In: key.Label, Action: s.actionFor(c)}
	}
}

func (s *schema) membersFor(c call) (members [hal.MaxPaths]hal.NextHopID) {
	if c.action == s.setMember {
		members[0] = hal.NextHopID(c.args[0])
		return members
	}
	for pair := range slices.Chunk(c.args[1:], 2) {
		if slot, member := pair[0], pair[1]; member != 0 && slot < hal.MaxPaths {
			members[slot] = hal.NextHopID(member)
		}
	}
	return members
}

func (s *schema) actionFor(c call) hal.Action {
	switch c.action {
	case s.toHost:
		return hal.Action{Verb: hal.ToHost}
	case s.unwrap:
		return hal.Action{Verb: hal.Unwrap}
	}
	a := hal.Action{Verb: hal.Forward, Group: hal.GroupID(c.args[0]), TTLDecrement: uint8(c.args[1]), MTU: uint16(c.args[2])}
	for slot, value := range c.args[firstLabel:len(c.action.params)] {
		if value != noLabel {
			a.Labels[slot] = label.Generic(uint32(value))
		}
	}
	return a
}
