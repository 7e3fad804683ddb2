package config

import (
	"github.com/splice-mpls/splice/controller/api"
	"github.com/splice-mpls/splice/controller/config/yamlfile"
	"github.com/splice-mpls/splice/ldp"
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
		fill(source, &c.Devices[i].DeviceID, 1)
		fill(source, &c.Devices[i].ElectionID, 1)
	}
	for i := range c.Interfaces {
		link := &c.Interfaces[i]
		fill(source, &link.Type, Ethernet)
		fill(source, &link.LDP, true)
		fill(source, &link.HelloInterval, c.LDP.HelloInterval)
		fill(source, &link.HelloHold, c.LDP.HelloHold)
		fill(source, &link.KeepAliveHold, c.LDP.KeepAliveHold)
		fill(source, &link.Merge, MergeVC)
		if link.Merge == MergeNone {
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
