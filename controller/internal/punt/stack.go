package punt

import (
	"encoding/binary"

	"github.com/splice-mpls/splice/hal/label"
)

const shimLength = 4

var be = binary.BigEndian

// shim is one entry of a label stack (RFC 3032 section 2.1).
type shim uint32

const bottomOfStack shim = 1 << 8

func (s shim) label() label.Label           { return label.Generic(uint32(s >> 12)) }
func (s shim) class() int                   { return int(s >> 9 & 7) }
func (s shim) bottom() bool                 { return s&bottomOfStack != 0 }
func (s shim) ttl() uint8                   { return uint8(s) }
func (s shim) withLabel(l label.Label) shim { return s&0xfff | shim(l.Value())<<12 }
func (s shim) withTTL(ttl uint8) shim       { return s&^0xff | shim(ttl) }

// stack is a label stack as it is on the wire. It is empty for a plain packet.
type stack []byte

// splitStack returns nothing if the stack has no bottom.
func splitStack(data []byte) (labels stack, payload []byte) {
	for end := shimLength; end <= len(data); end += shimLength {
		if shim(be.Uint32(data[end-shimLength:])).bottom() {
			return data[:end], data[end:]
		}
	}
	return nil, nil
}

func (s stack) depth() int    { return len(s) / shimLength }
func (s stack) at(i int) shim { return shim(be.Uint32(s[i*shimLength:])) }

// from returns the stack without its first i entries.
func (s stack) from(i int) stack { return s[i*shimLength:] }

func (s stack) labels() []label.Label {
	labels := make([]label.Label, s.depth())
	for i := range labels {
		labels[i] = s.at(i).label()
	}
	return labels
}

func (s stack) notNull() (count int) {
	for i := range s.depth() {
		if !s.at(i).label().IsNull() {
			count++
		}
	}
	return count
}
