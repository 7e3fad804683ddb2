package wire

import (
	"fmt"
	"slices"
)

// CapabilityCode names an enhancement that a speaker can announce (RFC 5561).
type CapabilityCode TLVType

// The capabilities that this package knows.
const (
	DynamicCapabilities       CapabilityCode = 0x0506 // RFC 5561
	TypedWildcards            CapabilityCode = 0x050B // RFC 5918
	UnrecognizedNotifications CapabilityCode = 0x0603 // RFC 5919
)

func (c CapabilityCode) String() string {
	switch c {
	case DynamicCapabilities:
		return "dynamic"
	case TypedWildcards:
		return "typed-wildcard"
	case UnrecognizedNotifications:
		return "unrecognized-notification"
	default:
		return fmt.Sprintf("capability-%v", TLVType(c))
	}
}

// CapabilityParameter announces a capability, or withdraws it.
type CapabilityParameter struct {
	Code    CapabilityCode
	Enabled bool // the S bit
}

const stateBit = 0x80

func (m *Message) decodeCapability(tlv TLV) *Error {
	code := CapabilityCode(tlv.Type)
	if slices.ContainsFunc(m.Capabilities, func(c CapabilityParameter) bool { return c.Code == code }) {
		problem := fault(MalformedTLVValue, "capability %v appears twice", code)
		problem.TLV = tlv.Append(nil) // RFC 5561 section 3
		return problem
	}
	m.Capabilities = append(m.Capabilities, CapabilityParameter{code, tlv.Value[0]&stateBit != 0})
	return nil
}

// looksLikeCapability tells an unknown capability from any other unknown TLV
// of an Initialization. Only its form can: F is clear and S is set.
func looksLikeCapability(tlv TLV) bool {
	return !tlv.Forward && !isPrivate(uint16(tlv.Type)) && len(tlv.Value) > 0 && tlv.Value[0] == stateBit
}

func (c CapabilityParameter) append(b []byte) []byte {
	return TLV{Type: TLVType(c.Code), Ignorable: true, Value: []byte{bit[uint8](c.Enabled, stateBit)}}.Append(b)
}
