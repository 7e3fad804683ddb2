package p4rt

import (
	"fmt"
	"slices"
	"strings"

	p4config "github.com/p4lang/p4runtime/go/p4/config/v1"

	"github.com/splice-mpls/splice/hal"
)

// schema is the numbers that one P4Info gives to the names that the driver uses.
type schema struct {
	tables []*table // in the order of hal's

	setPort, setNextHop, setMember, setMembers *action
	forward, forwardMultipath, toHost, unwrap  *action

	ingressPort, reason, egressPort field
}

type table struct {
	id       uint32
	holds    hal.Table
	key      field
	actions  []*action
	capacity int
	counted  bool
}

type action struct {
	id     uint32
	name   string
	params []field // in the driver's order, which need not be the P4Info's
}

// field is a match field, an action's parameter or a packet's metadata. Until
// it is found, width is the fewest bits that will do.
type field struct {
	name  string
	width int32
	id    uint32
}

const (
	ipv4Width     = 32
	ipv6Width     = 128
	macWidth      = 48
	outLabelWidth = 21
	anyWidth      = 1 // each value is checked as it is written
)

func need(name string, width int32) field { return field{name: name, width: width} }

// perSlot repeats fields for each slot of a group, numbering their names.
func perSlot(fields ...field) []field {
	var all []field
	for slot := range hal.MaxPaths {
		for _, f := range fields {
			all = append(all, need(fmt.Sprint(f.name, slot), f.width))
		}
	}
	return all
}

func newSchema(info *p4config.P4Info) (*schema, error) {
	f := &finder{info: info}
	port, nextHop, group := need("port", anyWidth), need("next_hop", anyWidth), need("group", anyWidth)
	decrement, mtu, outLabel := need("ttl_decrement", 8), need("mtu", 16), need("label", outLabelWidth)
	s := &schema{
		setPort:          f.action("set_port", need("mac", macWidth)),
		setNextHop:       f.action("set_next_hop", port, need("source", macWidth), need("destination", macWidth)),
		setMember:        f.action("set_member", nextHop),
		setMembers:       f.action("set_members", append([]field{need("count", 4)}, perSlot(need("slot", 3), nextHop)...)...),
		forward:          f.action("forward", group, decrement, mtu, outLabel),
		forwardMultipath: f.action("forward_multipath", append([]field{group, decrement, mtu}, perSlot(outLabel)...)...),
		toHost:           f.action("to_host"),
		unwrap:           f.action("unwrap"),
	}
	s.tables = []*table{
		f.table(hal.Ports, "ports", port, s.setPort),
		f.table(hal.NextHops, "next_hops", nextHop, s.setNextHop),
		f.table(hal.Groups, "groups", group, s.setMember, s.setMembers),
		f.table(hal.Routes, "routes_v4", need("destination", ipv4Width), s.forward, s.forwardMultipath, s.toHost),
		f.table(hal.Routes, "routes_v6", need("destination", ipv6Width), s.forward, s.forwardMultipath, s.toHost),
		f.table(hal.Labels, "labels", need("label", 20), s.forward, s.forwardMultipath, s.toHost, s.unwrap),
	}
	in := f.header("packet_in", need("ingress_port", anyWidth), need("reason", 3))
	s.ingressPort, s.reason = in[0], in[1]
	s.egressPort = f.header("packet_out", need("egress_port", anyWidth))[0]
	if len(f.faults) > 0 {
		return nil, fmt.Errorf("the P4Info does not fit: %s; compile Splice's P4 program, or keep its names", strings.Join(f.faults, "; "))
	}
	return s, nil
}

// table returns the table that a key belongs in, or nil.
func (s *schema) table(key hal.Key) *table {
	t, _ := find(s.tables, func(t *table) bool { return t.takes(key) })
	return t
}

func (t *table) takes(key hal.Key) bool {
	return t.holds == key.Table && (t.holds != hal.Routes || key.Prefix.Addr().Is6() == (t.key.width == ipv6Width))
}

func (s *schema) capacity() map[hal.Table]int {
	capacity := map[hal.Table]int{}
	for _, t := range s.tables {
		capacity[t.holds] += t.capacity
	}
	return capacity
}

func find[T any](items []T, wanted func(T) bool) (item T, found bool) {
	if i := slices.IndexFunc(items, wanted); i >= 0 {
		return items[i], true
	}
	return item, false
}
