package memhost

import (
	"cmp"
	"fmt"
	"net/netip"

	"github.com/gopacket/gopacket"
	"github.com/gopacket/gopacket/layers"

	"github.com/splice-mpls/splice/controller/host"
	"github.com/splice-mpls/splice/hal"
)

const initialTTL = 64

// SendUDP sends a datagram. If the next hop's address is not known, it asks
// for that instead and the datagram is lost.
func (h *Host) SendUDP(sourcePort uint16, to netip.AddrPort, payload []byte) error {
	out, mac := h.nextHop(to.Addr())
	if out == nil {
		return fmt.Errorf("no route to %v", to.Addr())
	}
	if mac == (hal.MAC{}) {
		return nil
	}
	ip := &layers.IPv4{
		Version: 4, TTL: initialTTL, Protocol: layers.IPProtocolUDP,
		SrcIP: out.Address.Addr().AsSlice(), DstIP: to.Addr().AsSlice(),
	}
	udp := &layers.UDP{SrcPort: layers.UDPPort(sourcePort), DstPort: layers.UDPPort(to.Port())}
	if err := udp.SetNetworkLayerForChecksum(ip); err != nil {
		return err
	}
	return out.transmit(mac, layers.EthernetTypeIPv4, ip, udp, gopacket.Payload(payload))
}

// nextHop looks up a destination, and starts ARP if its MAC address is unknown.
func (h *Host) nextHop(destination netip.Addr) (*port, hal.MAC) {
	h.mu.Lock()
	defer h.mu.Unlock()
	var longest host.Route
	for prefix, route := range h.table() {
		if prefix.Contains(destination) && prefix.Bits() > longest.Prefix.Bits() {
			longest = route
		}
	}
	if longest.NextHops == nil {
		return nil, hal.MAC{}
	}
	next := longest.NextHops[0]
	next.Gateway = cmp.Or(next.Gateway, destination)
	mac, known := h.neighbors[next]
	if !known {
		h.ports[next.Interface].solicit(next.Gateway)
	}
	return h.ports[next.Interface], mac
}

func (h *Host) receiveIP(ip *layers.IPv4, packet gopacket.Packet) {
	destination, _ := netip.AddrFromSlice(ip.DstIP)
	if !h.owns(destination) {
		h.nextHop(destination) // so that the device can forward the next one
		return
	}
	udp, ok := packet.TransportLayer().(*layers.UDP)
	if !ok || udp.SetNetworkLayerForChecksum(ip) != nil {
		return
	}
	if err, mismatches := packet.VerifyChecksums(); err == nil && len(mismatches) == 0 {
		h.deliver(udp.Payload)
	}
}

func (h *Host) owns(address netip.Addr) bool {
	h.mu.Lock()
	defer h.mu.Unlock()
	for _, p := range h.ports {
		if p.Address.Addr() == address {
			return true
		}
	}
	return address == h.loopback
}
