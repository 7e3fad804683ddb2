package p4rt

import (
	"slices"

	"google.golang.org/protobuf/encoding/protowire"
)

// Updates are written straight into protobuf's wire format. As generated structs,
// each took twenty allocations and half as long as bmv2 takes to apply it.

// The fields of p4runtime.proto that an update has, by message.
const (
	requestUpdates protowire.Number = 4

	updateType   protowire.Number = 1
	updateEntity protowire.Number = 2
	entityEntry  protowire.Number = 2

	entryTable  protowire.Number = 1
	entryMatch  protowire.Number = 2
	entryAction protowire.Number = 3

	matchField  protowire.Number = 1
	matchExact  protowire.Number = 2
	matchLPM    protowire.Number = 4
	matchValue  protowire.Number = 1 // of either
	matchLength protowire.Number = 2

	tableActionDirect protowire.Number = 1
	actionID          protowire.Number = 1
	actionParams      protowire.Number = 4
	paramID           protowire.Number = 2
	paramValue        protowire.Number = 3
)

// message is a protobuf message as it is being written.
type message []byte

func (m *message) number(field protowire.Number, value uint64) {
	*m = protowire.AppendVarint(protowire.AppendTag(*m, field, protowire.VarintType), value)
}

// digits writes P4Runtime's canonical byte string: the shortest, but never empty.
func (m *message) digits(field protowire.Number, value []byte) {
	for len(value) > 1 && value[0] == 0 {
		value = value[1:]
	}
	*m = protowire.AppendBytes(protowire.AppendTag(*m, field, protowire.BytesType), value)
}

// nest writes a message within m, whose fields fill adds.
func (m *message) nest(field protowire.Number, fill func()) {
	*m = append(protowire.AppendTag(*m, field, protowire.BytesType), 0)
	start := len(*m)
	fill()
	if length := uint64(len(*m) - start); protowire.SizeVarint(length) == 1 {
		(*m)[start-1] = byte(length)
	} else {
		*m = slices.Replace(*m, start-1, start, protowire.AppendVarint(nil, length)...)
	}
}
