package echo

// Code is a reply's return code (RFC 8029 section 3.1).
type Code uint8

// The return codes.
const (
	Malformed        Code = 1
	NotUnderstood    Code = 2
	Egress           Code = 3
	NoMapping        Code = 4
	MappingMismatch  Code = 5
	UnknownInterface Code = 6
	Switched         Code = 8
	NoMPLSForwarding Code = 9
	WrongLabel       Code = 10
	NoLabelEntry     Code = 11
	WrongProtocol    Code = 12
	StackShrank      Code = 13
	SeeMappings      Code = 14
	FECChanged       Code = 15
)

var meanings = map[Code]string{
	Malformed:        "malformed request",
	NotUnderstood:    "TLV not understood",
	Egress:           "egress",
	NoMapping:        "no mapping for the FEC",
	MappingMismatch:  "downstream mapping mismatch",
	UnknownInterface: "upstream interface unknown",
	Switched:         "label switched",
	NoMPLSForwarding: "label switched, but no MPLS forwarding",
	WrongLabel:       "the FEC's mapping is not this label",
	NoLabelEntry:     "no label entry",
	WrongProtocol:    "protocol not associated with the interface",
	StackShrank:      "label stack shrank to one label",
	SeeMappings:      "result differs by downstream",
	FECChanged:       "label switched with FEC change",
}

func (c Code) String() string {
	if meaning, ok := meanings[c]; ok {
		return meaning
	}
	return "unknown return code"
}

// Continues reports whether the path goes on beyond the router that replied.
func (c Code) Continues() bool {
	return c == Switched || c == UnknownInterface || c == SeeMappings || c == FECChanged
}
