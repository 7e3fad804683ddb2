package haltest

import (
	"encoding/binary"
	"math"
	"net/netip"

	"github.com/splice-mpls/splice/hal"
	"github.com/splice-mpls/splice/hal/label"
)

// sample is what the suite knows of one table. Its entries point only at the
// first [hal.MaxPaths] entries of earlier tables.
type sample struct {
	// nth returns an entry whose key depends on n, from 1 up, and whose value
	// depends on version, 1 or 2.
	nth func(n uint32, version byte) hal.Entry

	edges    []hal.Entry // every device with the table takes these
	optional []hal.Entry // a device keeps these exactly, or refuses them
	invalid  []hal.Entry // no device takes these
}

func (s sample) first(count int) []hal.Entry {
	entries := make([]hal.Entry, count)
	for i := range entries {
		entries[i] = s.nth(uint32(i+1), 1)
	}
	return entries
}

type (
	members = [hal.MaxPaths]hal.NextHopID
	slots   = [hal.MaxPaths]label.Label
)

var (
	toHost  = hal.Action{Verb: hal.ToHost}
	unwrap  = hal.Action{Verb: hal.Unwrap}
	highMAC = hal.MAC{0xfe, 0xff, 0xff, 0xff, 0xff, 0xff}
)

var samples = map[hal.Table]sample{
	hal.Controls:    controlSample,
	hal.Connections: connectionSample,
	hal.Ports: {
		nth: func(n uint32, version byte) hal.Entry { return hal.Port{ID: hal.PortID(n), MAC: hal.MAC{2, version}} },
		edges: []hal.Entry{
			hal.Port{ID: 1}, hal.Port{ID: 1, MAC: hal.MAC{5: 1}}, hal.Port{ID: 1, MAC: highMAC},
		},
		optional: []hal.Entry{hal.Port{ID: 0}, hal.Port{ID: 256}, hal.Port{ID: 1 << 16}, hal.Port{ID: math.MaxUint32}},
	},
	hal.NextHops: {
		nth: func(n uint32, version byte) hal.Entry {
			return hal.NextHop{ID: hal.NextHopID(n), Port: 1, Source: hal.MAC{2, 1}, Destination: hal.MAC{2, 2, version}}
		},
		edges: []hal.Entry{
			hal.NextHop{ID: 1, Port: 2, Source: highMAC},
			hal.NextHop{ID: 1, Port: 1},
			hal.NextHop{ID: 256, Port: 1, Source: hal.MAC{0, 0, 1}, Destination: hal.MAC{5: 1}},
		},
		optional: []hal.Entry{hal.NextHop{ID: math.MaxUint32, Port: 1}, hal.NextHop{ID: 1}, hal.NextHop{ID: 1, Port: 1<<16 + 1}},
		invalid:  []hal.Entry{hal.NextHop{Port: 1}},
	},
	hal.Groups: {
		nth: func(n uint32, version byte) hal.Entry {
			return hal.Group{ID: hal.GroupID(n), Members: members{hal.NextHopID(version)}}
		},
		edges: []hal.Entry{
			hal.Group{ID: 1},
			hal.Group{ID: 1, Members: members{7: 1}},
			hal.Group{ID: 1, Members: members{0, 3, 0, 0, 2, 0, 3}},
			hal.Group{ID: 256, Members: members{8, 7, 6, 5, 4, 3, 2, 1}},
		},
		optional: []hal.Entry{hal.Group{ID: math.MaxUint32}},
		invalid:  []hal.Entry{hal.Group{Members: members{1}}},
	},
	hal.Routes: {
		nth: func(n uint32, version byte) hal.Entry {
			address := [4]byte(binary.BigEndian.AppendUint32(nil, 10<<24+n))
			return hal.Route{Prefix: netip.PrefixFrom(netip.AddrFrom4(address), 32), Action: forward(version, slots{label.Generic(16)})}
		},
		edges: withActions(routeTo("10.0.0.0/8"), edgeActions(),
			routeTo("0.0.0.0/0")(forward(1, slots{})), routeTo("0.0.0.0/1")(toHost), routeTo("0.0.0.0/32")(toHost),
			routeTo("0.0.1.0/24")(toHost), routeTo("128.0.0.0/1")(toHost), routeTo("255.255.255.255/32")(toHost),
			routeTo("::/0")(forward(1, slots{})), routeTo("::/128")(toHost), routeTo("::a00:0/104")(toHost),
			routeTo("2001:db8::/32")(forward(1, slots{label.IPv6ExplicitNull})), routeTo("2001:db8::ffff/128")(toHost)),
		optional: withActions(routeTo("10.0.0.0/8"), optionalActions,
			routeTo("::ffff:10.0.0.0/104")(toHost)),
		invalid: withActions(routeTo("10.0.0.0/8"), invalidActions,
			routeTo("10.0.0.0/8")(unwrap), routeTo("10.0.0.1/8")(toHost), routeTo("2001:db8::1/64")(toHost), hal.Route{Action: toHost}),
	},
	hal.Labels: {
		nth: func(n uint32, version byte) hal.Entry {
			return hal.Label{In: label.Generic(label.MinGeneric + n), Action: forward(version, slots{label.ImplicitNull})}
		},
		edges: withActions(labelled(label.Generic(label.MinGeneric)), edgeActions(),
			labelled(label.Generic(256))(unwrap), labelled(label.Generic(label.MaxGeneric))(unwrap)),
		optional: withActions(labelled(label.Generic(label.MinGeneric)), optionalActions,
			labelled(label.ATM(0, 33))(toHost), labelled(label.DLCI(100))(toHost), labelled(label.IPv4ExplicitNull)(unwrap)),
		invalid: withActions(labelled(label.Generic(label.MinGeneric)), invalidActions, hal.Label{Action: toHost}),
	},
}

func forward(ttlDecrement uint8, labels slots) hal.Action {
	return hal.Action{Verb: hal.Forward, Group: 1, Labels: labels, TTLDecrement: ttlDecrement}
}

// edgeActions puts each sort of outgoing label in each slot.
func edgeActions() []hal.Action {
	sorts := slots{
		label.None, label.ImplicitNull, label.IPv4ExplicitNull, label.IPv6ExplicitNull,
		label.Generic(label.MinGeneric), label.Generic(256), label.Generic(1 << 16), label.Generic(label.MaxGeneric),
	}
	actions := []hal.Action{toHost, forward(0, slots{}), forward(math.MaxUint8, slots{})}
	for _, mtu := range []uint16{1, 1496, math.MaxUint16} {
		actions = append(actions,
			hal.Action{Verb: hal.Forward, Group: 1, MTU: mtu}, hal.Action{Verb: hal.Forward, Group: 1, Labels: sorts, MTU: mtu})
	}
	for turn := range sorts {
		var labels slots
		for slot := range labels {
			labels[slot] = sorts[(slot+turn)%len(sorts)]
		}
		actions = append(actions, forward(1, labels))
	}
	return actions
}

var optionalActions = []hal.Action{
	forward(1, slots{label.ATM(0, 33)}), forward(1, slots{7: label.DLCI(100)}), {Verb: hal.Forward},
}

var invalidActions = []hal.Action{
	{}, {Verb: math.MaxUint8}, {Verb: hal.ToHost, Group: 1}, {Verb: hal.Unwrap, TTLDecrement: 1},
	{Verb: hal.ToHost, Labels: slots{label.ImplicitNull}}, {Verb: hal.ToHost, MTU: 1500},
}

func routeTo(prefix string) func(hal.Action) hal.Entry {
	return func(a hal.Action) hal.Entry { return hal.Route{Prefix: netip.MustParsePrefix(prefix), Action: a} }
}

func labelled(in label.Label) func(hal.Action) hal.Entry {
	return func(a hal.Action) hal.Entry { return hal.Label{In: in, Action: a} }
}

// withActions returns others, and an entry for each of actions.
func withActions(entry func(hal.Action) hal.Entry, actions []hal.Action, others ...hal.Entry) []hal.Entry {
	for _, action := range actions {
		others = append(others, entry(action))
	}
	return others
}
