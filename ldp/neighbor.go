package ldp

import (
	"cmp"
	"net/netip"

	"github.com/splice-mpls/splice/ldp/wire"
)

// Neighbor holds the settings for the sessions with one router.
type Neighbor struct {
	ID wire.LSRID
	// Password signs the sessions with TCP MD5 (section 2.9). The key belongs to
	// an address, so the router's Hellos must name [Neighbor.Address].
	Password         Password
	TransportAddress netip.Addr // default: the address written like ID
	DisableGTSM      bool
	// Advertise and Accept, unless nil, replace the filters of [Config].
	Advertise, Accept Filter
}

// Address returns the neighbour's end of a signed session.
func (n Neighbor) Address() netip.Addr { return cmp.Or(n.TransportAddress, n.ID.Addr()) }

// MaxPasswordLength is the longest TCP MD5 key that Linux takes, in bytes.
const MaxPasswordLength = 80

// Password is a shared secret. It prints as asterisks.
type Password string

func (p Password) String() string { return either(p == "", "", "********") }

// GoString keeps the secret out of %#v.
func (p Password) GoString() string { return p.String() }

// MarshalText keeps the secret out of JSON and structured logs.
func (p Password) MarshalText() ([]byte, error) { return []byte(p.String()), nil }

// neighbor returns the settings for a router, with the general ones filled in.
func (c *Config) neighbor(id wire.LSRID) Neighbor {
	n := Neighbor{ID: id}
	for _, configured := range c.Neighbors {
		if configured.ID == id {
			n = configured
		}
	}
	n.DisableGTSM = n.DisableGTSM || c.DisableGTSM
	n.Advertise = either(n.Advertise == nil, c.Advertise, n.Advertise)
	n.Accept = either(n.Accept == nil, c.Accept, n.Accept)
	return n
}
