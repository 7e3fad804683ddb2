package config

import (
	"cmp"
	"net/netip"
	"time"

	"github.com/splice-mpls/splice/hal/label"
	"github.com/splice-mpls/splice/ldp"
	"github.com/splice-mpls/splice/ldp/wire"
)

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

	Families             ldp.Families `yaml:"address-families"`       // zero: IPv4
	IPv6TransportAddress netip.Addr   `yaml:"ipv6-transport-address"` // zero: chosen from the host's addresses
	TransportPreference  Preference   `yaml:"transport-preference"`   // empty: IPv6

	Advertisement   ldp.Advertisement `yaml:"advertisement"`
	SplitHorizon    bool              `yaml:"split-horizon"`
	ExplicitNull    bool              `yaml:"explicit-null"`
	GTSM            bool              `yaml:"gtsm"`
	RequirePassword bool              `yaml:"require-password"`

	LoopPrevention    bool          `yaml:"loop-prevention"`
	Aggregates        []ldp.Filter  `yaml:"aggregates"`
	SessionProtection bool          `yaml:"session-protection"`
	ProtectionHold    time.Duration `yaml:"protection-hold" min:"1s" max:"720h"`
	SyncCommand       string        `yaml:"sync-command"` // a program's file

	// Zero leaves these to the defaults of [ldp.Config].
	LabelRange      label.Span    `yaml:"label-range"`
	MaxPDULength    int           `yaml:"max-pdu-length" min:"256" max:"65535"`
	EndOfLIBTimeout time.Duration `yaml:"end-of-lib-timeout" min:"10ms" max:"24h"`
	RequestRetry    time.Duration `yaml:"request-retry" min:"10ms" max:"24h"`
	ReconnectTime   time.Duration `yaml:"reconnect-time" min:"1s" max:"1h"`
	RecoveryTime    time.Duration `yaml:"recovery-time" min:"1s" max:"1h"`
	Limits          Limits        `yaml:"limits"`

	Allocate  ldp.Filter `yaml:"allocate"`
	Advertise ldp.Filter `yaml:"advertise"`
	Accept    ldp.Filter `yaml:"accept"`

	Targeted  Targeted   `yaml:"targeted"`
	Neighbors []Neighbor `yaml:"neighbors"`
}

// Preference is the IP version by which two dual-stack routers connect.
type Preference string

// The preferences.
const (
	PreferIPv4 Preference = "ipv4"
	PreferIPv6 Preference = "ipv6"
)

// Targeted is [ldp.Targeted] as the file has it.
type Targeted struct {
	Peers         []netip.Addr   `yaml:"peers"`
	Accept        []netip.Prefix `yaml:"accept"`
	HelloInterval time.Duration  `yaml:"hello-interval" min:"10ms"`
	HelloHold     time.Duration  `yaml:"hello-hold" min:"1s" max:"65534s"`
}

// Limits is [ldp.Limits] as the file has it.
type Limits struct {
	Peers                   int `yaml:"peers" min:"1"`
	Adjacencies             int `yaml:"adjacencies" min:"1"`
	AdjacenciesPerInterface int `yaml:"adjacencies-per-interface" min:"1"`
	HalfOpen                int `yaml:"half-open-connections" min:"1"`
	AddressesPerPeer        int `yaml:"addresses-per-peer" min:"1"`
	BindingsPerPeer         int `yaml:"bindings-per-peer" min:"1"`
	QueuedBytes             int `yaml:"queued-bytes" min:"65536"` // the longest PDU
}

// Neighbor holds the settings for the sessions with one router.
type Neighbor struct {
	ID               netip.Addr   `yaml:"id,required"`
	Password         ldp.Password `yaml:"password"`
	PasswordFile     string       `yaml:"password-file"`     // [Load] reads it into Password
	TransportAddress netip.Addr   `yaml:"transport-address"` // zero: ID
	GTSM             bool         `yaml:"gtsm"`
	Advertise        ldp.Filter   `yaml:"advertise"` // nil: the general filter
	Accept           ldp.Filter   `yaml:"accept"`
}

// Router returns the protocol's configuration, given the router ID in force.
func (c Config) Router(routerID netip.Addr) ldp.Config {
	l := c.LDP
	router := ldp.Config{
		RouterID:         routerID,
		TransportAddress: l.TransportAddress,
		Targeted:         ldp.Targeted(l.Targeted),
		Control:          l.Control,
		Retention:        l.Retention,
		SplitHorizon:     l.SplitHorizon,
		ExplicitNull:     l.ExplicitNull,
		LoopDetection:    l.LoopDetection,
		LoopPrevention:   l.LoopPrevention,
		MTUSignalling:    l.MTUSignalling,
		Aggregates:       l.Aggregates,
		MaxHops:          l.MaxHops,
		LabelRange:       l.LabelRange,
		Allocate:         l.Allocate,
		Advertise:        l.Advertise,
		Accept:           l.Accept,
		KeepAliveHold:    l.KeepAliveHold,
		MaxPDULength:     l.MaxPDULength,
		EndOfLIBTimeout:  l.EndOfLIBTimeout,
		RequestRetry:     l.RequestRetry,
		RequirePassword:  l.RequirePassword,
		DisableGTSM:      !l.GTSM,
		Limits:           ldp.Limits(l.Limits),
		Offload:          len(c.Devices) > 0 || l.GracefulRestart, // what is stored is the intents
		GracefulRestart:  ldp.GracefulRestart{Enabled: l.GracefulRestart, Reconnect: l.ReconnectTime, Recovery: l.RecoveryTime},
		TransitOnly:      c.transitOnly(),
	}
	router.Families, router.IPv6TransportAddress, router.PreferIPv4 = l.Families, l.IPv6TransportAddress, l.TransportPreference == PreferIPv4
	if l.SessionProtection {
		router.SessionProtection = cmp.Or(l.ProtectionHold, defaultProtectionHold)
	}
	for _, n := range l.Neighbors {
		router.Neighbors = append(router.Neighbors, ldp.Neighbor{
			ID:               wire.LSRIDFrom(n.ID),
			Password:         n.Password,
			TransportAddress: n.TransportAddress,
			DisableGTSM:      !n.GTSM,
			Advertise:        n.Advertise,
			Accept:           n.Accept,
		})
	}
	for _, link := range c.Interfaces {
		if link.LDP {
			router.Interfaces = append(router.Interfaces, ldp.Interface{
				Name:          link.Name,
				HelloInterval: link.HelloInterval,
				HelloHold:     link.HelloHold,
				KeepAliveHold: link.KeepAliveHold,
				Advertisement: link.Advertisement,
				NonMerge:      !link.Merge.OfChannels(),
				Circuits:      link.Circuits(nil),
			})
		}
	}
	return router
}
