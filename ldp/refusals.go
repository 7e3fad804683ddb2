package ldp

// refusals counts how often each of the [Limits] has turned something away.
type refusals struct {
	peers, adjacencies, adjacenciesPerInterface, halfOpen, addresses, bindings, queuedBytes uint64
}

// LimitStatus is a limit and how often it has been met.
type LimitStatus struct {
	Name      string        // as in the configuration file
	Interface InterfaceName // empty if the count is the whole router's
	Value     int
	Refusals  uint64
}

// Limits describes the limits in force.
func (r *Router) Limits() []LimitStatus {
	limits, refused := r.config.Limits, r.refused
	return []LimitStatus{
		{Name: "peers", Value: limits.Peers, Refusals: refused.peers},
		{Name: "adjacencies", Value: limits.Adjacencies, Refusals: refused.adjacencies},
		{Name: "adjacencies-per-interface", Value: limits.AdjacenciesPerInterface, Refusals: refused.adjacenciesPerInterface},
		{Name: "half-open-connections", Value: limits.HalfOpen, Refusals: refused.halfOpen},
		{Name: "addresses-per-peer", Value: limits.AddressesPerPeer, Refusals: refused.addresses},
		{Name: "bindings-per-peer", Value: limits.BindingsPerPeer, Refusals: refused.bindings},
		{Name: "queued-bytes", Value: limits.QueuedBytes, Refusals: refused.queuedBytes},
	}
}
