package ldp

import "cmp"

// Limits bound what neighbours can make a router remember. Zero means the default.
type Limits struct {
	Adjacencies      int // default 4,096; further Hellos are dropped
	HalfOpen         int // connections not yet tied to a session; default 256
	AddressesPerPeer int // default 65,536; one more ends the session
	BindingsPerPeer  int // labels from a peer plus its requests; default 4,000,000
	QueuedBytes      int // unsent output for one peer; default 128 MiB
}

func (l Limits) withDefaults() Limits {
	return Limits{
		Adjacencies:      cmp.Or(l.Adjacencies, 4096),
		HalfOpen:         cmp.Or(l.HalfOpen, 256),
		AddressesPerPeer: cmp.Or(l.AddressesPerPeer, 65_536),
		BindingsPerPeer:  cmp.Or(l.BindingsPerPeer, 4_000_000),
		QueuedBytes:      cmp.Or(l.QueuedBytes, 128<<20),
	}
}

// maxRequestsPerFEC bounds the work that settling one FEC takes. Each request
// stands for an ingress router behind switches that cannot merge.
const maxRequestsPerFEC = 4096
