package tables

import (
	"bytes"
	"math/bits"
)

func width(bitwidth int32) int { return int(bitwidth+7) / 8 }

// Fill copies a P4Runtime bytestring of any length into field, which is zeroed
// and has the bytes for bitwidth. It fails if the number has more bits.
func Fill(field, value []byte, bitwidth int32) error {
	value = bytes.TrimLeft(value, "\x00")
	if len(value) > 0 && 8*len(value)-bits.LeadingZeros8(value[0]) > int(bitwidth) {
		return invalid("a value does not fit in %d bits", bitwidth)
	}
	copy(field[len(field)-len(value):], value)
	return nil
}

// Canonical returns the shortest bytestring for a number.
func Canonical(value []byte) []byte {
	for len(value) > 1 && value[0] == 0 {
		value = value[1:]
	}
	return value
}
