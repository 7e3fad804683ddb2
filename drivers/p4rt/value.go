package p4rt

import (
	"bytes"
	"encoding/binary"
	"math/bits"

	"google.golang.org/protobuf/encoding/protowire"

	"github.com/splice-mpls/splice/hal"
)

// encode returns value as P4Runtime's canonical byte string: the shortest, but
// never empty.
func (f field) encode(value uint64) ([]byte, error) {
	whole := binary.BigEndian.AppendUint64(make([]byte, 0, 8), value)
	return whole[min(bits.LeadingZeros64(value)/8, 7):], f.check(value)
}

// decode reads a byte string with any number of leading zeros.
func (f field) decode(encoded []byte) (value uint64, ok bool) {
	digits := bytes.TrimLeft(encoded, "\x00")
	for _, b := range digits {
		value = value<<8 | uint64(b)
	}
	return value, len(encoded) > 0 && len(digits) <= 8 && f.fits(value)
}

func (f field) fits(value uint64) bool { return bits.Len64(value) <= int(f.width) }

func macNumber(mac hal.MAC) uint64 {
	return uint64(binary.BigEndian.Uint16(mac[:]))<<32 | uint64(binary.BigEndian.Uint32(mac[2:]))
}

func numberMAC(number uint64) (mac hal.MAC) {
	binary.BigEndian.PutUint16(mac[:], uint16(number>>32))
	binary.BigEndian.PutUint32(mac[2:], uint32(number))
	return mac
}

// write is encode for a message that is being written.
func (f field) write(m *message, number protowire.Number, value uint64) error {
	var whole [8]byte
	binary.BigEndian.PutUint64(whole[:], value)
	m.digits(number, whole[:])
	return f.check(value)
}

func (f field) check(value uint64) error {
	if !f.fits(value) {
		return invalid("%s %d needs more than the pipeline's %d bits", f.name, value, f.width)
	}
	return nil
}
