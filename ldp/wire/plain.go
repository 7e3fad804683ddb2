package wire

import (
	"net/netip"

	"github.com/splice-mpls/splice/hal/label"
)

// Nearly every message on a busy session is plain: a Mapping, Withdraw or Release
// of one IPv4 prefix and a generic label, and nothing else. This file is a short
// cut for those, which the tests hold equal to the long way.
//
//	0      2        4    8         12        13       15       16
//	| type | length | ID | FEC TLV | element | family | length | prefix | label TLV |
const (
	plainPrefixOffset = 16
	plainLabelLength  = 8
	plainElement      = uint32(PrefixElement)<<16 | uint32(IPv4)
	plainLabelHeader  = uint32(tlvGenericLabel)<<16 | 4
)

// plainHeaders returns the first word of the message, and that of its FEC TLV.
func plainHeaders(t MessageType, prefixOctets int) (message, fec uint32) {
	length := plainPrefixOffset + prefixOctets + plainLabelLength - prefaceLength
	return uint32(t)<<16 | uint32(length), uint32(tlvFEC)<<16 | uint32(4+prefixOctets)
}

// AddPlain is [Packer.Add] for a message that has only a prefix and a generic label.
func (p *Packer) AddPlain(t MessageType, id MessageID, prefix netip.Prefix, l label.Label) {
	const longest = plainPrefixOffset + 4 + plainLabelLength
	start := len(p.buf)
	if !prefix.Addr().Is4() || start == 0 || start-p.last+longest > p.limit() || start+longest > cap(p.buf) {
		p.Add(&Message{Type: t, ID: id, FEC: FEC{Prefixes: []netip.Prefix{prefix}}, Label: Label{Value: l}})
		return
	}
	octets := (prefix.Bits() + 7) / 8
	message, fec := plainHeaders(t, octets)
	b := (*[longest]byte)(p.buf[start : start+longest])
	be.PutUint64(b[:], uint64(message)<<32|uint64(id))
	be.PutUint64(b[8:], uint64(fec)<<32|uint64(plainElement)<<8|uint64(prefix.Bits()))
	*(*[4]byte)(b[plainPrefixOffset:]) = prefix.Addr().As4()
	be.PutUint64(b[plainPrefixOffset+octets:], uint64(plainLabelHeader)<<32|uint64(l.Value()))
	p.buf = p.buf[:start+longest-4+octets]
	closeLength(p.buf, p.last)
}

// decodePlain fills an empty message from a plain one, and returns its length.
// For any other, even a malformed one, it returns zero.
func (m *Message) decodePlain(b []byte) (length int) {
	if len(b) < plainPrefixOffset+plainLabelLength {
		return 0
	}
	t, bits := MessageType(be.Uint16(b)), int(b[plainPrefixOffset-1])
	octets := (bits + 7) / 8
	message, fec := plainHeaders(t, octets)
	length = plainPrefixOffset + octets + plainLabelLength
	if t != LabelMapping && t != LabelWithdraw && t != LabelRelease || bits > 32 || length > len(b) ||
		be.Uint32(b) != message || be.Uint32(b[8:]) != fec || be.Uint32(b[12:])>>8 != plainElement {
		return 0
	}
	tlv := be.Uint64(b[length-plainLabelLength:])
	if uint32(tlv>>32) != plainLabelHeader || uint32(tlv) > label.MaxGeneric {
		return 0
	}
	var address [4]byte
	be.PutUint32(address[:], be.Uint32(b[plainPrefixOffset:])&^(1<<(32-bits)-1))
	m.Type, m.ID, m.Label.Value = t, MessageID(be.Uint32(b[4:])), label.Generic(uint32(tlv))
	m.FEC.Prefixes = append(m.FEC.Prefixes, netip.PrefixFrom(netip.AddrFrom4(address), bits))
	return length
}
