package wire

// Decode reads the first of a PDU's messages into m and returns the others.
// It reuses m's slices, and leaves some of them pointing into messages.
//
// The error is an [*Error]. Unless its code is fatal, rest is good: ignore
// this message and go on. A message of an unknown type with the U bit set is
// not an error; its Type is not [MessageType.Known].
func (m *Message) Decode(messages []byte) (rest []byte, err error) {
	prefixes, vector, unknown := m.FEC.Prefixes, m.PathVector, m.Unknown
	*m = Message{}
	m.FEC.Prefixes, m.PathVector, m.Unknown = prefixes[:0], vector[:0], unknown[:0]
	if length := m.decodePlain(messages); length > 0 {
		return messages[length:], nil
	}
	return m.decodeAny(messages)
}

func (m *Message) decodeAny(messages []byte) (rest []byte, err error) {
	first, body, rest, ok := split(messages)
	m.Type, m.Ignorable = MessageType(first&^uBit), first&uBit != 0
	if len(messages) >= prefaceLength+4 && (!ok || len(body) >= 4) {
		m.ID = MessageID(be.Uint32(messages[prefaceLength:]))
	}

	var problem *Error
	switch grammar := m.Type.grammar(); {
	case !ok || len(body) < 4:
		problem = fault(BadMessageLength, "the length of the message does not fit its PDU")
	case grammar.name != "":
		problem = m.decodeParameters(grammar, body[4:])
	case m.Type.experimentalGrammar().name != "" && isOurs(body[4:]):
		problem = m.decodeParameters(m.Type.experimentalGrammar(), body[8:])
	case m.Ignorable:
		m.Body = body[4:]
	default:
		problem = fault(UnknownMessageType, "%v is not known and its U bit is clear", m.Type)
	}
	if problem != nil {
		problem.MessageID, problem.MessageType = m.ID, m.Type
		return rest, problem
	}
	return rest, nil
}

func (m *Message) decodeParameters(g grammar, b []byte) *Error {
	allowed := g.required | g.optional | hasStatus // section 3.4.6 allows a Status anywhere
	var seen parameters
	for len(b) > 0 {
		first, value, rest, ok := split(b)
		if !ok {
			return fault(BadTLVLength, "a TLV runs past the end of the message")
		}
		b = rest
		tlv := TLV{TLVType(first &^ (uBit | fBit)), first&uBit != 0, first&fBit != 0, value}
		kind, length := tlv.Type.shape()

		var problem *Error
		switch {
		case kind == 0 && allowed&hasExperiment != 0 && m.decodeExperiment(tlv):
		case kind != 0 && kind&allowed == 0 && !tlv.Ignorable: // out of place, but not unknown
		case kind&allowed == 0:
			problem = m.keepUnknown(tlv)
		case length != anyLength && length != len(value):
			problem = fault(MalformedTLVValue, "TLV %v has %d octets instead of %d", tlv.Type, len(value), length)
		case kind&seen&^(hasDetails|hasHelloOption|hasCapability) != 0:
			problem = fault(MalformedTLVValue, "TLV %v repeats a parameter", tlv.Type)
		default:
			seen |= kind
			problem = m.decodeParameter(kind, tlv)
		}
		if problem != nil {
			return problem
		}
	}
	if seen&g.required != g.required {
		return fault(MissingMessageParameters, "the %v lacks a mandatory parameter", m.Type)
	}
	return nil
}

func (m *Message) decodeParameter(kind parameters, tlv TLV) *Error {
	switch kind {
	case hasFEC:
		return m.FEC.decode(tlv.Value, m.Type)
	case hasLabel:
		return m.Label.decode(tlv)
	case hasRequestID:
		m.RequestID = Some(MessageID(be.Uint32(tlv.Value)))
	case hasHopCount:
		m.HopCount = Some(tlv.Value[0])
	case hasPathVector:
		return m.decodePathVector(tlv.Value)
	case hasStatus:
		m.Status = Some(decodeStatus(tlv.Value))
	case hasDetails:
		ensure(&m.Details).decode(tlv)
	case hasHello, hasHelloOption:
		ensure(&m.Hello).decode(tlv)
	case hasSession:
		ensure(&m.Session).decode(tlv.Value)
	case hasMTU:
		m.MTU = Some(be.Uint16(tlv.Value))
	case hasRestart:
		m.Restart = decodeRestart(tlv.Value)
	case hasCircuits:
		return ensure(&m.Circuits).decode(tlv)
	case hasCapability:
		return m.decodeCapability(tlv)
	case hasAddresses:
		return m.decodeAddresses(tlv.Value)
	}
	return nil
}

// keepUnknown applies the U bit (section 3.3, and RFC 5561 section 8).
func (m *Message) keepUnknown(tlv TLV) *Error {
	if tlv.Ignorable {
		m.Unknown = append(m.Unknown, tlv)
		return nil
	}
	code := UnknownTLV
	if m.Type == Capability || m.Type == Initialization && looksLikeCapability(tlv) {
		code = UnsupportedCapability
	}
	problem := fault(code, "TLV %v is not known in this %v message and its U bit is clear", tlv.Type, m.Type)
	problem.TLV = tlv.Append(nil)
	return problem
}

func (m *Message) decodePathVector(value []byte) *Error {
	if len(value) == 0 || len(value)%4 != 0 {
		return fault(MalformedTLVValue, "a path vector has %d octets", len(value))
	}
	for ; len(value) > 0; value = value[4:] {
		m.PathVector = append(m.PathVector, LSRID(be.Uint32(value)))
	}
	return nil
}

func ensure[T any](p **T) *T {
	if *p == nil {
		*p = new(T)
	}
	return *p
}
