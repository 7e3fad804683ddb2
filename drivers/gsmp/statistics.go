package gsmp

import "encoding/binary"

// Statistics counts the traffic of a port or a connection (section 7.2).
//
// Splice adds two things. The frame counts of an ATM port count AAL5 packets,
// where GSMP leaves them zero. And GSMP counts no bytes, so InputBytes follows
// the message: "SPLC", then 64 bits.
type Statistics struct {
	In Endpoint // as in the Query

	InputCells, InputFrames                 uint64
	InputCellDiscards, InputFrameDiscards   uint64
	HeaderErrors, InvalidLabels             uint64
	OutputCells, OutputFrames               uint64
	OutputCellDiscards, OutputFrameDiscards uint64

	InputBytes uint64 // in AAL5 payloads, or after the Q.922 address or the Ethernet header
}

func (s *Statistics) counts() []*uint64 {
	return []*uint64{
		&s.InputCells, &s.InputFrames, &s.InputCellDiscards, &s.InputFrameDiscards, &s.HeaderErrors,
		&s.InvalidLabels, &s.OutputCells, &s.OutputFrames, &s.OutputCellDiscards, &s.OutputFrameDiscards,
	}
}

func (s Statistics) appendTo(b []byte) []byte {
	b = Query{In: s.In}.appendTo(b)
	for _, count := range s.counts() {
		b = binary.BigEndian.AppendUint64(b, *count)
	}
	return binary.BigEndian.AppendUint64(append(b, extensionTag...), s.InputBytes)
}

func (r *reader) statistics() Statistics {
	s := Statistics{In: r.query().In}
	for _, count := range s.counts() {
		*count = r.long()
	}
	if r.extended() {
		s.InputBytes = r.long()
	}
	return s
}
