// Package config reads and checks the daemon's configuration file, which
// docs/configuration.md describes.
//
// A key is a tagged field of one of the structs here. Its default goes in
// defaults.go, a new kind of value in values.go, and a rule that ties it to
// other keys in check.go or check_ldp.go.
package config

import (
	"net/netip"
	"time"

	"go.uber.org/zap/zapcore"

	"github.com/splice-mpls/splice/hal"
	"github.com/splice-mpls/splice/ldp"
)

// Config is a whole configuration. [Parse] and [Load] fill in the defaults.
type Config struct {
	RouterID   netip.Addr    `yaml:"router-id"` // zero: chosen from the host's addresses
	API        string        `yaml:"api"`       // the path of a Unix socket
	StateDir   string        `yaml:"state-dir"`
	LogLevel   zapcore.Level `yaml:"log-level"`
	LDP        LDP           `yaml:"ldp"`
	Devices    []Device      `yaml:"devices"`
	Interfaces []Interface   `yaml:"interfaces,required"`
}

// DeviceName is the operator's name for a device.
type DeviceName string

// Driver says which protocol reaches a device.
type Driver string

// P4Runtime is the driver of a switch that runs Splice's P4 program.
const P4Runtime Driver = "p4runtime"

// Device is a switch that forwards for the router.
type Device struct {
	Name       DeviceName `yaml:"name,required"`
	Driver     Driver     `yaml:"driver,required"`
	Address    string     `yaml:"address,required"` // host:port
	DeviceID   uint64     `yaml:"device-id"`
	ElectionID uint64     `yaml:"election-id" min:"1"`
	TLS        *TLS       `yaml:"tls"`      // nil: in the clear
	Pipeline   *Pipeline  `yaml:"pipeline"` // nil: the built-in one
}

// TLS names the PEM files that secure the connection to a device.
type TLS struct {
	CA         string `yaml:"ca"`   // empty: the system's authorities
	Cert       string `yaml:"cert"` // with Key, for mutual TLS
	Key        string `yaml:"key"`
	ServerName string `yaml:"server-name"` // empty: the host of the device's address
}

// Pipeline names the files of the operator's own build of the P4 program.
type Pipeline struct {
	P4Info string `yaml:"p4info,required"`
	Config string `yaml:"config,required"`
}

// LinkType says what an interface carries.
type LinkType string

// Ethernet is the type of an interface whose labels go in shim headers.
const Ethernet LinkType = "ethernet"

// Merge says whether several incoming labels may share an outgoing one on a link.
type Merge string

// The kinds of merging.
const (
	MergeVC   Merge = "vc"
	MergeNone Merge = "none" // implies on-demand advertisement
)

// Interface is a port of a device, for which the daemon creates a Linux
// interface, or, without a Device, a Linux interface that exists already.
type Interface struct {
	Name ldp.InterfaceName `yaml:"name,required"`
	Type LinkType          `yaml:"type"`
	LDP  bool              `yaml:"ldp"`

	// These default to the keys of the same names in [LDP].
	Advertisement ldp.Advertisement `yaml:"advertisement"`
	HelloInterval time.Duration     `yaml:"hello-interval" min:"10ms"`
	HelloHold     time.Duration     `yaml:"hello-hold" min:"1s" max:"65534s"`
	KeepAliveHold time.Duration     `yaml:"keepalive-hold" min:"1s" max:"65535s"`

	Merge Merge `yaml:"merge"`

	Device    DeviceName        `yaml:"device"`
	Port      hal.PortID        `yaml:"port" max:"510"` // ports have 9 bits, and 511 drops
	Address   netip.Prefix      `yaml:"address"`        // zero leaves addressing to someone else
	MAC       hal.MAC           `yaml:"mac"`            // zero leaves the choice to the controller
	WatchLink ldp.InterfaceName `yaml:"watch-link"`     // a Linux link whose state stands for the port's
}
