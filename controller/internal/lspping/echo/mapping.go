package echo

import (
	"encoding/binary"
	"net/netip"
	"slices"

	"github.com/splice-mpls/splice/hal/label"
)

// Addresses that stand for a downstream router that is not known.
var (
	// AllRouters asks whoever gets the request to verify neither interface nor labels.
	AllRouters = netip.AddrFrom4([4]byte{224, 0, 0, 2})
	// UnknownNeighbor asks it to verify only the labels.
	UnknownNeighbor = netip.AddrFrom4([4]byte{127, 0, 0, 1})
)

// Link names a router and its end of a link.
type Link struct {
	Router    netip.Addr
	Interface netip.Addr // zero if the link is unnumbered
	Index     uint32     // if it is
}

// Mapping says where a router sends a FEC's packets, and with which labels
// (RFC 8029 section 3.4). Multipath data and FEC stack changes are skipped.
type Mapping struct {
	Link
	MTU         uint16
	WantArrival bool
	Labels      []label.Label // from the top, implicit nulls included
	Deprecated  bool          // in the form of RFC 4379, which older routers send
}

// Arrival is the interface and the labels with which a request arrived.
type Arrival struct {
	Link
	Stack []Shim
}

const (
	numberedIPv4, unnumberedIPv4 = 1, 2
	numberedIPv6, unnumberedIPv6 = 3, 4

	wantArrivalFlag  = 1 << 1
	labelStackSubTLV = 2
	protocolLDP      = 3
)

func cutLink(addressType uint8, data []byte) (link Link, rest []byte, ok bool) {
	sizes, ok := map[uint8][2]int{numberedIPv4: {4, 4}, unnumberedIPv4: {4, 4}, numberedIPv6: {16, 16}, unnumberedIPv6: {16, 4}}[addressType]
	end := sizes[0] + sizes[1]
	if !ok || len(data) < end {
		return Link{}, nil, false
	}
	link.Router, _ = netip.AddrFromSlice(data[:sizes[0]])
	if second := data[sizes[0]:end]; addressType == numberedIPv4 || addressType == numberedIPv6 {
		link.Interface, _ = netip.AddrFromSlice(second)
	} else {
		link.Index = binary.BigEndian.Uint32(second)
	}
	return link, data[end:], true
}

func (l Link) encode() (addressType uint8, data []byte) {
	addressType = numberedIPv4
	if l.Router.Is6() {
		addressType = numberedIPv6
	}
	if l.Interface.IsValid() {
		return addressType, append(l.Router.AsSlice(), l.Interface.AsSlice()...)
	}
	return addressType + 1, binary.BigEndian.AppendUint32(l.Router.AsSlice(), l.Index)
}

func decodeMapping(t TLV) (m Mapping, ok bool) {
	if len(t.Value) < 4 {
		return m, false
	}
	link, rest, ok := cutLink(t.Value[2], t.Value[4:])
	if !ok || len(rest) < 4 {
		return m, false
	}
	m = Mapping{Link: link, MTU: binary.BigEndian.Uint16(t.Value), WantArrival: t.Value[3]&wantArrivalFlag != 0, Deprecated: t.Type == oldMappingTLV}
	// The length is that of the sub-TLVs or, in the old form, of the multipath data.
	length, rest := int(binary.BigEndian.Uint16(rest[2:])), rest[4:]
	switch {
	case length > len(rest):
		ok = false
	case m.Deprecated:
		ok = m.takeLabels(rest[length:])
	default:
		ok = eachTLV(rest[:length], func(sub TLV) bool { return sub.Type != labelStackSubTLV || m.takeLabels(sub.Value) })
	}
	return m, ok
}

func (m *Mapping) takeLabels(data []byte) bool {
	stack, ok := decodeStack(data)
	m.Labels = Labels(stack)
	return ok
}

func (m Mapping) encode() TLV {
	var stack []Shim
	for _, l := range m.Labels {
		stack = append(stack, Shim{Label: l, TTL: protocolLDP}) // the protocol has the TTL's place
	}
	addressType, link := m.Link.encode()
	fixed := append(binary.BigEndian.AppendUint16(nil, m.MTU), addressType, 0)
	if m.WantArrival {
		fixed[3] = wantArrivalFlag
	}
	if m.Deprecated {
		return TLV{oldMappingTLV, appendStack(slices.Concat(fixed, link, make([]byte, 4)), stack)}
	}
	var subTLVs []byte
	if len(stack) > 0 {
		subTLVs = appendTLVs(nil, TLV{labelStackSubTLV, appendStack(nil, stack)})
	}
	codesAndLength := binary.BigEndian.AppendUint32(nil, uint32(len(subTLVs)))
	return TLV{mappingTLV, slices.Concat(fixed, link, codesAndLength, subTLVs)}
}

func decodeArrival(data []byte) (*Arrival, bool) {
	if len(data) < 4 {
		return nil, false
	}
	link, rest, hasLink := cutLink(data[0], data[4:])
	stack, hasStack := decodeStack(rest)
	return &Arrival{link, stack}, hasLink && hasStack
}

func (a Arrival) encode() TLV {
	addressType, link := a.Link.encode()
	return TLV{arrivalTLV, appendStack(append([]byte{addressType, 0, 0, 0}, link...), a.Stack)}
}
