package ldp

import (
	"cmp"

	"github.com/splice-mpls/splice/ldp/wire"
)

// Limits bound what neighbours can make a router remember. Zero means the default.
type Limits struct {
	Peers                   int // sessions, operational or not; default 2,048
	Adjacencies             int // default 4,096; further Hellos are dropped
	AdjacenciesPerInterface int // default 256, so that one link cannot shut out the others
	HalfOpen                int // connections not yet tied to a session; default 256
	AddressesPerPeer        int // default 65,536; one more ends the session
	BindingsPerPeer         int // labels from a peer plus its requests, and also labels that it has yet to release; default 4,000,000
	QueuedBytes             int // unsent output for one peer; default 128 MiB
}

func (l Limits) withDefaults() Limits {
	return Limits{
		Peers:                   cmp.Or(l.Peers, 2048),
		Adjacencies:             cmp.Or(l.Adjacencies, 4096),
		AdjacenciesPerInterface: cmp.Or(l.AdjacenciesPerInterface, 256),
		HalfOpen:                cmp.Or(l.HalfOpen, 256),
		AddressesPerPeer:        cmp.Or(l.AddressesPerPeer, 65_536),
		BindingsPerPeer:         cmp.Or(l.BindingsPerPeer, 4_000_000),
		QueuedBytes:             cmp.Or(l.QueuedBytes, 128<<20),
	}
}

// maxRequestsPerFEC bounds the work that settling one FEC takes. Each request
// stands for an ingress router behind switches that cannot merge.
const maxRequestsPerFEC = 4096

// maxUnreleasedPerFEC is how often one FEC's label may be withdrawn from a peer
// without an answer. It keeps that peer from using up the limit above.
const maxUnreleasedPerFEC = 1024

// What a mapping or request may carry of unknown TLVs to be passed on.
const (
	maxOpaqueTLVs  = 8
	maxOpaqueBytes = 256
)

// doom ends a connection that has passed a limit, once the procedure that is
// under way has finished. Nothing more is sent on it until then.
func (r *Router) doom(c *conn, why string) {
	if c.doom == "" {
		c.doom, r.doomed = why, append(r.doomed, c)
	}
}

func (r *Router) closeDoomed() {
	for len(r.doomed) > 0 { // closing one can doom another
		c := r.doomed[0]
		why := c.doom
		if r.doomed, c.doom = r.doomed[1:], ""; !c.closed {
			r.abort(c, wire.Shutdown, why)
		}
	}
}

// maxQueriesPerPeer bounds the Queries that await one peer's acknowledgement.
// One more prunes the path, as a loop would.
const maxQueriesPerPeer = 1 << 20
