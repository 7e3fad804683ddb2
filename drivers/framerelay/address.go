// Package framerelay encodes Q.922 addresses, and the NLPID header that IP has
// on a control circuit. A frame here is an address and a payload, without flags
// or FCS, as Dynamips and GNS3 carry it in a datagram.
package framerelay

import (
	"errors"

	"github.com/splice-mpls/splice/hal/label"
)

// ErrAddress says that a frame starts with neither form of address.
var ErrAddress = errors.New("the frame has no Q.922 address with a DLCI of 10 or 23 bits")

// Flags are the bits of an address besides its DLCI.
type Flags uint8

// The flags.
const (
	Response        Flags = 1 << iota // C/R
	DiscardEligible                   // DE
	BECN
	FECN
)

const (
	lastByte     = 0x01 // EA, in every byte
	controlField = 0x02 // D/C: the fourth byte is not part of the DLCI
	secondFlags  = DiscardEligible | BECN | FECN
)

// Address is the start of a frame (RFC 3034 section 4).
type Address struct {
	DLCI  label.Label
	Wide  bool // 23 bits of DLCI in four bytes, not 10 in two
	Flags Flags
}

// AppendAddress appends an address, whose DLCI must fit its width.
func AppendAddress(dst []byte, address Address) []byte {
	dlci := address.DLCI.Value()
	high := dlci
	if address.Wide {
		high >>= 13
	}
	first := byte(high>>4)<<2 | byte(address.Flags&Response)<<1
	second := byte(high)<<4 | byte(address.Flags&secondFlags)
	if !address.Wide {
		return append(dst, first, second|lastByte)
	}
	return append(dst, first, second, byte(dlci>>6)<<1, byte(dlci)<<2|lastByte)
}

// ParseFrame splits a frame.
func ParseFrame(frame []byte) (address Address, payload []byte, err error) {
	if len(frame) < 2 || frame[0]&lastByte != 0 {
		return Address{}, nil, ErrAddress
	}
	high := uint32(frame[0]>>2)<<4 | uint32(frame[1]>>4)
	flags := Flags(frame[0]>>1)&Response | Flags(frame[1])&secondFlags
	if frame[1]&lastByte != 0 {
		return Address{DLCI: label.DLCI(high), Flags: flags}, frame[2:], nil
	}
	if len(frame) < 4 || frame[2]&lastByte != 0 || frame[3]&(controlField|lastByte) != lastByte {
		return Address{}, nil, ErrAddress
	}
	dlci := high<<13 | uint32(frame[2]>>1)<<6 | uint32(frame[3]>>2)
	return Address{DLCI: label.DLCI(dlci), Wide: true, Flags: flags}, frame[4:], nil
}
