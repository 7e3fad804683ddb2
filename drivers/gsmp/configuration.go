package gsmp

import (
	"github.com/splice-mpls/splice/hal"
	"github.com/splice-mpls/splice/hal/label"
)

// Switch describes the card as a whole (section 8.1). In a request it is zero.
type Switch struct {
	Firmware uint16
	Window   uint16 // how many requests may be unanswered at once
	Model    uint16
	Name     hal.MAC
}

func (s Switch) appendTo(b []byte) []byte {
	b = appendWords(b, 0, uint32(s.Firmware)<<16|uint32(s.Window))
	return appendWords(append(append(b, byte(s.Model>>8), byte(s.Model)), s.Name[:]...), 0)
}

func (r *reader) switchConfiguration() Switch {
	_, sizes := r.word(), r.word()
	s := Switch{Firmware: uint16(sizes >> 16), Window: uint16(sizes)}
	for _, b := range r.take(2) {
		s.Model = s.Model<<8 | uint16(b)
	}
	s.Name, _ = r.name(), r.word()
	return s
}

// PortQuery asks for the configuration of a port, or with AllPorts of them all.
type PortQuery struct{ Port hal.PortID }

func (q PortQuery) appendTo(b []byte) []byte { return appendWords(b, uint32(q.Port)) }

func (r *reader) portQuery() PortQuery { return PortQuery{r.portID()} }

// PortStatus is the administrative state of a port. Values 3 to 5 are loopbacks.
type PortStatus uint8

// The states in and out of service.
const (
	Available   PortStatus = 1
	Unavailable PortStatus = 2
)

// Port describes one port (section 8.2).
//
// GSMP has fields for most of it. Kind is the port type; VCMerge is the
// Multipoint Capable flag, and WideDLCI the Len field, of the label ranges. Of
// the two ports of type MPLS, the fabric has line type ethernetCsmacd(6) and
// the host port other(1).
//
// Splice adds Connections and Unidirectional after the message: "SPLC", then a
// word for each port in it, with Unidirectional as its top bit and Connections
// below. Without them, a port is bidirectional with a connection for each label.
type Port struct {
	hal.CardPort
	// Host marks the host port, whose Kind is generic. It must take the labels
	// from 4096 to 12287, and let connections merge.
	Host bool

	Session, EventSequence uint32
	Status                 PortStatus
	LineUp                 bool
	TakesLabelRange        bool   // the port accepts the Label Range message
	Rate                   uint32 // in cells or bytes a second
}

const (
	portSwitchesPaths = 1 << 31
	portTakesRanges   = 1 << 28
	unidirectional    = 1 << 31
	lineTypeOther     = 1
	lineUp, lineDown  = 1, 2

	// mostRanges bounds the work of making a set of them, and fits any port in a message.
	mostRanges = 64
)

var lineTypes = map[label.Kind]uint32{label.KindGeneric: 6, label.KindATM: 37, label.KindDLCI: 44}

func (p Port) appendRecord(b []byte) []byte {
	var block []byte
	ranges := p.Labels.Ranges()
	for _, g := range ranges {
		block = Range{Range: g, WideDLCI: p.WideDLCI, Multipoint: p.VCMerge}.appendBounds(block)
	}
	lineType := lineTypes[p.Kind]
	if p.Host {
		lineType = lineTypeOther
	}
	index, known := kindIndex(p.Kind)
	const fixed = 24 // the bytes of the data fields that are not ranges
	b = appendWords(b, uint32(p.ID), p.Session, p.EventSequence, 0, flag(known, (index+1)<<24)|uint32(fixed+len(block)),
		flag(p.VPSwitching, portSwitchesPaths)|flag(p.TakesLabelRange, portTakesRanges)|uint32(len(ranges))<<16|uint32(len(block)))
	const onePriority, locationUnknown, noServices = 1, 0xffffffff, 0
	state := uint32(p.Status)<<24 | lineType<<16 | (flag(p.LineUp, lineUp)|flag(!p.LineUp, lineDown))<<8 | onePriority
	return appendWords(append(b, block...), p.Rate, p.Rate, state, locationUnknown, noServices)
}

func (r *reader) portRecord() (p Port) {
	p.ID, p.Session, p.EventSequence, _ = r.portID(), r.word(), r.word(), r.word()
	head := r.word()
	r.within(head&0xffff, func(r *reader) {
		// A port of another type is left with no Kind.
		if index := head>>24 - 1; index < uint32(len(wireKinds)) {
			p.Kind = wireKinds[index]
			r.portData(&p)
		}
	})
	return p
}

func (r *reader) portData(p *Port) {
	head := r.word()
	p.VPSwitching, p.TakesLabelRange = head&portSwitchesPaths != 0, head&portTakesRanges != 0
	r.within(head&0xffff, func(r *reader) {
		count, merges := head>>16&0x7ff, true
		r.failed = count > mostRanges
		for ; count > 0 && !r.failed; count-- {
			if g := r.bounds(); !g.PathsOnly && g.Kind == p.Kind {
				p.Labels, p.WideDLCI, merges = p.Labels.Add(g.Range), g.WideDLCI, merges && g.Multipoint
				r.failed = r.failed || len(p.Labels.Ranges()) > mostRanges
			}
		}
		p.Connections = p.Labels.Len()
		p.VCMerge = merges && p.Connections > 0
	})
	_, rate, state, _ := r.word(), r.word(), r.word(), r.word()
	p.Rate, p.Status, p.LineUp = rate, PortStatus(state>>24), uint8(state>>8) == lineUp
	p.Host = p.Kind == label.KindGeneric && uint8(state>>16) == lineTypeOther
}

func appendPorts(b []byte, ports ...Port) []byte {
	for _, p := range ports {
		b = p.appendRecord(b)
	}
	b = append(b, extensionTag...)
	for _, p := range ports {
		b = appendWords(b, flag(p.Unidirectional, unidirectional)|uint32(min(p.Connections, unidirectional-1)))
	}
	return b
}

func (r *reader) limits(p *Port) {
	word := r.word()
	p.Unidirectional, p.Connections = word&unidirectional != 0, int(word&^unidirectional)
}

func (p Port) appendTo(b []byte) []byte { return appendPorts(b, p) }

func (r *reader) port() Port {
	p := r.portRecord()
	if r.extended() {
		r.limits(&p)
	}
	return p
}

// Ports describes every port, or is one part of that (section 8.3).
type Ports struct {
	Total int // in all the parts; set by [Message.Respond]
	Ports []Port
}

func (s Ports) appendTo(b []byte) []byte {
	return appendPorts(appendWords(b, uint32(s.Total)), s.Ports...)
}

func (r *reader) ports() Ports {
	s := Ports{Total: int(r.word() & 0xffff)}
	for len(r.data) > 0 {
		if r.extended() {
			for i := range s.Ports {
				r.limits(&s.Ports[i])
			}
			break
		}
		if len(s.Ports) == s.Total {
			break // what is left is another maker's additions
		}
		s.Ports = append(s.Ports, r.portRecord())
	}
	return s
}

func (s Ports) split() (parts []Body) {
	const room = MaxMessage - headerLength - 4 - len(extensionTag)
	part, used := Ports{Total: len(s.Ports)}, 0
	for _, p := range s.Ports {
		size := len(p.appendRecord(nil)) + 4
		if used > 0 && used+size > room {
			parts, part.Ports, used = append(parts, part), nil, 0
		}
		part.Ports, used = append(part.Ports, p), used+size
	}
	return append(parts, part)
}
