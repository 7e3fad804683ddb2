package ldp

import (
	"net/netip"
	"time"

	"github.com/splice-mpls/splice/hal/label"
	"github.com/splice-mpls/splice/ldp/wire"
)

// Summary is the router at a glance.
type Summary struct {
	Config      Config // with defaults filled in
	Adjacencies int
	Sessions    int // operational ones
	FECs        int
	LabelsUsed  int // of the platform's range
	LabelsFree  int
	Restarting  bool // labels from before this router's restart may be stale
	Starved     int  // FECs that are waiting for a free label

	// StrayHellos were dropped without belonging to an interface or a target.
	StrayHellos    uint64
	LastStrayHello string
}

// InterfaceStatus is the state of discovery on one interface, or towards Target.
type InterfaceStatus struct {
	Interface      // with defaults filled in
	Target         netip.Addr
	LocalID        wire.ID
	Up             bool
	Sync           Sync // empty for a target
	Adjacencies    int
	HellosSent     uint64
	HellosReceived uint64
	HellosDropped  uint64
	LastDrop       string // why the latest dropped Hello was dropped
}

// AdjacencyStatus describes one Hello adjacency.
type AdjacencyStatus struct {
	Local, Peer wire.ID
	Interface   InterfaceName // empty for a targeted adjacency
	Source      netip.Addr
	Transport   netip.Addr
	Hold        time.Duration // zero if it never expires
	Expires     time.Time
}

// NeighborStatus describes the session with one peer, or the attempt at one.
type NeighborStatus struct {
	Local, Peer   wire.ID
	State         State
	Active        bool // this router opens the connection
	Transport     netip.Addr
	Since         time.Time // when the session last came up or went down
	RetryAt       time.Time // zero unless backing off
	LastReset     string    // why the last connection ended
	Rejected      bool      // it ended because one end refused the other's parameters
	Advertise     Filter    // in force for this peer
	Accept        Filter
	Advertisement Advertisement
	KeepAliveHold time.Duration
	MaxPDULength  int
	Signed        bool // with TCP MD5
	GTSM          bool
	Capabilities  []wire.CapabilityCode // the peer's
	EndOfLIB      EndOfLIBState
	OutOfLabels   bool   // the peer said No Label Resources
	Errors        uint64 // that the session survived
	BadLabels     uint64 // released because the session cannot carry them
	Targeted      bool   // it has a targeted adjacency
	Families      Families
	Prevention    bool      // both ends take part in loop prevention
	Restarts      bool      // the peer offers graceful restart
	GraceUntil    time.Time // zero unless labels of an earlier session may be stale
	Interfaces    []InterfaceName
	Addresses     []netip.Addr
	Sent          map[wire.MessageType]uint64
	Received      map[wire.MessageType]uint64
}

// FECStatus is everything that the router knows about one prefix.
type FECStatus struct {
	Prefix   netip.Prefix
	Routed   bool      // false if only peers know the prefix
	NextHops []NextHop // of its route; do not modify
	Egress   bool
	Starved  bool   // it needs a label and none is free
	Looped   bool   // it gets no label, because its path is too long
	Ingress  []Path // for unlabelled packets
	Local    []LocalBinding
	Remote   []RemoteBinding
}

// LocalBinding is a label that this router bound to a FEC.
type LocalBinding struct {
	Match   Match // a null label has no forwarding entry
	State   BindingState
	Failure string    // why the device refused the entry
	Holders []wire.ID // peers that were given the label and have not released it
	Paths   []Path
}

// BindingState is how far a local label is through its life.
type BindingState string

// The states of a local label.
const (
	BindingWaiting    BindingState = "waiting"    // requested; ordered control awaits the next hop
	BindingStale      BindingState = "stale"      // kept from an earlier session
	BindingInstalling BindingState = "installing" // the device has not confirmed it
	BindingActive     BindingState = "active"
	BindingWithdrawn  BindingState = "withdrawn" // peers have yet to release it
	BindingRemoving   BindingState = "removing"  // the device has yet to remove it
)

// RemoteBinding is a label that a peer bound to a FEC, or was asked for.
type RemoteBinding struct {
	Peer     wire.ID
	Label    label.Label // None while Pending says why
	Pending  string
	Refusal  wire.StatusCode // why the label was last lost or refused, while there is none
	InUse    bool
	Stale    bool  // kept from an earlier session
	Filtered bool  // kept, but the accept filter forbids its use
	HopCount uint8 // zero if unknown
}

// State is a state of the session state machine (RFC 5036 section 2.5.4).
type State uint8

// The session states.
const (
	NonExistent State = iota
	Initialized
	OpenSent
	OpenRec
	Operational
)

func (s State) String() string {
	return [...]string{"non-existent", "initialized", "opensent", "openrec", "operational"}[s]
}
