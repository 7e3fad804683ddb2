// Package echo is the codec of MPLS echo requests and replies (RFC 8029), and of
// the labelled UDP packets that carry them.
package echo

import (
	"encoding/binary"
	"errors"
	"time"
)

// Type tells a request from a reply.
type Type uint8

// The message types.
const (
	Request Type = 1
	Reply   Type = 2
)

// ReplyMode is how a request wants to be answered.
type ReplyMode uint8

// The reply modes that need no control channel.
const (
	NoReply         ReplyMode = 1
	ByUDP           ReplyMode = 2
	WithRouterAlert ReplyMode = 3
)

// Flags are a message's global flags.
type Flags uint16

// The global flags.
const (
	ValidateFEC   Flags = 1 << 0
	OnlyIfExpired Flags = 1 << 1
)

// Timestamp is a time of day in NTP's format.
type Timestamp uint64

// At returns the timestamp of t.
func At(t time.Time) Timestamp {
	const unixEpoch = 2_208_988_800
	return Timestamp(uint64(t.Unix()+unixEpoch)<<32 | uint64(t.Nanosecond())<<32/uint64(time.Second))
}

// Header is the fixed part of a message, after its version.
type Header struct {
	Flags            Flags
	Type             Type
	ReplyMode        ReplyMode
	Code             Code
	Subcode          uint8 // the stack depth that Code is about
	Handle, Sequence uint32
	Sent, Received   Timestamp
}

// Message is a request or a reply.
type Message struct {
	Header
	FECs     []FEC // from the top of the stack
	Mappings []Mapping
	Arrival  *Arrival
	ReplyTOS uint8
	Errored  []TLV  // that the replying router did not understand
	Unknown  []TLV  // mandatory, and not understood here
	Pad      []byte // starts with DropPad or CopyPad
}

// What a request wants done with its padding.
const (
	DropPad = 1
	CopyPad = 2
)

const (
	version      = 1
	headerLength = 32
)

// ErrMalformed is the error of bytes that are not a message.
var ErrMalformed = errors.New("malformed MPLS echo message")

// Decode reads a message, which then refers to data. After an error it still
// returns the header, if there is one, since that is enough to answer.
func Decode(data []byte) (m Message, err error) {
	if len(data) < headerLength {
		return m, ErrMalformed
	}
	if _, err := binary.Decode(data[2:], binary.BigEndian, &m.Header); err != nil {
		return m, err
	}
	if binary.BigEndian.Uint16(data) != version || !eachTLV(data[headerLength:], m.take) {
		return Message{Header: m.Header}, ErrMalformed
	}
	return m, nil
}

// take adds a TLV to the message, and reports whether it is well formed.
func (m *Message) take(t TLV) (ok bool) {
	switch t.Type {
	case fecStackTLV:
		return eachTLV(t.Value, func(sub TLV) bool { m.FECs = append(m.FECs, FEC(sub)); return FEC(sub).wellFormed() })
	case mappingTLV, oldMappingTLV:
		mapping, ok := decodeMapping(t)
		m.Mappings = append(m.Mappings, mapping)
		return ok
	case arrivalTLV:
		m.Arrival, ok = decodeArrival(t.Value)
		return ok
	case erroredTLV:
		return eachTLV(t.Value, func(sub TLV) bool { m.Errored = append(m.Errored, sub); return true })
	case padTLV:
		m.Pad = t.Value
		return len(t.Value) > 0
	case replyTOSTLV:
		if ok = len(t.Value) == 4; ok {
			m.ReplyTOS = t.Value[0]
		}
		return ok
	case vendorTLV: // it only qualifies private TLVs
	default:
		if t.Type < firstOptionalTLV {
			m.Unknown = append(m.Unknown, t)
		}
	}
	return true
}

// Encode returns the message's bytes.
func (m Message) Encode() []byte {
	data, _ := binary.Append([]byte{0, version}, binary.BigEndian, m.Header) // fails only for a type of no fixed size
	if len(m.FECs) > 0 {
		data = appendTLVs(data, TLV{fecStackTLV, appendTLVs(nil, m.FECs...)})
	}
	for _, mapping := range m.Mappings {
		data = appendTLVs(data, mapping.encode())
	}
	if m.Arrival != nil {
		data = appendTLVs(data, m.Arrival.encode())
	}
	if m.ReplyTOS != 0 {
		data = appendTLVs(data, TLV{replyTOSTLV, []byte{m.ReplyTOS, 0, 0, 0}})
	}
	if len(m.Errored) > 0 {
		data = appendTLVs(data, TLV{erroredTLV, appendTLVs(nil, m.Errored...)})
	}
	data = appendTLVs(data, m.Unknown...)
	if len(m.Pad) > 0 {
		data = appendTLVs(data, TLV{padTLV, m.Pad})
	}
	return data
}
