package wire

// Splice's own messages and TLVs are in the experimental range (section 3.6.2),
// have the U bit set, and start with its Experiment ID. With any other ID, the
// same types are somebody else's. docs/extensions.md has their meaning.
const (
	experimentID = 0x53504C43 // "SPLC"

	Query    MessageType = 0x3F51
	QueryAck MessageType = 0x3F52

	tlvPrevention TLVType = 0x3F51
	tlvLane       TLVType = 0x3F52
)

// Lane says which label requests may be answered with one label. Zero is none.
type Lane uint64

func isOurs(value []byte) bool { return len(value) >= 4 && be.Uint32(value) == experimentID }

// experimentalGrammar is [MessageType.grammar] for Splice's own messages.
func (t MessageType) experimentalGrammar() grammar {
	switch t {
	case Query:
		return grammar{"query", hasFEC | hasLabel | hasPathVector, 0}
	case QueryAck:
		return grammar{"ack", hasStatus, 0}
	default:
		return grammar{}
	}
}

// decodeExperiment takes a TLV if it is one of Splice's own.
func (m *Message) decodeExperiment(tlv TLV) bool {
	switch {
	case !isOurs(tlv.Value):
		return false
	case tlv.Type == tlvPrevention && len(tlv.Value) == 4:
		m.Prevention = true
	case tlv.Type == tlvLane && len(tlv.Value) == 12:
		m.Lane = Lane(be.Uint64(tlv.Value[4:]))
	default:
		return false
	}
	return true
}

func (m *Message) appendExperiments(b []byte) []byte {
	if m.Prevention {
		b = appendWord(b, tlvPrevention|uBit, experimentID)
	}
	if m.Lane != 0 {
		start := len(b)
		b = closeLength(be.AppendUint64(be.AppendUint32(open(b, uint16(tlvLane)|uBit), experimentID), uint64(m.Lane)), start)
	}
	return b
}
