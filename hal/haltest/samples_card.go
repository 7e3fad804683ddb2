package haltest

import (
	"github.com/splice-mpls/splice/hal"
	"github.com/splice-mpls/splice/hal/label"
)

// The ports of [CardPorts].
const (
	mergingATM hal.PortID = iota + 1
	plainATM
	// CabledPort is the port of a card that must be the [Rig]'s Port.
	CabledPort
	wideFrameRelay
	fabric
	absentPort
)

// smallPort is how many connections may start at plainATM.
const smallPort = 16

// CardPorts returns the ports that a line card must have for [Run].
func CardPorts() []hal.CardPort {
	const room = 4096
	circuits := label.NewSet(label.ATMRange(label.Span{Max: label.MaxVPI}, label.Span{Min: label.MinVCI, Max: label.MaxVCI}))
	dlcis := func(last uint32) label.Set { return label.NewSet(label.DLCIRange(label.Span{Min: 16, Max: last})) }
	shims := label.NewSet(label.GenericRange(label.Span{Min: label.MinGeneric, Max: label.MaxGeneric}))
	return []hal.CardPort{
		{ID: mergingATM, Kind: label.KindATM, Labels: circuits, Connections: room, VCMerge: true, VPSwitching: true},
		{ID: plainATM, Kind: label.KindATM, Labels: circuits, Connections: smallPort, VPSwitching: true, Unidirectional: true},
		{ID: CabledPort, Kind: label.KindDLCI, Labels: dlcis(1007), Connections: room, VCMerge: true},
		{ID: wideFrameRelay, Kind: label.KindDLCI, Labels: dlcis(label.MaxDLCI23), Connections: room, WideDLCI: true},
		{ID: fabric, Kind: label.KindGeneric, Labels: shims, Connections: room, VCMerge: true},
	}
}

func vc(port hal.PortID, vpi, vci uint32) hal.Endpoint {
	return hal.Endpoint{Port: port, Label: label.ATM(uint16(vpi), uint16(vci))}
}

func dlci(port hal.PortID, value uint32) hal.Endpoint {
	return hal.Endpoint{Port: port, Label: label.DLCI(value)}
}

func shim(value uint32) hal.Endpoint { return hal.Endpoint{Port: fabric, Label: label.Generic(value)} }

func connect(in, out hal.Endpoint) hal.Entry { return hal.Connection{In: in, Out: out} }

func control(channel hal.PortID, at hal.Endpoint) hal.Entry {
	return hal.Control{Channel: channel, At: at}
}

var controlSample = sample{
	nth: func(n uint32, version byte) hal.Entry {
		return control(hal.PortID(n), vc(mergingATM, 100+n, 31+uint32(version)))
	},
	edges: []hal.Entry{
		control(1, vc(plainATM, 0, 32)), control(hal.MaxChannel, vc(mergingATM, label.MaxVPI, label.MaxVCI)),
		control(1, dlci(CabledPort, label.MaxDLCI10)), control(1, dlci(wideFrameRelay, label.MaxDLCI23)),
	},
	invalid: []hal.Entry{
		control(0, vc(mergingATM, 0, 32)), control(hal.MaxChannel+1, vc(mergingATM, 0, 32)), control(1, hal.Endpoint{}),
		control(1, vc(absentPort, 0, 32)), control(1, vc(CabledPort, 0, 32)), control(1, vc(mergingATM, 1, 0)),
		control(1, dlci(CabledPort, label.MaxDLCI10+1)), control(1, shim(16)), control(1, hal.ToChannel(1)),
	},
}

var connectionSample = sample{
	nth: func(n uint32, version byte) hal.Entry {
		return connect(vc(mergingATM, 1, 32+n), vc(plainATM, uint32(version), 32+n))
	},
	edges: []hal.Entry{
		connect(vc(mergingATM, 0, label.MinVCI), vc(mergingATM, label.MaxVPI, label.MaxVCI)),
		connect(vc(mergingATM, 7, 0), vc(plainATM, 9, 0)),
		connect(dlci(CabledPort, 16), dlci(wideFrameRelay, label.MaxDLCI23)),
		connect(dlci(wideFrameRelay, 16), shim(label.MaxGeneric)),
		connect(shim(label.MinGeneric), vc(plainATM, 0, 33)),
		connect(vc(plainATM, 0, 33), hal.ToChannel(1)),
		connect(dlci(CabledPort, 1007), hal.ToChannel(hal.MaxChannel)),
	},
	optional: []hal.Entry{connect(vc(mergingATM, 0, 33), dlci(CabledPort, 16)), connect(shim(16), shim(17))},
	invalid: []hal.Entry{
		hal.Connection{}, connect(vc(mergingATM, 0, 33), hal.Endpoint{}),
		connect(vc(absentPort, 0, 33), shim(16)), connect(shim(16), vc(absentPort, 0, 33)),
		connect(vc(mergingATM, 0, 32), hal.ToChannel(1)), connect(shim(16), dlci(CabledPort, 1008)),
		connect(dlci(mergingATM, 40), shim(16)), connect(vc(mergingATM, 7, 0), vc(plainATM, 9, 33)),
		connect(hal.ToChannel(1), shim(16)), connect(shim(16), hal.ToChannel(0)), connect(shim(16), hal.ToChannel(hal.MaxChannel+1)),
	},
}
