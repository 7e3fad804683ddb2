// Package label holds MPLS labels of every kind as small comparable values,
// with the ranges that links negotiate and the pools that hand labels out.
package label

import (
	"fmt"
	"strconv"
	"strings"
)

// Kind says what carries a label on the wire.
type Kind uint8

// The kinds of label. KindNone is the kind of the zero Label.
const (
	KindNone    Kind = iota
	KindGeneric      // 20 bits in a shim header (RFC 3032)
	KindATM          // a VPI and a VCI (RFC 3035)
	KindDLCI         // a Frame Relay DLCI (RFC 3034)
)

func (k Kind) String() string {
	switch k {
	case KindGeneric:
		return "generic"
	case KindATM:
		return "atm"
	case KindDLCI:
		return "frame-relay"
	default:
		return "none"
	}
}

// The limits of each kind's fields.
const (
	MinGeneric = 16 // RFC 3032 reserves the values below
	MaxGeneric = 1<<20 - 1
	MaxVPI     = 1<<12 - 1
	MinVCI     = 33 // RFC 3035 reserves the values below, on every VPI
	MaxVCI     = 1<<16 - 1
	MaxDLCI10  = 1<<10 - 1
	MaxDLCI23  = 1<<23 - 1
)

// Label is a label of any kind. The zero value is [None]. Labels compare with
// == and sort with <, by kind and then by value. Build them with [Generic],
// [ATM], [DLCI] or [Parse], not by conversion.
type Label uint32

const kindShift = 28

// None, and the reserved labels of RFC 3032 section 2.1.
const (
	None             Label = 0
	IPv4ExplicitNull Label = Label(KindGeneric) << kindShift
	IPv6ExplicitNull Label = Label(KindGeneric)<<kindShift | 2
	ImplicitNull     Label = Label(KindGeneric)<<kindShift | 3
)

func of(kind Kind, value uint32) Label { return Label(kind)<<kindShift | Label(value) }

// Generic returns the shim label in the low 20 bits of value.
func Generic(value uint32) Label { return of(KindGeneric, value&MaxGeneric) }

// ATM returns the label of a virtual channel. Only the low 12 bits of vpi count.
func ATM(vpi, vci uint16) Label { return of(KindATM, uint32(vpi&MaxVPI)<<16|uint32(vci)) }

// DLCI returns the Frame Relay label in the low 23 bits of value.
func DLCI(value uint32) Label { return of(KindDLCI, value&MaxDLCI23) }

// Kind returns the label's kind.
func (l Label) Kind() Kind { return Kind(l >> kindShift) }

// Value returns the shim label, the DLCI, or the VPI above the VCI.
func (l Label) Value() uint32 { return uint32(l) & (1<<kindShift - 1) }

// VPI returns an ATM label's virtual path.
func (l Label) VPI() uint16 { return uint16(l.Value() >> 16) }

// VCI returns an ATM label's virtual channel.
func (l Label) VCI() uint16 { return uint16(l) }

// IsNull reports whether l is the implicit null or an explicit null.
func (l Label) IsNull() bool {
	return l == ImplicitNull || l == IPv4ExplicitNull || l == IPv6ExplicitNull
}

var names = map[Label]string{
	None:             "none",
	IPv4ExplicitNull: "exp-null",
	IPv6ExplicitNull: "exp-null6",
	ImplicitNull:     "imp-null",
}

// String returns "16", "1/33", "dlci:100", or a name such as "imp-null".
func (l Label) String() string {
	if name, ok := names[l]; ok {
		return name
	}
	switch l.Kind() {
	case KindATM:
		return fmt.Sprintf("%d/%d", l.VPI(), l.VCI())
	case KindDLCI:
		return fmt.Sprintf("dlci:%d", l.Value())
	default:
		return strconv.Itoa(int(l.Value()))
	}
}

// Parse is the inverse of [Label.String].
func Parse(text string) (Label, error) {
	for l, name := range names {
		if text == name {
			return l, nil
		}
	}
	if path, channel, ok := strings.Cut(text, "/"); ok {
		vpi, err := parseField("VPI", path, MaxVPI)
		if err != nil {
			return None, err
		}
		vci, err := parseField("VCI", channel, MaxVCI)
		if err != nil {
			return None, err
		}
		return ATM(uint16(vpi), uint16(vci)), nil
	}
	kind, field, most := KindGeneric, "label", uint32(MaxGeneric)
	if rest, ok := strings.CutPrefix(text, "dlci:"); ok {
		kind, field, most, text = KindDLCI, "DLCI", MaxDLCI23, rest
	}
	value, err := parseField(field, text, most)
	if err != nil {
		return None, err
	}
	return of(kind, value), nil
}

func parseField(field, text string, most uint32) (uint32, error) {
	value, err := strconv.ParseUint(text, 10, 32)
	if err != nil || uint32(value) > most {
		return 0, fmt.Errorf("%s %q is not a number from 0 to %d", field, text, most)
	}
	return uint32(value), nil
}
