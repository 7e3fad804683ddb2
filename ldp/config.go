package ldp

import (
	"cmp"
	"errors"
	"fmt"
	"net/netip"
	"slices"
	"time"

	"github.com/splice-mpls/splice/hal/label"
	"github.com/splice-mpls/splice/ldp/wire"
)

// Config describes a router. Only RouterID is required; every other zero
// value stands for the default.
type Config struct {
	RouterID         netip.Addr
	TransportAddress netip.Addr // default: RouterID
	// Families are those of the FECs, and of discovery. The default is IPv4.
	Families             Families
	IPv6TransportAddress netip.Addr // required with IPv6
	PreferIPv4           bool       // for the connections between dual-stack routers

	Interfaces []Interface
	Targeted   Targeted
	Neighbors  []Neighbor

	Control       Control
	Retention     Retention // of unsolicited sessions; on-demand ones are conservative
	SplitHorizon  bool      // advertise no label to the FEC's own next hop
	ExplicitNull  bool      // as the egress, ask for label 0 instead of a pop
	LoopDetection bool
	MaxHops       uint8      // also the longest path vector; default 254
	LabelRange    label.Span // the platform's labels; default 16-1048575

	// Which FECs get a label, are advertised, and have their labels used.
	Allocate, Advertise, Accept Filter

	KeepAliveHold   time.Duration // default 180s
	MaxPDULength    int           // default 4096
	EndOfLIBTimeout time.Duration // default 60s
	RequestRetry    time.Duration // the longest wait before a refused request is repeated; default 15s
	DisableGTSM     bool
	RequirePassword bool // ignore routers that are not Neighbors with a password
	Limits          Limits

	// MTUSignalling works out each path's MTU, and tells upstream (RFC 3988).
	MTUSignalling bool
	// Aggregates are groups of prefixes that share a label for as long as they
	// share a path. A prefix is in the first that permits it.
	Aggregates []Filter
	// LoopPrevention keeps circuits from being connected in a loop, even for a
	// moment. It implies LoopDetection.
	LoopPrevention bool

	GracefulRestart GracefulRestart
	// SessionProtection, unless zero, adds targeted Hellos to each direct
	// neighbour, and keeps them up this long after its last link is lost.
	SessionProtection time.Duration

	// Offload says that a device forwards for this router. The router then
	// emits an [Intent] for each entry and waits for [Router.Confirm] before it
	// advertises a label or reuses one.
	Offload bool
	// TransitOnly says that the router can switch labels but not put one on a
	// packet, as with a card and no switch. It asks for none for its own traffic.
	TransitOnly bool
}

// InterfaceName is the host's name for an interface.
type InterfaceName string

// Interface is a link on which LDP runs.
type Interface struct {
	Name          InterfaceName
	HelloInterval time.Duration // default 5s, or a third of the hold time if that is less
	HelloHold     time.Duration // default 15s
	KeepAliveHold time.Duration // default: the router's
	Advertisement Advertisement // what to propose; on Ethernet both ends must say OnDemand
	// NonMerge keeps two incoming labels from sharing an outgoing label on this
	// link, so each request from upstream causes one downstream. It implies OnDemand.
	NonMerge bool
	// Circuits is nil on Ethernet. Otherwise it decides the two fields above.
	Circuits *Circuits
}

// Targeted configures extended discovery (section 2.4.2).
type Targeted struct {
	Peers         []netip.Addr   // send Hellos to these
	Accept        []netip.Prefix // and answer Hellos from these
	HelloInterval time.Duration  // default 15s
	HelloHold     time.Duration  // default 45s
}

// The defaults of [Config], [Interface] and [Targeted].
const (
	DefaultMaxHops          = 254
	DefaultKeepAliveHold    = 180 * time.Second
	DefaultHelloInterval    = 5 * time.Second
	DefaultHelloHold        = 15 * time.Second
	DefaultTargetedInterval = 15 * time.Second
	DefaultTargetedHold     = 45 * time.Second
	DefaultEndOfLIBTimeout  = 60 * time.Second
	DefaultRequestRetry     = 15 * time.Second
)

// MinPDULength is the least that a maximum PDU length can be (section 3.5.3).
const MinPDULength = 256

func (c Config) withDefaults() Config {
	c.TransportAddress = cmp.Or(c.TransportAddress, c.RouterID)
	c.Families, c.LoopDetection = cmp.Or(c.Families, IPv4), c.LoopDetection || c.LoopPrevention
	c.MaxHops = cmp.Or(c.MaxHops, DefaultMaxHops)
	c.LabelRange = cmp.Or(c.LabelRange, label.Span{Min: label.MinGeneric, Max: label.MaxGeneric})
	c.KeepAliveHold = cmp.Or(c.KeepAliveHold, DefaultKeepAliveHold)
	c.MaxPDULength = cmp.Or(c.MaxPDULength, wire.DefaultMaxPDULength)
	c.EndOfLIBTimeout = cmp.Or(c.EndOfLIBTimeout, DefaultEndOfLIBTimeout)
	c.RequestRetry = cmp.Or(c.RequestRetry, DefaultRequestRetry)
	c.Targeted.HelloHold = cmp.Or(c.Targeted.HelloHold, DefaultTargetedHold)
	c.Targeted.HelloInterval = cmp.Or(c.Targeted.HelloInterval, min(DefaultTargetedInterval, c.Targeted.HelloHold/3))
	c.GracefulRestart.Reconnect = cmp.Or(c.GracefulRestart.Reconnect, DefaultRestartTime)
	c.GracefulRestart.Recovery = cmp.Or(c.GracefulRestart.Recovery, DefaultRestartTime)
	c.Limits = c.Limits.withDefaults()
	c.Interfaces = slices.Clone(c.Interfaces)
	for i := range c.Interfaces {
		in := &c.Interfaces[i]
		in.HelloHold = cmp.Or(in.HelloHold, DefaultHelloHold)
		in.HelloInterval = cmp.Or(in.HelloInterval, min(DefaultHelloInterval, in.HelloHold/3))
		in.KeepAliveHold = cmp.Or(in.KeepAliveHold, c.KeepAliveHold)
		if in.Circuits != nil {
			in.Circuits, in.NonMerge = new(*in.Circuits), !in.Circuits.VCMerge
		}
		in.Advertisement = either(in.NonMerge || in.Circuits != nil, OnDemand, in.Advertisement)
	}
	return c
}

// Validate reports the first reason why a router cannot run with c.
func (c Config) Validate() error {
	c = c.withDefaults()
	switch {
	case !c.RouterID.Is4() || !isRoutable(c.RouterID):
		return fmt.Errorf("router ID %v is not an IPv4 unicast address", c.RouterID)
	case !c.TransportAddress.Is4() || !isRoutable(c.TransportAddress):
		return fmt.Errorf("transport address %v is not an IPv4 unicast address", c.TransportAddress)
	case c.Families&IPv6 != 0 && (!c.IPv6TransportAddress.Is6() || !isRoutable(c.IPv6TransportAddress)):
		return fmt.Errorf("IPv6 transport address %v is not a global IPv6 address", c.IPv6TransportAddress)
	case c.LabelRange.Min < label.MinGeneric || c.LabelRange.Max > label.MaxGeneric || c.LabelRange.Len() == 0:
		return fmt.Errorf("label range %v is not within %d-%d", c.LabelRange, label.MinGeneric, label.MaxGeneric)
	case c.MaxPDULength < c.leastPDULength() || c.MaxPDULength > 0xFFFF:
		return fmt.Errorf("maximum PDU length %d is not within %d-65535; with loop detection it must hold the longest path vector",
			c.MaxPDULength, c.leastPDULength())
	case min(c.KeepAliveHold, c.EndOfLIBTimeout, c.RequestRetry, c.Targeted.HelloInterval, c.Targeted.HelloHold,
		c.GracefulRestart.Reconnect, c.GracefulRestart.Recovery, c.SessionProtection) < 0:
		return errors.New("a timer is negative")
	}
	for i, in := range c.Interfaces {
		if in.Name == "" || slices.ContainsFunc(c.Interfaces[:i], func(other Interface) bool { return other.Name == in.Name }) {
			return fmt.Errorf("interface name %q is empty or used twice", in.Name)
		}
		if min(in.HelloInterval, in.HelloHold, in.KeepAliveHold) < 0 {
			return fmt.Errorf("interface %q has a negative timer", in.Name)
		}
		if in.HelloInterval >= in.HelloHold {
			return fmt.Errorf("interface %q has a Hello interval that is not below its hold time", in.Name)
		}
		if in.Circuits != nil && c.Families == IPv6 {
			return fmt.Errorf("interface %q is ATM or Frame Relay, which needs IPv4", in.Name)
		}
		if in.Circuits != nil {
			if err := in.Circuits.validate(); err != nil {
				return fmt.Errorf("interface %q: %w", in.Name, err)
			}
		}
	}
	for _, target := range c.Targeted.Peers {
		if !c.Families.Has(target) || !isRoutable(target) {
			return fmt.Errorf("targeted peer %v is not a unicast address of the router's families", target)
		}
	}
	for _, neighbor := range c.Neighbors {
		if len(neighbor.Password) > MaxPasswordLength {
			return fmt.Errorf("the password for %v is longer than %d bytes", neighbor.ID, MaxPasswordLength)
		}
	}
	return nil
}

// leastPDULength is the shortest PDU limit under which every message fits.
func (c *Config) leastPDULength() int {
	const mappingWithoutVector = 96
	return max(MinPDULength, either(c.LoopDetection, mappingWithoutVector+4*int(c.MaxHops), 0))
}

// isRoutable reports whether addr can be one end of a session.
func isRoutable(addr netip.Addr) bool {
	return !addr.Is4In6() && (addr.IsGlobalUnicast() || addr.IsLoopback() || addr.Is4() && addr.IsLinkLocalUnicast())
}

// seconds converts a hold time for the wire, where zero has other meanings.
func seconds(d time.Duration) uint16 { return uint16(min(max(d/time.Second, 1), 0xFFFF)) }
