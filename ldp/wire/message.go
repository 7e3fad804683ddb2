package wire

import (
	"cmp"
	"fmt"
	"net/netip"
)

// MessageType is a message's type, without the U bit.
type MessageType uint16

// The messages of section 3.7, and Capability of RFC 5561.
const (
	Notification    MessageType = 0x0001
	Hello           MessageType = 0x0100
	Initialization  MessageType = 0x0200
	KeepAlive       MessageType = 0x0201
	Capability      MessageType = 0x0202
	Address         MessageType = 0x0300
	AddressWithdraw MessageType = 0x0301
	LabelMapping    MessageType = 0x0400
	LabelRequest    MessageType = 0x0401
	LabelWithdraw   MessageType = 0x0402
	LabelRelease    MessageType = 0x0403
	LabelAbort      MessageType = 0x0404
)

// MessageID identifies a message within one direction of a session.
type MessageID uint32

// Optional is a parameter that a message may lack.
type Optional[T any] struct {
	Value   T
	Present bool
}

// Some returns a parameter that is present.
func Some[T any](value T) Optional[T] { return Optional[T]{value, true} }

// Message is an LDP message of any type. The parameters that it lacks are zero.
type Message struct {
	Type       MessageType
	ID         MessageID
	Prevention bool // an Initialization offers to answer Queries
	Ignorable  bool // the U bit: a receiver that does not know Type keeps quiet

	FEC        FEC
	Label      Label
	RequestID  Optional[MessageID]
	HopCount   Optional[uint8] // zero means unknown
	PathVector []LSRID
	Status     Optional[Status]
	MTU        Optional[uint16] // RFC 3988
	Lane       Lane

	Details *Details // of a Notification
	Hello   *HelloParameters
	Session *SessionParameters
	Restart *RestartParameters
	// Circuits belongs in an Initialization. In a Notification that rejects a
	// label range it is Splice's addition, and is sent with the U bit set.
	Circuits     *CircuitParameters
	Capabilities []CapabilityParameter
	Addresses    []netip.Addr // all of one family

	// Unknown holds the TLVs that this package does not know in this type of
	// message, vendor-private and experimental ones among them.
	Unknown []TLV
	// Body is everything after the ID of a message whose type is not known.
	// In the vendor-private and experimental ranges it starts with an owner.
	Body []byte
}

// grammar is what one type of message must and may carry.
type grammar struct {
	name               string
	required, optional parameters
}

// grammar returns the zero value for a type that is not known.
func (t MessageType) grammar() grammar {
	switch t {
	case Notification:
		return grammar{"notification", hasStatus, hasDetails | hasFEC | hasLabel | hasRequestID | hasCircuits}
	case Hello:
		return grammar{"hello", hasHello, hasHelloOption}
	case Initialization:
		return grammar{"init", hasSession, hasCircuits | hasCapability | hasRestart | hasExperiment}
	case KeepAlive:
		return grammar{"keepalive", 0, 0}
	case Capability:
		return grammar{"capability", 0, hasCapability}
	case Address:
		return grammar{"address", hasAddresses, 0}
	case AddressWithdraw:
		return grammar{"address-withdraw", hasAddresses, 0}
	case LabelMapping:
		return grammar{"mapping", hasFEC | hasLabel, hasRequestID | hasHopCount | hasPathVector | hasMTU | hasExperiment}
	case LabelRequest:
		return grammar{"request", hasFEC, hasHopCount | hasPathVector | hasLabel | hasExperiment} // the label is Splice's addition
	case LabelWithdraw:
		return grammar{"withdraw", hasFEC, hasLabel}
	case LabelRelease:
		return grammar{"release", hasFEC, hasLabel}
	case LabelAbort:
		return grammar{"abort", hasFEC | hasRequestID, 0}
	default:
		return grammar{}
	}
}

// Known reports whether the type is a standard one that this package decodes.
func (t MessageType) Known() bool { return t.grammar().name != "" }

func (t MessageType) String() string {
	if name := cmp.Or(t.grammar().name, t.experimentalGrammar().name); name != "" {
		return name
	}
	return fmt.Sprintf("message-%#04x", uint16(t))
}

// isPrivate reports whether a message or TLV type is in the vendor-private or
// the experimental range (section 3.6).
func isPrivate(code uint16) bool { return code >= 0x3E00 && code <= 0x3FFF }

// Owner returns the vendor or experiment that defines a private message.
func (m *Message) Owner() (id uint32, ok bool) { return owner(uint16(m.Type), m.Body) }

func owner(code uint16, value []byte) (uint32, bool) {
	if !isPrivate(code) || len(value) < 4 {
		return 0, false
	}
	return be.Uint32(value), true
}
