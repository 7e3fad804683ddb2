package config

import (
	"cmp"
	"net"
	"net/netip"
	"strconv"
)

// Metrics opens a port for Prometheus.
type Metrics struct {
	Port    uint16 `yaml:"port,required" min:"1"`
	Address string `yaml:"address"` // empty: loopback
}

// Endpoint returns the host and port to listen on.
func (m Metrics) Endpoint() string {
	return net.JoinHostPort(cmp.Or(m.Address, "127.0.0.1"), strconv.Itoa(int(m.Port)))
}

func (k checker) metrics(m *Metrics) error {
	if m == nil || m.Address == "" {
		return nil
	}
	if _, err := netip.ParseAddr(m.Address); err != nil {
		return k.Errorf(&m.Address, "address: %q is not an IP address; write one of this host's, or 0.0.0.0 for all, and give the port as port", m.Address)
	}
	return nil
}
