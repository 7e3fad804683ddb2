// Package atm encodes ATM cells, AAL5 packets, and the LLC header that IP has
// on a control circuit.
package atm

import (
	"encoding/binary"
	"errors"

	"github.com/splice-mpls/splice/hal/label"
)

// The sizes of a cell and its parts.
const (
	HeaderSize  = 5
	PayloadSize = 48
	CellSize    = HeaderSize + PayloadSize
)

// The ways in which a datagram fails to be a cell.
var (
	ErrCellSize = errors.New("an ATM cell must have 53 bytes")
	ErrHEC      = errors.New("the ATM cell's header fails its check")
)

// PTI is a cell's payload type, of three bits.
type PTI uint8

// The bits of a PTI. The first two mean something else in a management cell.
const (
	EndOfPacket PTI = 1 << iota // the last cell of an AAL5 packet
	Congested
	Management // an OAM or resource management cell, which is part of no packet
)

// Header is a cell's header as it is between switches, with a 12-bit VPI.
type Header struct {
	Circuit label.Label
	PTI     PTI
	CLP     bool // the cell is among the first to be dropped
}

// AppendCell appends a cell. The payload must have [PayloadSize] bytes.
func AppendCell(dst []byte, header Header, payload []byte) []byte {
	word := header.Circuit.Value()<<4 | uint32(header.PTI&7)<<1
	if header.CLP {
		word |= 1
	}
	dst = binary.BigEndian.AppendUint32(dst, word)
	dst = append(dst, hec(dst[len(dst)-4:]))
	return append(dst, payload...)
}

// ParseCell checks a cell and splits it. A damaged header is never corrected.
func ParseCell(cell []byte) (header Header, payload []byte, err error) {
	if len(cell) != CellSize {
		return Header{}, nil, ErrCellSize
	}
	if hec(cell[:4]) != cell[4] {
		return Header{}, nil, ErrHEC
	}
	word := binary.BigEndian.Uint32(cell)
	return Header{
		Circuit: label.ATM(uint16(word>>20), uint16(word>>4)),
		PTI:     PTI(word >> 1 & 7),
		CLP:     word&1 != 0,
	}, cell[HeaderSize:], nil
}
