package wire

import "github.com/splice-mpls/splice/hal/label"

// MaxComponents is how many label ranges fit in one Initialization.
const MaxComponents = 15

// CircuitParameters are the ATM or the Frame Relay Session Parameters.
type CircuitParameters struct {
	Kind           label.Kind // KindATM or KindDLCI
	VCMerge        bool       // on Frame Relay, plain merge
	VPMerge        bool       // ATM only
	Unidirectional bool       // the D bit
	Components     []Component
}

// Component is one label range, as it was sent: it may be empty or reserved.
type Component struct {
	Range label.Range
	Form  Form // Plain or WideDLCI
}

const (
	mergeShift        = 30
	countShift        = 26
	unidirectionalBit = 1 << 25
	componentLength   = 8
)

// mergeBits returns the bits of the M field, which the two TLVs number differently.
func mergeBits(kind label.Kind) (vc, vp uint32) {
	if kind == label.KindATM {
		return 2 << mergeShift, 1 << mergeShift
	}
	return 1 << mergeShift, 0
}

func (c *CircuitParameters) decode(tlv TLV) *Error {
	if len(tlv.Value) < 4 {
		return fault(MalformedTLVValue, "session parameters %v are cut short", tlv.Type)
	}
	word, list := be.Uint32(tlv.Value), tlv.Value[4:]
	if count := int(word >> countShift & MaxComponents); count*componentLength != len(list) {
		return fault(MalformedTLVValue, "%d label ranges do not take %d octets", count, len(list))
	}
	c.Kind = label.KindDLCI
	if tlv.Type == tlvATMSession {
		c.Kind = label.KindATM
	}
	vc, vp := mergeBits(c.Kind)
	c.VCMerge, c.VPMerge, c.Unidirectional = word&vc != 0, word&vp != 0, word&unidirectionalBit != 0

	for ; len(list) > 0; list = list[componentLength:] {
		component, problem := decodeComponent(c.Kind, be.Uint32(list), be.Uint32(list[4:]))
		if problem != nil {
			return problem
		}
		c.Components = append(c.Components, component)
	}
	return nil
}

func decodeComponent(kind label.Kind, low, high uint32) (Component, *Error) {
	if kind == label.KindATM {
		return Component{Range: label.ATMRange(
			label.Span{Min: low >> 16 & label.MaxVPI, Max: high >> 16 & label.MaxVPI},
			label.Span{Min: low & label.MaxVCI, Max: high & label.MaxVCI},
		)}, nil
	}
	form, problem := decodeDLCIForm(low)
	return Component{label.DLCIRange(label.Span{Min: low & label.MaxDLCI23, Max: high & label.MaxDLCI23}), form}, problem
}

func (c *CircuitParameters) append(b []byte, typeFlags uint16) []byte {
	start, tlvType := len(b), tlvFrameRelay
	if c.Kind == label.KindATM {
		tlvType = tlvATMSession
	}
	vc, vp := mergeBits(c.Kind)
	components := c.Components[:min(len(c.Components), MaxComponents)]
	flags := bit(c.VCMerge, vc) | bit(c.VPMerge, vp) | bit[uint32](c.Unidirectional, unidirectionalBit)
	b = be.AppendUint32(open(b, uint16(tlvType)|typeFlags), flags|uint32(len(components))<<countShift)
	for _, component := range components {
		r := component.Range
		b = be.AppendUint32(b, component.Form.dlciLenBits()|r.VPI.Min<<16|r.Values.Min)
		b = be.AppendUint32(b, r.VPI.Max<<16|r.Values.Max)
	}
	return closeLength(b, start)
}
