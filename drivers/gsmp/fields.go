package gsmp

import (
	"bytes"
	"encoding/binary"

	"github.com/splice-mpls/splice/hal"
	"github.com/splice-mpls/splice/hal/label"
)

// Endpoint is a label on a port. A field that a message does not use is zero.
type Endpoint struct {
	hal.Endpoint
	WideDLCI bool // the label is a DLCI of 23 bits, not 10
}

const (
	labelTypeBase = 0x100 // ATM; then Frame Relay and generic
	wideDLCIBits  = 2 << 23

	// The flags of a label, which mean different things in different messages.
	flagStacked = 1 << 30
	flagThird   = 1 << 29
	flagFourth  = 1 << 28

	// extensionTag starts what Splice appends to a message, as section 3.1.2.1 allows.
	extensionTag = "SPLC"
)

// wireKinds is the order of label types from labelTypeBase, and of port types from 1.
var wireKinds = [...]label.Kind{label.KindATM, label.KindDLCI, label.KindGeneric}

func kindIndex(kind label.Kind) (uint32, bool) {
	for i, known := range wireKinds {
		if kind == known {
			return uint32(i), true
		}
	}
	return 0, false
}

func flag(set bool, bits uint32) uint32 {
	if set {
		return bits
	}
	return 0
}

func appendWords(b []byte, words ...uint32) []byte {
	for _, word := range words {
		b = binary.BigEndian.AppendUint32(b, word)
	}
	return b
}

func appendLabel(b []byte, l label.Label, wide bool, flags uint32) []byte {
	index, known := kindIndex(l.Kind())
	if !known {
		return appendWords(b, flags)
	}
	return appendWords(b, flags|(labelTypeBase+index)<<16|4, l.Value()|flag(wide && l.Kind() == label.KindDLCI, wideDLCIBits))
}

func (e Endpoint) appendLabel(b []byte) []byte { return appendLabel(b, e.Label, e.WideDLCI, 0) }

// reader takes fields from the front of data. Once it has failed they are zero.
type reader struct {
	data   []byte
	failed bool
}

func (r *reader) take(n int) []byte {
	if r.failed || n > len(r.data) {
		r.failed, r.data = true, nil
		return nil
	}
	taken := r.data[:n]
	r.data = r.data[n:]
	return taken
}

func (r *reader) word() uint32 {
	if b := r.take(4); b != nil {
		return binary.BigEndian.Uint32(b)
	}
	return 0
}

func (r *reader) long() uint64 { return uint64(r.word())<<32 | uint64(r.word()) }

func (r *reader) portID() hal.PortID { return hal.PortID(r.word()) }

func (r *reader) name() (name hal.MAC) {
	copy(name[:], r.take(len(name)))
	return name
}

// within has read look at the next n bytes alone, and then passes over them.
func (r *reader) within(n uint32, read func(*reader)) {
	inner := &reader{data: r.take(int(n))}
	read(inner)
	r.failed = r.failed || inner.failed
}

// extended reports whether Splice's additions come next, and passes their tag.
func (r *reader) extended() (found bool) {
	r.data, found = bytes.CutPrefix(r.data, []byte(extensionTag))
	return found
}

// label reads a label TLV, as one on port.
func (r *reader) label(port hal.PortID) (e Endpoint, flags uint32) {
	head := r.word()
	e.Port = port
	r.within(head&0xffff, func(r *reader) {
		switch head >> 16 & 0xfff {
		case 0: // not used
		case labelTypeBase:
			value := r.word()
			e.Label = label.ATM(uint16(value>>16), uint16(value))
		case labelTypeBase + 1:
			value := r.word()
			e.Label, e.WideDLCI = label.DLCI(value), value&(3<<23) == wideDLCIBits
		case labelTypeBase + 2:
			e.Label = label.Generic(r.word())
		default:
			r.failed = true
		}
	})
	r.failed = r.failed || head&flagStacked != 0
	return e, head &^ (1<<28 - 1)
}

func (r *reader) endpoint(port hal.PortID) Endpoint {
	e, _ := r.label(port)
	return e
}
