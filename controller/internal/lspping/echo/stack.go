package echo

import (
	"encoding/binary"
	"slices"

	"github.com/splice-mpls/splice/hal/label"
)

// Shim is one entry of a label stack.
type Shim struct {
	Label      label.Label
	Class, TTL uint8
}

const (
	shimLength = 4
	bottomBit  = 1 << 8
	// deepestStack keeps a depth within the byte that a reply has for it.
	deepestStack = 255
)

// Labels returns the labels of a stack.
func Labels(stack []Shim) (labels []label.Label) {
	for _, shim := range stack {
		labels = append(labels, shim.Label)
	}
	return labels
}

// cutStack parts a labelled packet after the bottom of its stack.
func cutStack(data []byte) (stack, rest []byte) {
	for end := shimLength; end <= min(len(data), deepestStack*shimLength); end += shimLength {
		if binary.BigEndian.Uint32(data[end-shimLength:])&bottomBit != 0 {
			return data[:end], data[end:]
		}
	}
	return nil, nil
}

func decodeStack(data []byte) (stack []Shim, ok bool) {
	if len(data)%shimLength != 0 {
		return nil, false
	}
	for entry := range slices.Chunk(data, shimLength) {
		stack = append(stack, Shim{label.Generic(binary.BigEndian.Uint32(entry) >> 12), entry[2] >> 1 & 7, entry[3]})
	}
	return stack, true
}

func appendStack(data []byte, stack []Shim) []byte {
	for i, shim := range stack {
		entry := shim.Label.Value()<<12 | uint32(shim.Class&7)<<9 | uint32(shim.TTL)
		if i == len(stack)-1 {
			entry |= bottomBit
		}
		data = binary.BigEndian.AppendUint32(data, entry)
	}
	return data
}
