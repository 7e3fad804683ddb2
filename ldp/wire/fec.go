package wire

import "net/netip"

// FEC is the value of a FEC TLV: prefixes or a wildcard.
type FEC struct {
	Prefixes []netip.Prefix
	Wildcard Wildcard
	// Element and, for prefixes, Family narrow a typed wildcard.
	Element ElementType
	Family  Family
}

// Wildcard says whether a FEC stands for many.
type Wildcard uint8

// The wildcards.
const (
	NoWildcard    Wildcard = iota
	AllFECs                // section 3.4.1
	TypedWildcard          // RFC 5918
)

// ElementType is the type of a FEC element.
type ElementType uint8

// The FEC elements.
const (
	wildcardElement ElementType = 0x01
	PrefixElement   ElementType = 0x02
	typedElement    ElementType = 0x05
)

// AllPrefixes returns the typed wildcard for the prefixes of a family.
func AllPrefixes(family Family) FEC {
	return FEC{Wildcard: TypedWildcard, Element: PrefixElement, Family: family}
}

func (f *FEC) decode(b []byte, in MessageType) *Error {
	if len(b) == 0 {
		return fault(MalformedTLVValue, "a FEC has no element")
	}
	for len(b) > 0 {
		switch ElementType(b[0]) {
		case PrefixElement:
			prefix, rest, problem := decodePrefix(b[1:])
			if problem != nil {
				return problem
			}
			f.Prefixes, b = append(f.Prefixes, prefix), rest
		case wildcardElement:
			if len(b) > 1 || len(f.Prefixes) > 0 {
				return fault(MalformedTLVValue, "a wildcard is not the only element of its FEC")
			}
			f.Wildcard, b = AllFECs, nil
		case typedElement:
			// RFC 5918 section 4: any other elements are ignored.
			if problem := f.decodeTypedWildcard(b[1:]); problem != nil {
				return problem
			}
			f.Prefixes, b = f.Prefixes[:0], nil
		default:
			return fault(UnknownFEC, "FEC element type %#02x is not known", b[0])
		}
	}
	return f.check(in)
}

// check refuses what section 3.4.1 and RFC 5918 allow only in other messages.
// Several prefixes pass in a Withdraw or Release, where the meaning is plain.
func (f *FEC) check(in MessageType) *Error {
	asks := in == LabelRequest || in == LabelAbort || in == Query
	switch {
	case f.Wildcard != NoWildcard && (in == LabelMapping || in == LabelAbort || in == Query),
		f.Wildcard == AllFECs && in == LabelRequest:
		return fault(UnknownFEC, "such a wildcard has no meaning in this %v", in)
	case len(f.Prefixes) > 1 && asks:
		return fault(MalformedTLVValue, "this %v has %d FEC elements", in, len(f.Prefixes))
	}
	return nil
}

func decodePrefix(b []byte) (prefix netip.Prefix, rest []byte, problem *Error) {
	if len(b) < 3 {
		return prefix, nil, fault(MalformedTLVValue, "a prefix is cut short")
	}
	family, bits := Family(be.Uint16(b)), int(b[2])
	if family.octets() == 0 {
		return prefix, nil, fault(UnsupportedAddressFamily, "a prefix has address family %d", family)
	}
	end := 3 + (bits+7)/8
	if bits > 8*family.octets() || end > len(b) {
		return prefix, nil, fault(MalformedTLVValue, "a prefix of %d bits does not fit its family or its TLV", bits)
	}
	var octets [16]byte
	copy(octets[:], b[3:end])
	addr, _ := netip.AddrFromSlice(octets[:family.octets()])
	return netip.PrefixFrom(addr, bits).Masked(), b[end:], nil
}

func (f *FEC) decodeTypedWildcard(b []byte) *Error {
	if len(b) < 2 || len(b) < 2+int(b[1]) {
		return fault(MalformedTLVValue, "a typed wildcard is cut short")
	}
	f.Wildcard, f.Element = TypedWildcard, ElementType(b[0])
	if f.Element != PrefixElement {
		return nil
	}
	if b[1] != 2 {
		return fault(MalformedTLVValue, "a typed wildcard for prefixes has no address family")
	}
	f.Family = Family(be.Uint16(b[2:]))
	return nil
}

func (f *FEC) append(b []byte) []byte {
	start := len(b)
	b = open(b, uint16(tlvFEC))
	switch {
	case f.Wildcard == AllFECs:
		b = append(b, byte(wildcardElement))
	case f.Wildcard == TypedWildcard && f.Element == PrefixElement:
		b = be.AppendUint16(append(b, byte(typedElement), byte(PrefixElement), 2), uint16(f.Family))
	case f.Wildcard == TypedWildcard:
		b = append(b, byte(typedElement), byte(f.Element), 0)
	}
	for _, prefix := range f.Prefixes {
		b = append(b, byte(PrefixElement), 0, byte(FamilyOf(prefix.Addr())), byte(prefix.Bits()))
		end := len(b) + (prefix.Bits()+7)/8
		b = appendAddr(b, prefix.Addr())[:end]
	}
	return closeLength(b, start)
}
