package config

import (
	"time"

	"github.com/splice-mpls/splice/controller/api"
	"github.com/splice-mpls/splice/controller/config/yamlfile"
	"github.com/splice-mpls/splice/controller/fib"
	"github.com/splice-mpls/splice/hal/label"
	"github.com/splice-mpls/splice/ldp"
)

// The defaults of keys for which zero stands.
const (
	DefaultDeviceHold     = 10 * time.Second
	DefaultAuditInterval  = 10 * time.Minute
	defaultProtectionHold = 24 * time.Hour
)

func defaults() Config {
	return Config{
		API:      api.DefaultSocket,
		StateDir: "/var/lib/splice",
		LDP: LDP{
			MaxHops:       ldp.DefaultMaxHops,
			HelloInterval: ldp.DefaultHelloInterval,
			HelloHold:     ldp.DefaultHelloHold,
			KeepAliveHold: ldp.DefaultKeepAliveHold,
			GTSM:          true,
			Targeted:      Targeted{HelloInterval: ldp.DefaultTargetedInterval, HelloHold: ldp.DefaultTargetedHold},
		},
	}
}

// fillLists sets the defaults of list items, which exist only once decoded.
func (c *Config) fillLists(source *yamlfile.Source) {
	for i := range c.Devices {
		if d := &c.Devices[i]; d.Driver == LineCard {
			fill(source, &d.Baud, 115200)
			fill(source, &d.HostPort, "127.0.0.1:6069")
		} else {
			fill(source, &d.DeviceID, 1)
			fill(source, &d.ElectionID, 1)
		}
	}
	if c.hasFabric() {
		fill(source, &c.LDP.LabelRange, label.Span{Min: label.MinGeneric, Max: fib.FirstInnerLabel - 1})
	}
	for i := range c.Interfaces {
		link := &c.Interfaces[i]
		fill(source, &link.Type, Ethernet)
		fill(source, &link.LDP, true)
		fill(source, &link.HelloInterval, c.LDP.HelloInterval)
		fill(source, &link.HelloHold, c.LDP.HelloHold)
		fill(source, &link.KeepAliveHold, c.LDP.KeepAliveHold)
		fill(source, &link.Merge, MergeOf(!link.HasCircuits(), false))
		if link.HasCircuits() {
			fill(source, &link.Directionality, Bidirectional)
		}
		if link.Type == FrameRelay {
			fill(source, &link.DLCIBits, narrowDLCI)
		}
		if link.Merge == MergeNone || link.HasCircuits() {
			fill(source, &link.Advertisement, ldp.OnDemand)
		} else {
			fill(source, &link.Advertisement, c.LDP.Advertisement)
		}
	}
	for i := range c.LDP.Neighbors {
		fill(source, &c.LDP.Neighbors[i].GTSM, c.LDP.GTSM)
	}
}

func fill[T any](source *yamlfile.Source, field *T, fallback T) {
	if !source.Has(field) {
		*field = fallback
	}
}
