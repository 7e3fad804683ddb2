package ldp

import (
	"iter"
	"net/netip"
	"slices"

	"github.com/splice-mpls/splice/hal/label"
	"github.com/splice-mpls/splice/ldp/wire"
)

// Prefixes returns a sequence of every prefix that has a route or a label, in
// no order. It may be paused, as by [iter.Pull], while the router takes other
// calls; a prefix that comes or goes meanwhile may be missed, or given twice.
func (r *Router) Prefixes() iter.Seq[netip.Prefix] {
	return func(yield func(netip.Prefix) bool) {
		for f := range r.fecs.all() {
			if !yield(f.prefix()) {
				return
			}
		}
	}
}

// Lookup describes the FEC for exactly this prefix, if there is one.
func (r *Router) Lookup(prefix netip.Prefix) (FECStatus, bool) {
	f := r.fecs.find(prefix.Masked())
	if f == nil {
		return FECStatus{}, false
	}
	status := FECStatus{
		Prefix:  f.prefix(),
		Starved: r.starved.Has(f.index()),
		Looped:  f.shared == nil && r.judge(f, nil).refusal == wire.LoopDetected,
		Ingress: slices.Clone(r.paths(f, nil)),
	}
	if f.route != nil {
		status.Routed, status.Egress, status.NextHops = true, f.route.egress, f.route.nextHops
	}
	if f.shared != nil {
		status.Local = append(status.Local, r.describeBinding(f, f.shared))
	}
	for _, b := range f.bindings() {
		status.Local = append(status.Local, r.describeBinding(f, b))
	}
	describe := func(l *leg) { status.Remote = append(status.Remote, r.describeLeg(f, l)) }
	for _, p := range r.peers {
		f.eachLeg(p, describe)
	}
	for _, g := range r.graces {
		if g.peer != nil && g.peer.absent() {
			f.eachLeg(g.peer, describe)
		}
	}
	slices.SortStableFunc(status.Remote, func(a, b RemoteBinding) int { return a.Peer.Compare(b.Peer) })
	return status, true
}

var bindingStates = [...]BindingState{
	waiting:    BindingWaiting,
	stale:      BindingStale,
	installing: BindingInstalling,
	active:     BindingActive,
	withdrawn:  BindingWithdrawn,
	removing:   BindingRemoving,
}

func (r *Router) describeBinding(f *fec, b *binding) LocalBinding {
	local := LocalBinding{Match: f.match(b), State: bindingStates[b.state]}
	if b.detail != nil && b.failure != nil {
		local.Failure = b.failure.Error()
	}
	if b.label != label.None && b.state != removing && !b.label.IsNull() {
		local.Paths = slices.Clone(r.paths(f, b))
	}
	for _, h := range b.holders {
		local.Holders = append(local.Holders, h.peer.id)
	}
	for _, p := range r.peers {
		if b == f.shared && p.holds.Has(f.index()) {
			local.Holders = append(local.Holders, p.id)
		}
	}
	slices.SortFunc(local.Holders, wire.ID.Compare)
	local.Holders = slices.Compact(local.Holders)
	return local
}

func (r *Router) describeLeg(f *fec, l *leg) RemoteBinding {
	remote := RemoteBinding{
		Peer:     l.peer.id,
		Label:    l.label,
		InUse:    l.label != label.None && r.needs(f, l),
		Stale:    l.stale(),
		Filtered: !l.peer.settings.Accept.permits(f),
		HopCount: uint8(l.attributes.orZero().hops),
	}
	if l.label == label.None && l.request != nil {
		remote.Refusal = l.request.refusal
	}
	switch {
	case l.label != label.None:
	case l.is(outstanding):
		remote.Pending = "requested"
	case l.is(due):
		remote.Pending = wire.NoLabelResources.String()
	case l.request.refusal == wire.Success:
		remote.Pending = "withdrawn"
	default:
		remote.Pending = l.request.refusal.String()
	}
	return remote
}
