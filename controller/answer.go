package controller

import (
	"context"
	"net/netip"

	"github.com/splice-mpls/splice/controller/fib"
	"github.com/splice-mpls/splice/controller/host"
	"github.com/splice-mpls/splice/hal"
	"github.com/splice-mpls/splice/hal/label"
)

// answers reports whether the controller has taken a packet on in the host's place.
func (d *device) answers(packet hal.Packet) bool {
	// The label on a card's cable is none to show, so the host answers what expires there.
	tooBigFromCard := d.cards[packet.Port] != nil && packet.Reason == hal.PuntTooBig
	return !d.isCard() && (d.ports[packet.Port] != nil || tooBigFromCard) && d.answerer.Offer(packet)
}

// answering is the [punt.Router] of a switch.
type answering struct{ *device }

func (a answering) IsLocal(address netip.Addr) bool { return a.controller.view.isLocal(address) }

func (a answering) Lookup(ctx context.Context, labels []label.Label, destination netip.Addr) (fib.Forwarding, error) {
	return a.controller.fib.Lookup(ctx, labels, destination)
}

// AddressFor prefers an address of the port, and then one of a loopback interface.
func (a answering) AddressFor(id hal.PortID, peer netip.Addr) (best netip.Addr) {
	arrival, bestRank := a.ports[id], 0
	a.controller.view.each(func(use host.Address, link host.Link) {
		address, rank := use.Prefix.Addr(), 1
		switch {
		case address.Is4() != peer.Is4() || !address.IsGlobalUnicast():
			return
		case arrival != nil && use.Interface == arrival.spec.Name:
			rank = 3
		case link.Loopback:
			rank = 2
		}
		if rank > bestRank || rank == bestRank && address.Less(best) {
			best, bestRank = address, rank
		}
	})
	return best
}
