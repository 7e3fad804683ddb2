package gsmp

import (
	"encoding/binary"

	"github.com/splice-mpls/splice/hal/label"
)

// AppendDatagram appends one packet of a card's host port (see [Port]) to b.
// GSMP carries no packets, so this format is Splice's own.
//
// A connection to or from the host port has a generic label there. Each packet
// on it is one UDP datagram: that label in 4 bytes, then, unchanged, the AAL5
// payload, what follows the Q.922 address, or what follows the Ethernet header.
//
// The card sends to the address from which it last heard. The host announces
// itself every second with label 0 and no payload.
func AppendDatagram(b []byte, l label.Label, payload []byte) []byte {
	return append(appendWords(b, l.Value()), payload...)
}

// CutDatagram is the inverse of [AppendDatagram]. The payload is part of datagram.
func CutDatagram(datagram []byte) (l label.Label, payload []byte, ok bool) {
	if len(datagram) < 4 || binary.BigEndian.Uint32(datagram) > label.MaxGeneric {
		return label.None, nil, false
	}
	return label.Generic(binary.BigEndian.Uint32(datagram)), datagram[4:], true
}
