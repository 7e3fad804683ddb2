package wire

import (
	"cmp"
	"net/netip"
)

// InfiniteHold is the hold time that never runs out. Zero asks for the default.
const InfiniteHold = 0xFFFF

// HelloParameters are the parameters of a Hello (section 3.5.2).
type HelloParameters struct {
	HoldTime        uint16 // seconds
	Targeted        bool
	RequestTargeted bool
	GTSM            bool // RFC 6720

	IPv4Transport  netip.Addr
	IPv6Transport  netip.Addr
	ConfigSequence Optional[uint32]
	// Prefers is a dual-stack router's IP version for the connection: 4 or 6 (RFC 7552).
	Prefers Optional[uint8]
}

const (
	targetedBit = 0x8000
	requestBit  = 0x4000
	gtsmBit     = 0x2000

	preferenceShift = 28
)

func (h *HelloParameters) decode(tlv TLV) {
	word := be.Uint32(tlv.Value)
	switch tlv.Type {
	case tlvIPv4Transport:
		h.IPv4Transport = cmp.Or(h.IPv4Transport, netip.AddrFrom4([4]byte(tlv.Value))) // RFC 7552 section 6.1: the first
	case tlvIPv6Transport:
		h.IPv6Transport = cmp.Or(h.IPv6Transport, netip.AddrFrom16([16]byte(tlv.Value)))
	case tlvDualStack:
		h.Prefers = Some(uint8(word >> preferenceShift))
	case tlvConfigSequence:
		h.ConfigSequence = Some(word)
	default:
		h.HoldTime = uint16(word >> 16)
		h.Targeted, h.RequestTargeted, h.GTSM = word&targetedBit != 0, word&requestBit != 0, word&gtsmBit != 0
	}
}

func (h *HelloParameters) append(b []byte) []byte {
	flags := bit[uint32](h.Targeted, targetedBit) | bit[uint32](h.RequestTargeted, requestBit) | bit[uint32](h.GTSM, gtsmBit)
	b = appendWord(b, tlvHello, uint32(h.HoldTime)<<16|flags)
	if h.IPv4Transport.IsValid() {
		b = TLV{Type: tlvIPv4Transport, Value: h.IPv4Transport.AsSlice()}.Append(b)
	}
	if h.ConfigSequence.Present {
		b = appendWord(b, tlvConfigSequence, h.ConfigSequence.Value)
	}
	if h.IPv6Transport.IsValid() {
		b = TLV{Type: tlvIPv6Transport, Value: h.IPv6Transport.AsSlice()}.Append(b)
	}
	if h.Prefers.Present {
		b = appendWord(b, tlvDualStack|uBit, uint32(h.Prefers.Value)<<preferenceShift)
	}
	return b
}
