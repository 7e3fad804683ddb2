package memhost

import (
	"net/netip"
	"time"

	"github.com/gopacket/gopacket/layers"

	"github.com/splice-mpls/splice/hal"
	"github.com/splice-mpls/splice/ldp"
)

// Like Linux, the stack gives up on a neighbour after three seconds.
const (
	arpInterval = 100 * time.Millisecond
	arpRequests = 30
)

var broadcast = hal.MAC{0xff, 0xff, 0xff, 0xff, 0xff, 0xff}

// solicit starts asking for a neighbour. The caller holds stack.mu.
func (p *port) solicit(address netip.Addr) {
	if !p.PointToPoint && p.asking[address] == 0 && p.Address.Contains(address) {
		p.asking[address] = arpRequests
		p.sendARP(layers.ARPRequest, broadcast, address)
	}
}

func (p *port) askAgain() {
	p.stack.mu.Lock()
	defer p.stack.mu.Unlock()
	for address := range p.asking {
		p.sendARP(layers.ARPRequest, broadcast, address)
		if p.asking[address]--; p.asking[address] == 0 {
			delete(p.asking, address)
		}
	}
}

func (p *port) receiveARP(arp *layers.ARP) {
	sender, _ := netip.AddrFromSlice(arp.SourceProtAddress)
	target, _ := netip.AddrFromSlice(arp.DstProtAddress)
	if target != p.Address.Addr() || !p.Address.Contains(sender) || len(arp.SourceHwAddress) != len(hal.MAC{}) {
		return
	}
	mac := hal.MAC(arp.SourceHwAddress)
	p.stack.change(func() {
		delete(p.asking, sender)
		p.stack.neighbors[ldp.NextHop{Interface: p.Name, Gateway: sender}] = mac
	})
	if arp.Operation == layers.ARPRequest {
		p.sendARP(layers.ARPReply, mac, sender)
	}
}

func (p *port) sendARP(operation uint16, to hal.MAC, target netip.Addr) {
	_ = p.transmit(to, layers.EthernetTypeARP, &layers.ARP{ // the sizes are fixed, so it cannot fail
		AddrType:          layers.LinkTypeEthernet,
		Protocol:          layers.EthernetTypeIPv4,
		Operation:         operation,
		SourceHwAddress:   p.MAC[:],
		SourceProtAddress: p.Address.Addr().AsSlice(),
		DstHwAddress:      to[:],
		DstProtAddress:    target.AsSlice(),
	})
}
