package wire

import "github.com/splice-mpls/splice/hal/label"

// Append appends the encoded message to b: every parameter that is present,
// the mandatory ones first and in their order. It does not check that they
// suit the message's type.
func (m *Message) Append(b []byte) []byte {
	start := len(b)
	b = be.AppendUint32(open(b, uint16(m.Type)|bit[uint16](m.Ignorable, uBit)), uint32(m.ID))

	if m.Type.experimentalGrammar().name != "" && m.Body == nil {
		b = be.AppendUint32(b, experimentID)
	}
	if m.Status.Present && m.Type == Notification {
		b = m.Status.Value.append(b, 0)
	}
	if m.Details != nil {
		b = m.Details.append(b)
	}
	if m.Hello != nil {
		b = m.Hello.append(b)
	}
	if m.Session != nil {
		b = m.Session.append(b)
	}
	if m.Circuits != nil {
		b = m.Circuits.append(b, bit[uint16](m.Type != Initialization, uBit))
	}
	if m.Restart != nil {
		b = m.Restart.append(b)
	}
	for _, capability := range m.Capabilities {
		b = capability.append(b)
	}
	if m.Type == Address || m.Type == AddressWithdraw {
		b = appendAddresses(b, m.Addresses)
	}
	b = m.appendExperiments(m.appendLabelParameters(b))
	if m.Status.Present && m.Type != Notification {
		b = m.Status.Value.append(b, uBit)
	}
	for _, tlv := range m.Unknown {
		b = tlv.Append(b)
	}
	return closeLength(append(b, m.Body...), start)
}

func (m *Message) appendLabelParameters(b []byte) []byte {
	if m.FEC.Wildcard != NoWildcard || len(m.FEC.Prefixes) > 0 {
		b = m.FEC.append(b)
	}
	if m.Label.Value != label.None {
		start := len(b)
		b = m.Label.append(b)
		b[start] |= bit[uint8](m.Type == LabelRequest, uBit>>8)
	}
	if m.RequestID.Present {
		b = appendWord(b, tlvRequestID, uint32(m.RequestID.Value))
	}
	if m.HopCount.Present {
		b = closeLength(append(open(b, uint16(tlvHopCount)), m.HopCount.Value), len(b))
	}
	if len(m.PathVector) > 0 {
		start := len(b)
		b = open(b, uint16(tlvPathVector))
		for _, id := range m.PathVector {
			b = be.AppendUint32(b, uint32(id))
		}
		b = closeLength(b, start)
	}
	if m.MTU.Present {
		b = closeLength(be.AppendUint16(open(b, uint16(tlvMTU)|uBit|fBit), m.MTU.Value), len(b))
	}
	return b
}
