// Package config reads and checks the daemon's configuration file, which
// docs/configuration.md describes.
//
// A key is a tagged field of one of the structs here. Its default goes in
// defaults.go, a new kind of value in values.go, and a rule that ties it to
// other keys in one of the check files.
package config

import (
	"net/netip"
	"time"

	"go.uber.org/zap/zapcore"

	"github.com/splice-mpls/splice/hal"
	"github.com/splice-mpls/splice/hal/label"
	"github.com/splice-mpls/splice/ldp"
)

// Config is a whole configuration. [Parse] and [Load] fill in the defaults.
type Config struct {
	RouterID   netip.Addr    `yaml:"router-id"` // zero: chosen from the host's addresses
	API        string        `yaml:"api"`       // the path of a Unix socket
	APIGroup   string        `yaml:"api-group"` // empty: the daemon's own
	APITCP     *APITCP       `yaml:"api-tcp"`   // nil: off
	Metrics    *Metrics      `yaml:"metrics"`   // nil: off
	StateDir   string        `yaml:"state-dir"`
	LogLevel   zapcore.Level `yaml:"log-level"`
	LDP        LDP           `yaml:"ldp"`
	Punt       Punt          `yaml:"punt"`
	Devices    []Device      `yaml:"devices"`
	Interfaces []Interface   `yaml:"interfaces,required"`
}

// Punt limits the packets a second that each device port passes to the host.
// Zero means the default.
type Punt struct {
	Routing int `yaml:"routing-rate" min:"10" max:"10000000"`
	Other   int `yaml:"other-rate" min:"10" max:"10000000"`
	Sender  int `yaml:"sender-rate" min:"10" max:"10000000"`
}

// DeviceName is the operator's name for a device.
type DeviceName string

// Driver says which protocol reaches a device.
type Driver string

// The drivers.
const (
	P4Runtime Driver = "p4runtime" // of a switch that runs Splice's P4 program
	LineCard  Driver = "linecard"  // of an ATM or Frame Relay card that speaks GSMP
)

// Device is a switch or a line card that forwards for the router.
type Device struct {
	Name    DeviceName `yaml:"name,required"`
	Driver  Driver     `yaml:"driver,required"`
	Address string     `yaml:"address"` // host:port

	// Zero stands for [DefaultDeviceHold] and [DefaultAuditInterval].
	Hold          time.Duration `yaml:"hold" min:"100ms" max:"24h"`
	AuditInterval time.Duration `yaml:"audit-interval" min:"1s" max:"720h"`

	// These are a switch's.
	DeviceID   uint64    `yaml:"device-id"`
	ElectionID uint64    `yaml:"election-id" min:"1"`
	TLS        *TLS      `yaml:"tls"`      // nil: in the clear
	Pipeline   *Pipeline `yaml:"pipeline"` // nil: the built-in one

	// These are a card's.
	Serial   string  `yaml:"serial"` // a device file, instead of Address
	Baud     int     `yaml:"baud" min:"1200" max:"4000000"`
	HostPort string  `yaml:"host-port"` // host:port, for UDP
	Fabric   *Fabric `yaml:"fabric"`    // nil: it is not cabled to a switch
}

// Fabric is the cable between a card's Ethernet port and a switch.
type Fabric struct {
	Switch   DeviceName `yaml:"switch,required"`
	Port     hal.PortID `yaml:"port,required" max:"510"`
	CardPort hal.PortID `yaml:"card-port" max:"510"`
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

// The types of link.
const (
	Ethernet   LinkType = "ethernet"
	ATM        LinkType = "atm"
	FrameRelay LinkType = "frame-relay"
)

// Merge says whether several incoming labels may share an outgoing one on a link.
type Merge string

// The kinds of merging.
const (
	MergeVC      Merge = "vc"
	MergeNone    Merge = "none" // implies on-demand advertisement
	MergeVP      Merge = "vp"
	MergeVPAndVC Merge = "vp-vc"
)

// OfChannels reports whether single circuits, or Ethernet labels, can merge.
func (m Merge) OfChannels() bool { return m == MergeVC || m == MergeVPAndVC }

// OfPaths reports whether virtual paths can merge.
func (m Merge) OfPaths() bool { return m == MergeVP || m == MergeVPAndVC }

// MergeOf is the inverse of [Merge.OfChannels] and [Merge.OfPaths].
func MergeOf(channels, paths bool) Merge {
	switch {
	case channels && paths:
		return MergeVPAndVC
	case channels:
		return MergeVC
	case paths:
		return MergeVP
	default:
		return MergeNone
	}
}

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

	// These are for ATM and Frame Relay.
	Ranges         []Range        `yaml:"ranges"` // none: see [Interface.Labels]
	Directionality Directionality `yaml:"directionality"`
	ControlVC      label.Label    `yaml:"control-vc"`
	VPTunnel       *uint16        `yaml:"vp-tunnel" max:"4095"`
	ControlDLCI    uint32         `yaml:"control-dlci" min:"1" max:"8388607"`
	DLCIBits       uint8          `yaml:"dlci-bits"`

	Device      DeviceName        `yaml:"device"`
	Port        hal.PortID        `yaml:"port" max:"510"`            // ports have 9 bits, and 511 drops
	Address     netip.Prefix      `yaml:"address"`                   // zero leaves addressing to someone else
	IPv6Address netip.Prefix      `yaml:"ipv6-address"`              // beside the link-local one
	MAC         hal.MAC           `yaml:"mac"`                       // zero leaves the choice to the controller
	MTU         uint16            `yaml:"mtu" min:"576" max:"65000"` // labels included; zero if not given
	WatchLink   ldp.InterfaceName `yaml:"watch-link"`                // a Linux link whose state stands for the port's
}
