package wire

import "github.com/splice-mpls/splice/hal/label"

// Label is the value of a Label TLV. It is absent if Value is [label.None].
type Label struct {
	Value label.Label
	Form  Form
}

// Form says which bits of an ATM or Frame Relay label count (section 3.4.2).
type Form uint8

// The forms. The zero value is a shim label, a VPI and VCI, or a 10-bit DLCI.
const (
	Plain    Form = iota
	VPIOnly       // V-bits 01: a virtual path is switched
	VCIOnly       // V-bits 10: the peers are joined by a virtual path
	WideDLCI      // Len 2: 23 bits
)

const (
	vBitsShift   = 28
	dlciLenShift = 23
	dlciLenWide  = 2
)

func (l *Label) decode(tlv TLV) (problem *Error) {
	word := be.Uint32(tlv.Value)
	switch tlv.Type {
	case tlvATMLabel:
		l.Value, l.Form = decodeVC(word), Form(word>>vBitsShift&3)
		switch l.Form {
		case Plain, VCIOnly:
		case VPIOnly:
			l.Value = label.ATM(l.Value.VPI(), 0)
		default:
			return fault(MalformedTLVValue, "an ATM label has V-bits 11")
		}
	case tlvFrameRelayLabel:
		l.Value = label.DLCI(word)
		l.Form, problem = decodeDLCIForm(word)
	default:
		if word > label.MaxGeneric {
			return fault(MalformedTLVValue, "label %d is wider than 20 bits", word)
		}
		l.Value = label.Generic(word)
	}
	return problem
}

func decodeVC(word uint32) label.Label { return label.ATM(uint16(word>>16), uint16(word)) }

func decodeDLCIForm(word uint32) (Form, *Error) {
	switch length := word >> dlciLenShift & 3; length {
	case 0:
		return Plain, nil
	case dlciLenWide:
		return WideDLCI, nil
	default:
		return Plain, fault(MalformedTLVValue, "a DLCI has the reserved Len %d", length)
	}
}

func (f Form) dlciLenBits() uint32 { return bit[uint32](f == WideDLCI, dlciLenWide<<dlciLenShift) }

func (l Label) append(b []byte) []byte {
	switch l.Value.Kind() {
	case label.KindATM:
		return appendWord(b, tlvATMLabel, uint32(l.Form)<<vBitsShift|l.Value.Value())
	case label.KindDLCI:
		return appendWord(b, tlvFrameRelayLabel, l.Form.dlciLenBits()|l.Value.Value())
	default:
		return appendWord(b, tlvGenericLabel, l.Value.Value())
	}
}
