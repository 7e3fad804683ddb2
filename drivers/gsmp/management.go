package gsmp

import (
	"github.com/splice-mpls/splice/hal"
	"github.com/splice-mpls/splice/hal/label"
)

// Function is what a Port Management message does.
type Function uint16

// The functions.
const (
	BringUp Function = iota + 1 // deletes the port's connections, and changes its session number
	TakeDown
	InternalLoopback
	ExternalLoopback
	BothwayLoopback
	ResetInputPort
	ResetFlags
	SetTransmitRate
)

// Management changes the state of a port (section 6.1).
type Management struct {
	Port                         hal.PortID
	Session, EventSequence       uint32
	Replace                      bool
	Duration                     uint8 // of a loopback, in seconds
	Function                     Function
	EventFlags, FlowControlFlags uint16
	TransmitRate                 uint32
}

func (m Management) appendTo(b []byte) []byte {
	return appendWords(b, uint32(m.Port), m.Session, m.EventSequence,
		flag(m.Replace, 1<<31)|uint32(m.Duration)<<16|uint32(m.Function),
		uint32(m.EventFlags)<<16|uint32(m.FlowControlFlags), m.TransmitRate)
}

func (r *reader) management() Management {
	m := Management{Port: r.portID(), Session: r.word(), EventSequence: r.word()}
	action, flags := r.word(), r.word()
	m.Replace, m.Duration, m.Function = action>>31 != 0, uint8(action>>16), Function(action)
	m.EventFlags, m.FlowControlFlags, m.TransmitRate = uint16(flags>>16), uint16(flags), r.word()
	return m
}

// Ranges asks for, or changes, the labels of a port (section 6.2).
type Ranges struct {
	Port                        hal.PortID
	Session                     uint32
	Query, Multipoint, Disjoint bool
	Ranges                      []Range
}

// Range is one element of a label range block.
type Range struct {
	label.Range
	WideDLCI   bool
	PathsOnly  bool   // a range of VPIs, whose VCIs mean nothing
	Multipoint bool   // connections may merge on these labels
	Remaining  uint32 // labels still to be had; on ATM, VPIs above VCIs, 16 bits each
}

func (g Range) bound(vpi, value uint32) label.Label {
	switch g.Kind {
	case label.KindATM:
		return label.ATM(uint16(vpi), uint16(value))
	case label.KindDLCI:
		return label.DLCI(value)
	default:
		return label.Generic(value)
	}
}

func (g Range) appendBounds(b []byte) []byte {
	b = appendLabel(b, g.bound(g.VPI.Min, g.Values.Min), g.WideDLCI, flag(g.PathsOnly, flagThird)|flag(g.Multipoint, flagFourth))
	return appendLabel(b, g.bound(g.VPI.Max, g.Values.Max), g.WideDLCI, 0)
}

func (r *reader) bounds() Range {
	first, flags := r.label(0)
	low, high := first.Label, r.endpoint(0).Label
	r.failed = r.failed || low.Kind() != high.Kind() || low == label.None
	// A maximum below the minimum means the minimum alone.
	span := func(low, high uint32) label.Span { return label.Span{Min: low, Max: max(low, high)} }
	g := Range{WideDLCI: first.WideDLCI, PathsOnly: flags&flagThird != 0, Multipoint: flags&flagFourth != 0}
	g.Range = label.Range{Kind: low.Kind(), Values: span(low.Value(), high.Value())}
	if low.Kind() == label.KindATM {
		g.Range = label.ATMRange(span(uint32(low.VPI()), uint32(high.VPI())), span(uint32(low.VCI()), uint32(high.VCI())))
	}
	return g
}

func (s Ranges) appendTo(b []byte) []byte {
	var block []byte
	for _, g := range s.Ranges {
		block = appendWords(g.appendBounds(block), g.Remaining)
	}
	flags := flag(s.Query, 1<<31) | flag(s.Multipoint, 1<<30) | flag(s.Disjoint, 1<<29)
	return append(appendWords(b, uint32(s.Port), s.Session, flags|uint32(len(s.Ranges))<<16|uint32(len(block))), block...)
}

func (r *reader) ranges() Ranges {
	s := Ranges{Port: r.portID(), Session: r.word()}
	head := r.word()
	s.Query, s.Multipoint, s.Disjoint = head&(1<<31) != 0, head&(1<<30) != 0, head&(1<<29) != 0
	r.within(head&0xffff, func(r *reader) {
		for count := head >> 16 & 0xfff; count > 0 && !r.failed; count-- {
			g := r.bounds()
			g.Remaining = r.word()
			s.Ranges = append(s.Ranges, g)
		}
	})
	return s
}

// Event is news of a port (section 9). PortUp brings a new session number.
type Event struct {
	At                Endpoint // with a label only for InvalidLabel
	Session, Sequence uint32
}

func (e Event) appendTo(b []byte) []byte {
	return e.At.appendLabel(appendWords(b, uint32(e.At.Port), e.Session, e.Sequence))
}

func (r *reader) event() Event {
	port, session, sequence := r.portID(), r.word(), r.word()
	return Event{At: r.endpoint(port), Session: session, Sequence: sequence}
}
