package wire

import "fmt"

// TLVType is a TLV's type, without the U and F bits.
type TLVType uint16

// The TLVs of section 3.8, and of RFCs 3478, 3988, 5561 and 7552.
const (
	tlvFEC             TLVType = 0x0100
	tlvAddressList     TLVType = 0x0101
	tlvHopCount        TLVType = 0x0103
	tlvPathVector      TLVType = 0x0104
	tlvGenericLabel    TLVType = 0x0200
	tlvATMLabel        TLVType = 0x0201
	tlvFrameRelayLabel TLVType = 0x0202
	tlvStatus          TLVType = 0x0300
	tlvExtendedStatus  TLVType = 0x0301
	tlvReturnedPDU     TLVType = 0x0302
	tlvReturnedMessage TLVType = 0x0303
	tlvReturnedTLVs    TLVType = 0x0304
	tlvHello           TLVType = 0x0400
	tlvIPv4Transport   TLVType = 0x0401
	tlvConfigSequence  TLVType = 0x0402
	tlvIPv6Transport   TLVType = 0x0403
	tlvSession         TLVType = 0x0500
	tlvATMSession      TLVType = 0x0501
	tlvFrameRelay      TLVType = 0x0502
	tlvFTSession       TLVType = 0x0503
	tlvRequestID       TLVType = 0x0600
	tlvMTU             TLVType = 0x0601
	tlvDualStack       TLVType = 0x0701
)

const (
	uBit = 0x8000
	fBit = 0x4000
)

func (t TLVType) String() string { return fmt.Sprintf("%#04x", uint16(t)) }

// TLV is a parameter whose value has not been interpreted.
type TLV struct {
	Type      TLVType
	Ignorable bool // the U bit: a receiver that does not know Type skips it
	Forward   bool // the F bit: and passes it on with the message
	Value     []byte
}

// Owner returns the vendor or experiment that defines a private TLV.
func (t TLV) Owner() (id uint32, ok bool) { return owner(uint16(t.Type), t.Value) }

// Append appends the encoded TLV to b.
func (t TLV) Append(b []byte) []byte {
	first := uint16(t.Type) | bit[uint16](t.Ignorable, uBit) | bit[uint16](t.Forward, fBit)
	return closeLength(append(open(b, first), t.Value...), len(b))
}

// split cuts the first TLV or message off b. Both start with a type and a length.
func split(b []byte) (first uint16, value, rest []byte, ok bool) {
	if len(b) < prefaceLength {
		return 0, nil, nil, false
	}
	end := prefaceLength + int(be.Uint16(b[lengthOffset:]))
	if end > len(b) {
		return be.Uint16(b), nil, nil, false
	}
	return be.Uint16(b), b[prefaceLength:end], b[end:], true
}

// appendWord appends a TLV whose value is 32 bits.
func appendWord(b []byte, t TLVType, value uint32) []byte {
	return be.AppendUint64(b, uint64(t)<<48|4<<32|uint64(value))
}

func bit[T ~uint8 | ~uint16 | ~uint32](set bool, mask T) T {
	if set {
		return mask
	}
	return 0
}

// parameters is a set of the kinds of TLV that a message can carry.
type parameters uint16

const (
	hasFEC parameters = 1 << iota
	hasLabel
	hasRequestID
	hasHopCount
	hasPathVector
	hasStatus
	hasDetails
	hasHello
	hasHelloOption
	hasSession
	hasCircuits
	hasCapability
	hasAddresses
	hasRestart
	hasMTU
	hasExperiment
)

const anyLength = -1

// shape returns a TLV type's kind, zero if it is not known, and its length.
func (t TLVType) shape() (kind parameters, length int) {
	switch t {
	case tlvFEC:
		return hasFEC, anyLength
	case tlvGenericLabel, tlvATMLabel, tlvFrameRelayLabel:
		return hasLabel, 4
	case tlvRequestID:
		return hasRequestID, 4
	case tlvHopCount:
		return hasHopCount, 1
	case tlvPathVector:
		return hasPathVector, anyLength
	case tlvStatus:
		return hasStatus, 10
	case tlvExtendedStatus:
		return hasDetails, 4
	case tlvReturnedPDU, tlvReturnedMessage, tlvReturnedTLVs:
		return hasDetails, anyLength
	case tlvHello:
		return hasHello, 4
	case tlvIPv4Transport, tlvConfigSequence, tlvDualStack:
		return hasHelloOption, 4
	case tlvIPv6Transport:
		return hasHelloOption, 16
	case tlvSession:
		return hasSession, 14
	case tlvATMSession, tlvFrameRelay:
		return hasCircuits, anyLength
	case TLVType(DynamicCapabilities), TLVType(TypedWildcards), TLVType(UnrecognizedNotifications):
		return hasCapability, 1
	case tlvMTU:
		return hasMTU, 2
	case tlvFTSession:
		return hasRestart, 12
	case tlvAddressList:
		return hasAddresses, anyLength
	default:
		return 0, anyLength
	}
}
