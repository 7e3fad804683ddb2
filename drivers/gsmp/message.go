// Package gsmp speaks the part of GSMPv3 (RFC 3292) that controls a label
// switch, for the controller (master) and for the card (slave).
//
// A [Conn] frames messages and keeps the adjacency. A card answers each request
// in order of arrival, with [Message.Succeed], [Message.Fail] or [Message.Respond].
// What Splice adds to GSMP is described at [Port], [Statistics] and [AppendDatagram].
package gsmp

import (
	"encoding/binary"
	"errors"
	"fmt"
)

const (
	version      = 3
	headerLength = 12

	// MaxMessage is the most bytes that [Message.Respond] puts in one message.
	MaxMessage = 1492
	// MaxTransaction is the highest transaction identifier.
	MaxTransaction = 1<<24 - 1
)

// Type says what a message asks or tells.
type Type uint8

// The types, each with its body. Where there are two, the second is that of a
// successful response. A failure always carries the request's body.
const (
	typeAdjacency        Type = 10
	AddBranch            Type = 16 // Branch
	DeleteTree           Type = 18 // Branch: In only
	DeleteAllInput       Type = 20 // Branch: In.Port only
	DeleteAllOutput      Type = 21 // Branch: Out.Port only
	MoveOutputBranch     Type = 22 // Move
	AddPathBranch        Type = 26 // Branch, of an ATM virtual path: VCIs are 0
	MovePathOutputBranch Type = 27 // Move, likewise
	PortManagement       Type = 32 // Management
	LabelRange           Type = 33 // Ranges
	PortStatistics       Type = 49 // Query, Statistics
	ConnectionStatistics Type = 50 // Query, Statistics
	ReportConnections    Type = 52 // Query, Report
	SwitchConfiguration  Type = 64 // Switch
	PortConfiguration    Type = 65 // PortQuery, Port
	AllPorts             Type = 66 // PortQuery, Ports
	PortUp               Type = 80 // Event
	PortDown             Type = 81 // Event
	InvalidLabel         Type = 82 // Event
	NewPort              Type = 83 // Event
	DeadPort             Type = 84 // Event
)

// Result says what answer a request wants, or how it went. An event has zero.
type Result uint8

// The results.
const (
	NoSuccessAck Result = 1 // a request that wants to hear only of failure
	AckAll       Result = 2 // a request that wants a response
	Success      Result = 3
	Failure      Result = 4
	More         Result = 5 // success, and further parts follow
)

// Message is any message but those of the adjacency protocol.
type Message struct {
	Type        Type
	Result      Result
	Code        Code
	Transaction uint32
	Body        Body // a value, never a pointer, of the type that goes with Type
}

// Body is what follows a message's header.
type Body interface{ appendTo([]byte) []byte }

// Succeed returns the successful response that repeats the request.
func (m Message) Succeed() Message {
	m.Result, m.Code = Success, 0
	return m
}

// Fail returns the response that refuses the request.
func (m Message) Fail(code Code) Message {
	m.Result, m.Code = Failure, code
	return m
}

// Respond returns the successful response that carries body. A [Report] or
// [Ports] is cut into as many numbered parts as [MaxMessage] calls for.
func (m Message) Respond(body Body) []Message {
	bodies := []Body{body}
	if long, ok := body.(interface{ split() []Body }); ok {
		bodies = long.split()
	}
	parts := make([]Message, len(bodies))
	for i, body := range bodies {
		parts[i] = Message{Type: m.Type, Result: More, Transaction: m.Transaction, Body: body}
	}
	parts[len(parts)-1].Result = Success
	return parts
}

// Append appends the message's wire form to b.
func (m Message) Append(b []byte) []byte {
	start := len(b)
	b = append(b, version, byte(m.Type), byte(m.Result), byte(m.Code))
	b = appendWords(b, m.Transaction&MaxTransaction, 0)
	if m.Body != nil {
		b = m.Body.appendTo(b)
	}
	binary.BigEndian.PutUint16(b[start+headerLength-2:], uint16(len(b)-start))
	return b
}

// Parse decodes one message, and keeps no part of data. An error wraps the
// [Code] with which a card would refuse it.
func Parse(data []byte) (Message, error) {
	r := &reader{data: data}
	first, second, length := r.word(), r.word(), int(r.word()&0xffff)
	if r.failed || first>>24 != version || length < headerLength || length > len(data) {
		return Message{}, fmt.Errorf("not a GSMPv3 header: %w", InvalidRequest)
	}
	m := Message{Type: Type(first >> 16), Result: Result(first >> 8), Code: Code(first), Transaction: second & MaxTransaction}
	r.data = data[headerLength:length]
	m.Body = r.body(m.Type, m.Result == Success || m.Result == More)
	var fault error
	switch {
	case m.Body == nil:
		fault = NotImplemented
	case second>>24 != 0:
		fault = InvalidPartition
	case r.failed:
		fault = InvalidRequest
	default:
		return m, nil
	}
	return Message{}, fmt.Errorf("message of type %d: %w", m.Type, fault)
}

func (r *reader) body(t Type, succeeded bool) Body {
	switch t {
	case AddBranch, AddPathBranch, DeleteTree, DeleteAllInput, DeleteAllOutput:
		return r.branch()
	case MoveOutputBranch, MovePathOutputBranch:
		return r.move()
	case PortManagement:
		return r.management()
	case LabelRange:
		return r.ranges()
	case SwitchConfiguration:
		return r.switchConfiguration()
	case PortUp, PortDown, InvalidLabel, NewPort, DeadPort:
		return r.event()
	case PortStatistics, ConnectionStatistics, ReportConnections:
		if !succeeded {
			return r.query()
		}
		if t == ReportConnections {
			return r.report()
		}
		return r.statistics()
	case PortConfiguration, AllPorts:
		if !succeeded {
			return r.portQuery()
		}
		if t == AllPorts {
			return r.ports()
		}
		return r.port()
	default:
		return nil
	}
}

// refusal returns the failure response to a request that [Parse] could not
// take, or nil if data is not a request at all.
func refusal(data []byte, cause error) []byte {
	code, _ := errors.AsType[Code](cause)
	if len(data) < headerLength || data[0] != version || (Result(data[2]) != AckAll && Result(data[2]) != NoSuccessAck) {
		return nil
	}
	return append([]byte{version, data[1], byte(Failure), byte(code)}, data[4:]...)
}
