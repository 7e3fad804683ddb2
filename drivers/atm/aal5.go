package atm

import (
	"encoding/binary"
	"errors"
	"slices"

	"github.com/splice-mpls/splice/hal/label"
)

// MaxPacket is the size of the longest packet that AAL5 can carry.
const MaxPacket = 1<<16 - 1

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
	skipping bool // the rest of this packet is of no use
}

// Add takes the circuit's next cell. At the last cell of a packet it returns
// the packet, which the caller then owns, or why the packet was lost.
func (r *Reassembler) Add(pti PTI, payload []byte) (packet []byte, err error) {
	if pti&Management != 0 {
		return nil, nil
	}
	if len(r.held)+len(payload) > paddedSize(MaxPacket) {
		r.Abandon()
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

// Held returns how many bytes of an unfinished packet are in memory.
func (r *Reassembler) Held() int { return len(r.held) }

// Abandon frees the unfinished packet, and ignores the cells up to its end.
func (r *Reassembler) Abandon() { *r = Reassembler{skipping: true} }

func unpad(padded []byte) ([]byte, error) {
	size := len(padded)
	if size < PayloadSize {
		return nil, ErrLength
	}
	// A length of zero is how a sender aborts a packet.
	length := int(binary.BigEndian.Uint16(padded[size-6:]))
	if length == 0 || paddedSize(length) != size {
		return nil, ErrLength
	}
	if aal5CRC(padded[:size-4]) != binary.BigEndian.Uint32(padded[size-4:]) {
		return nil, ErrCRC
	}
	return padded[:length], nil
}
