package apiserver

import (
	"context"
	"net/netip"
	"time"

	"go.uber.org/zap"

	"github.com/splice-mpls/splice/controller/fib"
	"github.com/splice-mpls/splice/controller/internal/events"
	"github.com/splice-mpls/splice/controller/internal/ranges"
	"github.com/splice-mpls/splice/hal"
	"github.com/splice-mpls/splice/ldp"
)

// Backend is what the server needs from a controller. Its methods are called
// from many goroutines, never from the router's, and what they return belongs
// to the caller.
type Backend interface {
	Paths

	// Do runs f on the router's goroutine and waits for it.
	Do(ctx context.Context, f func(*ldp.Router)) error
	// Started returns when the controller started.
	Started() time.Time
	// Interfaces returns every configured interface, with or without LDP.
	Interfaces(ctx context.Context) ([]Interface, error)
	// Devices returns every configured device.
	Devices(ctx context.Context) ([]Device, error)
	// Entries returns the devices' side of each match, by position. A device
	// that is down or does not count is no error: its entries lack Counters.
	Entries(ctx context.Context, matches []ldp.Match) ([]Entry, error)
	// MACs returns the address of each hop that needs one: zero if it is unresolved.
	MACs(ctx context.Context, hops []ldp.NextHop) (map[ldp.NextHop]hal.MAC, error)
	// Events returns what happens to the router.
	Events() *events.Feed
	// LogLevel returns the control of the log's level, which is zero if that is fixed.
	LogLevel() zap.AtomicLevel
	// Ranges returns the keeper of the ATM and Frame Relay label ranges.
	Ranges() *ranges.Manager
	// Reload reads the configuration again. After an error nothing has changed.
	Reload(ctx context.Context) (Reloaded, error)
	// Operator returns a device's operations, [ErrNoDevice] or [hal.ErrUnsupported].
	Operator(device string) (hal.Operator, error)
	// Resync reads a device back and returns what differed, or [ErrNoDevice].
	Resync(ctx context.Context, device string) (fib.Drift, error)
	// PuntLimits returns each port's limits on packets for the host.
	PuntLimits() []ldp.LimitStatus
}

// Interface is a configured interface.
type Interface struct {
	Name      ldp.InterfaceName
	Device    string // empty for an interface of the host's own
	Port      hal.PortID
	Addresses []netip.Prefix
	MAC       hal.MAC // zero if it has none
	Up        bool
}

// Device is a configured device. Its counts run from the controller's start.
type Device struct {
	Name      string
	Driver    string
	Address   string
	Connected bool
	Since     time.Time // when Connected last changed; zero if it never has
	LastError string    // the latest failure to connect or to write
	Model     string
	Tables    []TableUse
	Pending   int    // entries that have yet to be written
	Failed    int    // entries that the device refused
	Writes    uint64 // updates sent
	Mends     uint64 // differences put right after reading the device back
	Punts     map[hal.PuntReason]uint64
}

// TableUse is how full one of a device's tables is.
type TableUse struct {
	Table    hal.Table
	Used     int
	Capacity int // zero if unknown
}

// Entry is the devices' side of one forwarding entry.
type Entry struct {
	State    EntryState
	Failure  string        // why it is EntryFailed
	Full     bool          // it failed for want of room
	Counters *hal.Counters // nil if no device counted
}

// EntryState is how far an entry has got towards the devices.
type EntryState uint8

// The states of an entry.
const (
	EntryNotOffloaded EntryState = iota // no device is meant to hold it
	EntryPending                        // a device has yet to take its latest form
	EntryInstalled
	EntryFailed
)
