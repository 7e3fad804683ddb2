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
		fill(source, &c.Interfaces[i].Type, Ethernet)
		fill(source, &c.Interfaces[i].LDP, true)
	}
}

func fill[T any](source *yamlfile.Source, field *T, fallback T) {
	if !source.Has(field) {
		*field = fallback
	}
}
