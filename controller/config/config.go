// Package config reads and checks the daemon's configuration file, which
// docs/configuration.md describes.
//
// A key is a tagged field of one of the structs here. Its default goes in
// defaults.go, a new kind of value in values.go, and a rule that ties it to
// other keys in check.go.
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

// LDP holds the protocol's settings.
type LDP struct {
	Control          ldp.Control   `yaml:"control"`
	Retention        ldp.Retention `yaml:"retention"`
	LoopDetection    bool          `yaml:"loop-detection"`
	MaxHops          uint8         `yaml:"max-hops" min:"1"`
	HelloInterval    time.Duration `yaml:"hello-interval" min:"10ms"`
	HelloHold        time.Duration `yaml:"hello-hold" min:"1s" max:"65534s"` // 65535 means for ever
	KeepAliveHold    time.Duration `yaml:"keepalive-hold" min:"1s" max:"65535s"`
	GracefulRestart  bool          `yaml:"graceful-restart"`
	MTUSignalling    bool          `yaml:"mtu-signalling"`
	TransportAddress netip.Addr    `yaml:"transport-address"` // zero: the router ID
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

// Interface is a port of a device, for which the daemon creates a Linux
// interface, or, without a Device, a Linux interface that exists already.
type Interface struct {
	Name ldp.InterfaceName `yaml:"name,required"`
	Type LinkType          `yaml:"type"`
	LDP  bool              `yaml:"ldp"`

	Device    DeviceName        `yaml:"device"`
	Port      hal.PortID        `yaml:"port" max:"510"` // ports have 9 bits, and 511 drops
	Address   netip.Prefix      `yaml:"address"`        // zero leaves addressing to someone else
	MAC       hal.MAC           `yaml:"mac"`            // zero leaves the choice to the controller
	WatchLink ldp.InterfaceName `yaml:"watch-link"`     // a Linux link whose state stands for the port's
}

// Router returns the protocol's configuration, given the router ID in force.
func (c Config) Router(routerID netip.Addr) ldp.Config {
	router := ldp.Config{
		RouterID:         routerID,
		TransportAddress: c.LDP.TransportAddress,
		Control:          c.LDP.Control,
		Retention:        c.LDP.Retention,
		LoopDetection:    c.LDP.LoopDetection,
		MaxHops:          c.LDP.MaxHops,
		KeepAliveHold:    c.LDP.KeepAliveHold,
		Offload:          len(c.Devices) > 0,
	}
	for _, link := range c.Interfaces {
		if link.LDP {
			router.Interfaces = append(router.Interfaces, ldp.Interface{
				Name:          link.Name,
				HelloInterval: c.LDP.HelloInterval,
				HelloHold:     c.LDP.HelloHold,
			})
		}
	}
	return router
}
