// Package wire encodes and decodes LDP's PDUs, messages and TLVs. Section
// numbers refer to RFC 5036 unless they name another document.
//
// A stream is read by [SplitPDU] and then [Message.Decode], and written by a
// [Packer]. Neither allocates for a label message.
package wire

import "encoding/binary"

// Numbers from sections 3.1 and 3.10.1.
const (
	Port                = 646
	Version             = 1
	DefaultMaxPDULength = 4096

	lengthOffset    = 2  // in a PDU, a message and a TLV alike
	prefaceLength   = 4  // the two fields that no Length counts
	pduHeaderLength = 10 // version, length, LDP Identifier
	minPDULength    = 14 // section 3.5.1.2.1
)

var be = binary.BigEndian

// PDU is one protocol data unit.
type PDU struct {
	Sender   ID
	Messages []byte // one or more, still encoded
}

// SplitPDU cuts the first PDU off a stream, and returns the rest. Until the
// PDU is all there, Messages is nil and rest is the whole stream. A bad header
// is reported as soon as it can be seen, as an [*Error].
func SplitPDU(stream []byte, maxLength int) (pdu PDU, rest []byte, err error) {
	if len(stream) < prefaceLength {
		return PDU{}, stream, nil
	}
	if version := be.Uint16(stream); version != Version {
		return PDU{}, nil, fault(BadProtocolVersion, "PDU has version %d", version)
	}
	length := int(be.Uint16(stream[lengthOffset:]))
	if length < minPDULength || length > maxLength {
		return PDU{}, nil, fault(BadPDULength, "PDU length %d is outside %d-%d", length, minPDULength, maxLength)
	}
	end := prefaceLength + length
	if len(stream) < end {
		return PDU{}, stream, nil
	}
	return PDU{decodeID(stream[prefaceLength:]), stream[pduHeaderLength:end]}, stream[end:], nil
}

// Packer packs messages into as few PDUs as hold them.
type Packer struct {
	Sender    ID
	MaxLength int // of a whole PDU; zero means the default

	buf  []byte
	last int // where the last PDU starts
}

// Add appends a message. It reports false, and adds nothing, if the message is
// too long for any PDU.
func (p *Packer) Add(m *Message) bool {
	limit, start := p.limit(), len(p.buf)
	if start > 0 {
		if p.buf = m.Append(p.buf); len(p.buf)-p.last <= limit {
			closeLength(p.buf, p.last)
			return true
		}
	}
	p.buf = m.Append(appendID(open(p.buf[:start], Version), p.Sender))
	if len(p.buf)-start > limit {
		p.buf = p.buf[:start]
		return false
	}
	p.last = start
	closeLength(p.buf, start)
	return true
}

func (p *Packer) limit() int {
	if p.MaxLength == 0 {
		return DefaultMaxPDULength
	}
	return p.MaxLength
}

// Len returns how many bytes are packed.
func (p *Packer) Len() int { return len(p.buf) }

// Take hands over the packed PDUs. The packer goes on in spare, which may be nil.
func (p *Packer) Take(spare []byte) []byte {
	packed := p.buf
	p.buf, p.last = spare[:0], 0
	return packed
}

// open starts a PDU, message or TLV whose length closeLength will fill in.
func open(b []byte, first uint16) []byte { return be.AppendUint32(b, uint32(first)<<16) }

func closeLength(b []byte, start int) []byte {
	be.PutUint16(b[start+lengthOffset:], uint16(len(b)-start-prefaceLength))
	return b
}

func decodeID(b []byte) ID { return ID{LSRID(be.Uint32(b)), LabelSpace(be.Uint16(b[4:]))} }

func appendID(b []byte, id ID) []byte {
	return be.AppendUint16(be.AppendUint32(b, uint32(id.LSR)), uint16(id.Space))
}
