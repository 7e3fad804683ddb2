package atm

import (
	"encoding/binary"
	"errors"
	"slices"

	"github.com/splice-mpls/splice/hal/label"
)

// The longest packet that AAL5 can carry, in bytes and in cells.
const (
	MaxPacket = 1<<16 - 1
	MaxCells  = (MaxPacket + trailerSize + PayloadSize - 1) / PayloadSize
)

// The trailer has a user byte, a common part byte, the length and the CRC.
const trailerSize = 8

// The ways in which AAL5 loses a packet.
var (
	ErrPacketSize = errors.New("an AAL5 packet must have 1 to 65535 bytes")
	ErrLength     = errors.New("the AAL5 packet's length does not fit its cells")
	ErrCRC        = errors.New("the AAL5 packet fails its CRC")
)

// paddedSize returns how many bytes of cell payload a packet takes.
func paddedSize(packet int) int {
	return (packet + trailerSize + PayloadSize - 1) / PayloadSize * PayloadSize
}

// Segment returns the cells that carry a packet on a circuit, end to end.
func Segment(circuit label.Label, packet []byte) (cells []byte, err error) {
	if len(packet) == 0 || len(packet) > MaxPacket {
		return nil, ErrPacketSize
	}
	size := paddedSize(len(packet))
	padded := make([]byte, size)
	copy(padded, packet)
	binary.BigEndian.PutUint16(padded[size-6:], uint16(len(packet)))
	binary.BigEndian.PutUint32(padded[size-4:], aal5CRC(padded[:size-4]))

	count := size / PayloadSize
	cells = make([]byte, 0, count*CellSize)
	header := Header{Circuit: circuit}
	for payload := range slices.Chunk(padded, PayloadSize) {
		if count--; count == 0 {
			header.PTI = EndOfPacket
		}
		cells = AppendCell(cells, header, payload)
	}
	return cells, nil
}

// Reassembler rebuilds the packets of one circuit. It holds no more than the
// longest packet, and nothing between packets. The zero value is ready for use.
type Reassembler struct {
	held     []byte
	skipping bool // this packet is too long
}

// Add takes the circuit's next cell. At the last cell of a packet it returns
// the packet, which the caller then owns, or why the packet was lost.
func (r *Reassembler) Add(pti PTI, payload []byte) (packet []byte, err error) {
	if pti&Management != 0 {
		return nil, nil
	}
	if len(r.held)+len(payload) > MaxCells*PayloadSize {
		*r = Reassembler{skipping: true}
	}
	if !r.skipping {
		r.held = append(r.held, payload...)
	}
	if pti&EndOfPacket == 0 {
		return nil, nil
	}
	padded := r.held
	*r = Reassembler{}
	return unpad(padded)
}

// PacketLength returns the length that the payload of a packet's last cell claims.
func PacketLength(last []byte) int { return int(binary.BigEndian.Uint16(last[len(last)-6:])) }

func unpad(padded []byte) ([]byte, error) {
	size := len(padded)
	if size < PayloadSize {
		return nil, ErrLength
	}
	// A length of zero is how a sender aborts a packet.
	length := PacketLength(padded)
	if length == 0 || paddedSize(length) != size {
		return nil, ErrLength
	}
	if aal5CRC(padded[:size-4]) != binary.BigEndian.Uint32(padded[size-4:]) {
		return nil, ErrCRC
	}
	return padded[:length], nil
}
