package gsmp

import (
	"bufio"
	"bytes"
	"encoding/binary"
	"errors"
	"io"
)

// Framing marks where messages start and end in a stream of bytes.
type Framing interface {
	// Append appends the frame that holds message to b.
	Append(b, message []byte) []byte
	// Read returns the next message, in memory of its own.
	Read(*bufio.Reader) ([]byte, error)
}

// TCP is the framing of RFC 3293 section 4.1.
type TCP struct{}

const etherType = 0x880c

// Append implements [Framing].
func (TCP) Append(b, message []byte) []byte {
	return append(appendWords(b, etherType<<16|uint32(len(message))), message...)
}

// Read implements [Framing].
func (TCP) Read(r *bufio.Reader) ([]byte, error) {
	var head [4]byte
	if _, err := io.ReadFull(r, head[:]); err != nil {
		return nil, err
	}
	if binary.BigEndian.Uint16(head[:]) != etherType {
		return nil, errors.New("the other end does not speak GSMP: check the address")
	}
	message := make([]byte, binary.BigEndian.Uint16(head[2:]))
	if _, err := io.ReadFull(r, message); err != nil {
		return nil, err
	}
	return message, nil
}

// HDLC is the asynchronous framing of RFC 1662, with the 16-bit FCS, for a line
// that passes all 8 bits: only the flag and the escape are escaped. GSMP has no
// PPP protocol number, so its EtherType stands in that place.
type HDLC struct{}

const (
	hdlcFlag   = 0x7e
	hdlcEscape = 0x7d
	hdlcFlip   = 0x20
	hdlcHeader = "\xff\x03\x88\x0c" // address, control, protocol

	initialFCS   = 0xffff
	goodFCS      = 0xf0b8
	longestFrame = 4096
)

func updateFCS(fcs uint16, data []byte) uint16 {
	for _, b := range data {
		fcs ^= uint16(b)
		for range 8 {
			fcs = fcs>>1 ^ 0x8408*(fcs&1)
		}
	}
	return fcs
}

// Append implements [Framing]. Each frame opens with a flag of its own, so that
// noise on an idle line does not spoil it.
func (HDLC) Append(b, message []byte) []byte {
	frame := append([]byte(hdlcHeader), message...)
	b = append(b, hdlcFlag)
	for _, octet := range binary.LittleEndian.AppendUint16(frame, ^updateFCS(initialFCS, frame)) {
		if octet == hdlcFlag || octet == hdlcEscape {
			b, octet = append(b, hdlcEscape), octet^hdlcFlip
		}
		b = append(b, octet)
	}
	return append(b, hdlcFlag)
}

// Read implements [Framing]. It passes over frames that are damaged, aborted or too long.
func (HDLC) Read(r *bufio.Reader) ([]byte, error) {
	var frame []byte
	for escaped := false; ; {
		octet, err := r.ReadByte()
		switch {
		case err != nil:
			return nil, err
		case octet == hdlcFlag:
			message, ours := bytes.CutPrefix(frame, []byte(hdlcHeader))
			if ours && !escaped && len(message) >= 2 && len(frame) <= longestFrame && updateFCS(initialFCS, frame) == goodFCS {
				return message[:len(message)-2], nil
			}
			frame, escaped = frame[:0], false
		case len(frame) > longestFrame:
		case escaped:
			frame, escaped = append(frame, octet^hdlcFlip), false
		case octet == hdlcEscape:
			escaped = true
		default:
			frame = append(frame, octet)
		}
	}
}
