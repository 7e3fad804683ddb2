// Package hal says what a forwarding device is, whatever protocol reaches it:
// tables of entries that can be written in batches and read back, counters,
// ports, and a path for packets to and from the host.
package hal

import (
	"context"
	"errors"
)

// Device is one switch or line card. Its methods are safe for concurrent use.
// While it is not connected, every method but Run fails with [ErrDisconnected].
type Device interface {
	// Run connects, and reconnects after every failure, until ctx ends. It
	// leaves the device's entries in place, so forwarding outlives it.
	Run(ctx context.Context, listener Listener)

	// Apply writes a batch. The device may take the updates in any order, so
	// the caller puts no key in a batch twice, and writes an entry only after
	// the entries that it points at.
	//
	// The results match the updates by position, and nil means done. If err is
	// not nil, any of the updates may have happened: read the device back.
	Apply(ctx context.Context, updates []Update) (results []error, err error)

	// Read returns every entry, each equal (==) to the value that wrote it. An
	// entry that Splice could not have written comes back as [Foreign].
	Read(ctx context.Context) ([]Entry, error)

	// Counters returns the traffic that matched each of the given routes, labels
	// and connections. Keys that the device does not hold, or does not count, are left out.
	Counters(ctx context.Context, keys []Key) (map[Key]Counters, error)

	// Send puts a frame on a port as it is. It does not keep frame, and does
	// not block: when the device falls behind it fails with [ErrBusy].
	Send(port PortID, frame []byte) error
}

// Listener hears what a device reports. Its methods must not block.
type Listener interface {
	// Connected says that the device takes writes. Its tables may hold anything.
	Connected(Description)
	// Disconnected gives the cause of a lost connection or of a failed attempt.
	Disconnected(cause error)
	// PortChanged reports a link's state, on devices that can see it.
	PortChanged(port PortID, up bool)
	// Received hands over a packet for the host, which now owns its frame.
	Received(Packet)
}

// Description is what a connected device says of itself.
type Description struct {
	Model    string        // for people
	Capacity map[Table]int // the tables that the device has, and their sizes
	Ports    []CardPort    // of a line card
}

// Counters is the traffic that matched an entry.
type Counters struct{ Packets, Bytes uint64 }

// Operation is what an update does.
type Operation uint8

// The operations.
const (
	Insert Operation = iota + 1 // fails with ErrExists if the key is there
	Modify                      // atomic, except for a Control; fails with ErrNotFound if the key is not
	Delete                      // fails with ErrNotFound if the key is not there
)

// Update is one write. Delete looks only at the entry's key.
type Update struct {
	Operation Operation
	Entry     Entry
}

// Drivers wrap these errors, so test for them with [errors.Is].
var (
	ErrDisconnected = errors.New("device is not connected")
	ErrBusy         = errors.New("device is not keeping up")
	ErrExists       = errors.New("entry exists")
	ErrNotFound     = errors.New("no such entry")
	ErrFull         = errors.New("table is full")
	ErrInvalid      = errors.New("entry does not fit this device")
	ErrUnsupported  = errors.New("not supported by this device")
)
