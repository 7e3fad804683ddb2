package gsmp

import "fmt"

// Code is the reason for a failure, or a warning on a success (section 12).
type Code uint8

// The codes that the messages of this package can bring.
const (
	Unspecified           Code = 1
	InvalidRequest        Code = 2
	NotImplemented        Code = 3
	NoSuchPort            Code = 4
	InvalidSession        Code = 5
	PortIsDown            Code = 6
	InvalidPartition      Code = 7
	GeneralFailure        Code = 10 // to ReportConnections: nothing matches
	NoSuchConnection      Code = 11
	NoSuchBranch          Code = 12
	InvalidInputLabel     Code = 13
	InvalidOutputLabel    Code = 14 // also one that is taken, on a port that cannot merge
	InsufficientResources Code = 18 // the input port has no room for a connection
	OutOfResources        Code = 19
	NoPathSwitching       Code = 24
	PathHasChannels       Code = 26
	ChannelInPath         Code = 27
	PathOnNonATMPort      Code = 28
	TooManyBranches       Code = 31
	NoMultipoint          Code = 35
	UnsupportedRange      Code = 40
	DisjointRanges        Code = 41
	NoMultipointLabels    Code = 42
	FixedRate             Code = 43
	NoReplace             Code = 45
	LabelsStillInUse      Code = 46 // a warning
)

var meanings = map[Code]string{
	InvalidRequest:        "the request is not valid",
	NotImplemented:        "the card does not implement the request",
	NoSuchPort:            "no such port",
	InvalidSession:        "the port session number is out of date",
	PortIsDown:            "a port is down",
	InvalidPartition:      "no such partition",
	NoSuchConnection:      "no such connection",
	NoSuchBranch:          "no such branch",
	InvalidInputLabel:     "the input label cannot be used",
	InvalidOutputLabel:    "the output label cannot be used",
	InsufficientResources: "no room for the connection",
	OutOfResources:        "the card is out of resources",
	NoPathSwitching:       "the port cannot switch virtual paths",
	PathHasChannels:       "channels of the virtual path are in use",
	ChannelInPath:         "the virtual path is switched as a whole",
	PathOnNonATMPort:      "only ATM ports have virtual paths",
	TooManyBranches:       "the connection cannot have another branch",
	NoMultipoint:          "the card cannot make this multipoint connection",
	UnsupportedRange:      "the port cannot have this label range",
	DisjointRanges:        "the port cannot have disjoint label ranges",
	NoMultipointLabels:    "the port has no special multipoint labels",
	FixedRate:             "the port's rate cannot be changed",
	NoReplace:             "the card cannot replace connections",
	LabelsStillInUse:      "labels of the former range are still in use",
}

func (c Code) Error() string {
	if meaning, known := meanings[c]; known {
		return fmt.Sprintf("%s (GSMP code %d)", meaning, uint8(c))
	}
	return fmt.Sprintf("the card refused (GSMP code %d)", uint8(c))
}
