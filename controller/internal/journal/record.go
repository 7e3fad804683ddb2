package journal

import (
	"encoding"
	"encoding/binary"
	"unique"

	"github.com/splice-mpls/splice/hal/label"
	"github.com/splice-mpls/splice/ldp"
	"github.com/splice-mpls/splice/ldp/wire"
)

// A record is an intent's fields in order. A number is a varint, and anything
// else has its length before it.

// The bits of a record's flags.
const (
	removed = 1 << iota
	bundled
)

func appendRecord(b []byte, intent ldp.Intent) []byte {
	var flags uint32
	if intent.Remove {
		flags |= removed
	}
	if intent.Bundled {
		flags |= bundled
	}
	b = appendField(b, intent.Match.Prefix)
	b = appendName(b, intent.Match.Interface)
	b = appendNumbers(b, uint32(intent.Match.Label), flags, uint32(intent.Requester.LSR), uint32(intent.Requester.Space), uint32(len(intent.Paths)))
	for _, path := range intent.Paths {
		b = appendField(appendName(b, path.Interface), path.Gateway)
		b = appendNumbers(b, uint32(path.Label), uint32(path.Peer.LSR), uint32(path.Peer.Space), uint32(path.TTLDecrement), uint32(path.MTU))
	}
	return b
}

func appendNumbers(b []byte, numbers ...uint32) []byte {
	for _, n := range numbers {
		b = binary.AppendUvarint(b, uint64(n))
	}
	return b
}

func appendName(b []byte, name ldp.InterfaceName) []byte {
	return append(appendNumbers(b, uint32(len(name))), name...)
}

// appendField is for addresses and prefixes, which are short and always encode.
func appendField[T encoding.BinaryAppender](b []byte, field T) []byte {
	start := len(b)
	b, _ = field.AppendBinary(append(b, 0))
	b[start] = byte(len(b) - start - 1)
	return b
}

// reader takes fields off a frame. After a failure they are all zero.
type reader struct {
	rest   []byte
	failed bool
}

func (r *reader) record() (intent ldp.Intent) {
	r.field(&intent.Match.Prefix)
	intent.Match.Interface, intent.Match.Label = r.name(), label.Label(r.number())
	flags := r.number()
	intent.Remove, intent.Bundled, intent.Requester = flags&removed != 0, flags&bundled != 0, r.id()
	for paths := r.number(); paths > 0 && !r.failed; paths-- {
		path := ldp.Path{NextHop: ldp.NextHop{Interface: r.name()}}
		r.field(&path.Gateway)
		path.Label, path.Peer, path.TTLDecrement, path.MTU = label.Label(r.number()), r.id(), uint8(r.number()), uint16(r.number())
		intent.Paths = append(intent.Paths, path)
	}
	return intent
}

func (r *reader) fail() { r.rest, r.failed = nil, true }

func (r *reader) number() uint32 {
	n, size := binary.Uvarint(r.rest)
	if size <= 0 {
		r.fail()
		return 0
	}
	r.rest = r.rest[size:]
	return uint32(n)
}

func (r *reader) bytes() (b []byte) {
	if length := int(r.number()); length <= len(r.rest) {
		b, r.rest = r.rest[:length], r.rest[length:]
	} else {
		r.fail()
	}
	return b
}

func (r *reader) name() ldp.InterfaceName { return unique.Make(ldp.InterfaceName(r.bytes())).Value() }

func (r *reader) id() wire.ID {
	return wire.ID{LSR: wire.LSRID(r.number()), Space: wire.LabelSpace(r.number())}
}

func (r *reader) field(field encoding.BinaryUnmarshaler) {
	if field.UnmarshalBinary(r.bytes()) != nil {
		r.fail()
	}
}
