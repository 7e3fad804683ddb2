package ldpsim

import (
	"fmt"
	"net/netip"
	"strconv"
	"strings"
	"time"

	"github.com/splice-mpls/splice/hal/label"
	"github.com/splice-mpls/splice/ldp"
)

// option sets one field from the text after its "=".
type option[T any] func(target *T, value string) error

var routerOptions = map[string]option[ldp.Config]{
	"independent":       set(func(c *ldp.Config) { c.Control = ldp.Independent }),
	"ordered":           set(func(c *ldp.Config) { c.Control = ldp.Ordered }),
	"liberal":           set(func(c *ldp.Config) { c.Retention = ldp.Liberal }),
	"conservative":      set(func(c *ldp.Config) { c.Retention = ldp.Conservative }),
	"device":            flag(func(c *ldp.Config) *bool { return &c.Offload }),
	"loop-detection":    flag(func(c *ldp.Config) *bool { return &c.LoopDetection }),
	"split-horizon":     flag(func(c *ldp.Config) *bool { return &c.SplitHorizon }),
	"explicit-null":     flag(func(c *ldp.Config) *bool { return &c.ExplicitNull }),
	"transit-only":      flag(func(c *ldp.Config) *bool { return &c.TransitOnly }),
	"graceful":          flag(func(c *ldp.Config) *bool { return &c.GracefulRestart.Enabled }),
	"reconnect":         parsed(time.ParseDuration, func(c *ldp.Config) *time.Duration { return &c.GracefulRestart.Reconnect }),
	"recovery":          parsed(time.ParseDuration, func(c *ldp.Config) *time.Duration { return &c.GracefulRestart.Recovery }),
	"protection":        parsed(time.ParseDuration, func(c *ldp.Config) *time.Duration { return &c.SessionProtection }),
	"mtu-signalling":    flag(func(c *ldp.Config) *bool { return &c.MTUSignalling }),
	"loop-prevention":   flag(func(c *ldp.Config) *bool { return &c.LoopPrevention }),
	"aggregate":         parsed(list(parseFilter), func(c *ldp.Config) *[]ldp.Filter { return &c.Aggregates }),
	"ipv6":              set(func(c *ldp.Config) { c.Families = ldp.IPv6 }),
	"dual-stack":        set(func(c *ldp.Config) { c.Families = ldp.DualStack }),
	"prefer-ipv4":       flag(func(c *ldp.Config) *bool { return &c.PreferIPv4 }),
	"no-gtsm":           flag(func(c *ldp.Config) *bool { return &c.DisableGTSM }),
	"max-hops":          parsed(number[uint8], func(c *ldp.Config) *uint8 { return &c.MaxHops }),
	"max-pdu":           parsed(strconv.Atoi, func(c *ldp.Config) *int { return &c.MaxPDULength }),
	"labels":            parsed(label.ParseSpan, func(c *ldp.Config) *label.Span { return &c.LabelRange }),
	"keepalive":         parsed(time.ParseDuration, func(c *ldp.Config) *time.Duration { return &c.KeepAliveHold }),
	"retry":             parsed(time.ParseDuration, func(c *ldp.Config) *time.Duration { return &c.RequestRetry }),
	"allocate":          parsed(parseFilter, func(c *ldp.Config) *ldp.Filter { return &c.Allocate }),
	"advertise":         parsed(parseFilter, func(c *ldp.Config) *ldp.Filter { return &c.Advertise }),
	"accept":            parsed(parseFilter, func(c *ldp.Config) *ldp.Filter { return &c.Accept }),
	"require-password":  flag(func(c *ldp.Config) *bool { return &c.RequirePassword }),
	"passwords-for":     parsed(list(signedNeighbor), func(c *ldp.Config) *[]ldp.Neighbor { return &c.Neighbors }),
	"max-adjacencies":   parsed(strconv.Atoi, func(c *ldp.Config) *int { return &c.Limits.Adjacencies }),
	"max-half-open":     parsed(strconv.Atoi, func(c *ldp.Config) *int { return &c.Limits.HalfOpen }),
	"max-addresses":     parsed(strconv.Atoi, func(c *ldp.Config) *int { return &c.Limits.AddressesPerPeer }),
	"max-bindings":      parsed(strconv.Atoi, func(c *ldp.Config) *int { return &c.Limits.BindingsPerPeer }),
	"targets":           parsed(list(addressOf), func(c *ldp.Config) *[]netip.Addr { return &c.Targeted.Peers }),
	"accept-targets-in": parsed(list(netip.ParsePrefix), func(c *ldp.Config) *[]netip.Prefix { return &c.Targeted.Accept }),
}

var interfaceOptions = map[string]option[ldp.Interface]{
	"on":             set(func(*ldp.Interface) {}),
	"unsolicited":    set(func(in *ldp.Interface) { in.Advertisement, in.NonMerge = ldp.Unsolicited, false }),
	"on-demand":      set(func(in *ldp.Interface) { in.Advertisement = ldp.OnDemand }),
	"non-merge":      flag(func(in *ldp.Interface) *bool { return &in.NonMerge }),
	"atm":            parsed(parseVCs, func(in *ldp.Interface) *label.Set { return &circuitsOf(in, label.KindATM).Labels }),
	"dlci":           parsed(parseDLCIs, func(in *ldp.Interface) *label.Set { return &circuitsOf(in, label.KindDLCI).Labels }),
	"merge":          flag(func(in *ldp.Interface) *bool { return &in.Circuits.VCMerge }),
	"vp-merge":       flag(func(in *ldp.Interface) *bool { return &in.Circuits.VPMerge }),
	"unidirectional": flag(func(in *ldp.Interface) *bool { return &in.Circuits.Unidirectional }),
	"wide":           flag(func(in *ldp.Interface) *bool { return &in.Circuits.WideDLCI }),
	"tunnel":         flag(func(in *ldp.Interface) *bool { return &in.Circuits.Tunnel }),
	"card":           func(in *ldp.Interface, name string) error { in.Circuits.Card = ldp.CardName(name); return nil },
	"hello-interval": parsed(time.ParseDuration, func(in *ldp.Interface) *time.Duration { return &in.HelloInterval }),
	"hello-hold":     parsed(time.ParseDuration, func(in *ldp.Interface) *time.Duration { return &in.HelloHold }),
	"keepalive":      parsed(time.ParseDuration, func(in *ldp.Interface) *time.Duration { return &in.KeepAliveHold }),
}

func applyOptions[T any](known map[string]option[T], target *T, options []string) error {
	for _, text := range options {
		name, value, _ := strings.Cut(text, "=")
		apply, ok := known[name]
		if !ok {
			return fmt.Errorf("there is no option %q", name)
		}
		if err := apply(target, value); err != nil {
			return fmt.Errorf("%s: %w", name, err)
		}
	}
	return nil
}

func set[T any](change func(*T)) option[T] {
	return func(target *T, _ string) error { change(target); return nil }
}

// flag is on unless its value is "off".
func flag[T any](field func(*T) *bool) option[T] {
	return parsed(func(value string) (bool, error) { return value != "off", nil }, field)
}

func parsed[T, V any](parse func(string) (V, error), field func(*T) *V) option[T] {
	return func(target *T, value string) (err error) {
		*field(target), err = parse(value)
		return err
	}
}

func list[V any](parse func(string) (V, error)) func(string) ([]V, error) {
	return func(text string) (values []V, err error) {
		for part := range strings.FieldsFuncSeq(text, func(r rune) bool { return r == ',' }) {
			value, err := parse(part)
			if err != nil {
				return nil, err
			}
			values = append(values, value)
		}
		return values, nil
	}
}

// parseFilter reads "hosts", or prefixes that stand for all within them, each
// denied if it follows "!". An empty text permits everything.
func parseFilter(text string) (ldp.Filter, error) {
	if text == "hosts" {
		return ldp.HostRoutes(), nil
	}
	return list(func(part string) (ldp.Rule, error) {
		rest, deny := strings.CutPrefix(part, "!")
		within, err := netip.ParsePrefix(rest)
		return ldp.Rule{Deny: deny, Within: within, MaxBits: 128}, err
	})(text)
}

func signedNeighbor(name string) (ldp.Neighbor, error) {
	id, err := idOf(name)
	return ldp.Neighbor{ID: id, Password: "secret"}, err
}
