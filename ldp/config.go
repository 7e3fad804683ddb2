package ldp

import (
	"cmp"
	"net/netip"
	"time"

	"github.com/splice-mpls/splice/hal/label"
)

// Config describes a router. Only RouterID is required; every other zero
// value stands for the default.
type Config struct {
	RouterID         netip.Addr
	TransportAddress netip.Addr // default: RouterID
	Interfaces       []Interface

	Control       Control
	Retention     Retention // of unsolicited sessions; on-demand ones are conservative
	LoopDetection bool
	MaxHops       uint8         // also the longest path vector; default 254
	KeepAliveHold time.Duration // default 180s
	LabelRange    label.Span    // the platform's labels; default 16-1048575

	// Offload says that a device forwards for this router. The router then
	// emits an [Intent] for each entry and waits for [Router.Confirm] before it
	// advertises a label or reuses one.
	Offload bool
}

// InterfaceName is the host's name for an interface.
type InterfaceName string

// Interface is a link on which LDP runs.
type Interface struct {
	Name          InterfaceName
	HelloInterval time.Duration // default 5s
	HelloHold     time.Duration // default 15s
}

// The defaults of [Config] and [Interface].
const (
	DefaultMaxHops       = 254
	DefaultKeepAliveHold = 180 * time.Second
	DefaultHelloInterval = 5 * time.Second
	DefaultHelloHold     = 15 * time.Second
)

func (c Config) withDefaults() Config {
	c.TransportAddress = cmp.Or(c.TransportAddress, c.RouterID)
	c.MaxHops = cmp.Or(c.MaxHops, DefaultMaxHops)
	c.KeepAliveHold = cmp.Or(c.KeepAliveHold, DefaultKeepAliveHold)
	c.LabelRange = cmp.Or(c.LabelRange, label.Span{Min: label.MinGeneric, Max: label.MaxGeneric})
	return c
}
