package wire

import "fmt"

// Status is the value of a Status TLV (section 3.4.6).
type Status struct {
	Code    StatusCode
	Fatal   bool // the E bit
	Forward bool // the F bit
	// MessageID and MessageType name the peer's message, or are zero.
	MessageID   MessageID
	MessageType MessageType
}

// About returns the status for a code, with the E bit that the code requires,
// referring to one of the peer's messages.
func (c StatusCode) About(t MessageType, id MessageID) Status {
	return Status{Code: c, Fatal: c.Fatal(), MessageID: id, MessageType: t}
}

const (
	fatalBit   = 1 << 31
	forwardBit = 1 << 30
)

func decodeStatus(b []byte) Status {
	word := be.Uint32(b)
	return Status{
		Code:        StatusCode(word &^ (fatalBit | forwardBit)),
		Fatal:       word&fatalBit != 0,
		Forward:     word&forwardBit != 0,
		MessageID:   MessageID(be.Uint32(b[4:])),
		MessageType: MessageType(be.Uint16(b[8:])),
	}
}

func (s Status) append(b []byte, flags uint16) []byte {
	start := len(b)
	b = open(b, uint16(tlvStatus)|flags|bit[uint16](s.Forward, fBit))
	b = be.AppendUint32(b, uint32(s.Code)|bit[uint32](s.Fatal, fatalBit)|bit[uint32](s.Forward, forwardBit))
	return closeLength(be.AppendUint16(be.AppendUint32(b, uint32(s.MessageID)), uint16(s.MessageType)), start)
}

// Details are a Notification's generic optional parameters (section 3.5.1).
type Details struct {
	ExtendedStatus  Optional[uint32]
	ReturnedPDU     []byte
	ReturnedMessage []byte
	ReturnedTLVs    []byte // RFC 5561 section 8
}

func (d *Details) decode(tlv TLV) {
	switch tlv.Type {
	case tlvReturnedPDU:
		d.ReturnedPDU = tlv.Value
	case tlvReturnedMessage:
		d.ReturnedMessage = tlv.Value
	case tlvReturnedTLVs:
		d.ReturnedTLVs = tlv.Value
	default:
		d.ExtendedStatus = Some(be.Uint32(tlv.Value))
	}
}

func (d *Details) append(b []byte) []byte {
	if d.ExtendedStatus.Present {
		b = appendWord(b, tlvExtendedStatus, d.ExtendedStatus.Value)
	}
	for _, tlv := range []TLV{
		{Type: tlvReturnedPDU, Value: d.ReturnedPDU},
		{Type: tlvReturnedMessage, Value: d.ReturnedMessage},
		{Type: tlvReturnedTLVs, Ignorable: true, Value: d.ReturnedTLVs},
	} {
		if tlv.Value != nil {
			b = tlv.Append(b)
		}
	}
	return b
}

// Error is malformed input, with the status that tells its sender so.
type Error struct {
	Status
	TLV    []byte // the offending TLV, encoded, if the answer should return it
	Detail string
}

func (e *Error) Error() string { return fmt.Sprintf("%v: %s", e.Code, e.Detail) }

func fault(code StatusCode, format string, args ...any) *Error {
	return &Error{Status: code.About(0, 0), Detail: fmt.Sprintf(format, args...)}
}
