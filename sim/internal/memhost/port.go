package memhost

import (
	"maps"
	"net/netip"
	"os"
	"time"

	"github.com/gopacket/gopacket"
	"github.com/gopacket/gopacket/layers"

	"github.com/splice-mpls/splice/controller/host"
	"github.com/splice-mpls/splice/hal"
	"github.com/splice-mpls/splice/ldp"
)

const transmitBacklog = 256

// port implements [host.Port].
type port struct {
	host.PortSpec
	stack    *Host
	outgoing chan []byte
	closed   chan struct{}
	retry    *time.Ticker

	// Guarded by stack.mu.
	carrier bool
	asking  map[netip.Addr]int // the ARP requests left for each address
}

func newPort(stack *Host, spec host.PortSpec) *port {
	return &port{
		PortSpec: spec,
		stack:    stack,
		outgoing: make(chan []byte, transmitBacklog),
		closed:   make(chan struct{}),
		retry:    time.NewTicker(arpInterval),
		carrier:  true,
		asking:   map[netip.Addr]int{},
	}
}

// Read also drives ARP's retries, so that the stack needs no goroutine.
func (p *port) Read(buffer []byte) (int, error) {
	for {
		select {
		case frame := <-p.outgoing:
			return copy(buffer, frame), nil
		case <-p.retry.C:
			p.askAgain()
		case <-p.closed:
			return 0, os.ErrClosed
		}
	}
}

func (p *port) Write(frame []byte) (int, error) {
	if p.PointToPoint {
		packet := gopacket.NewPacket(frame, layers.LayerTypeIPv4, gopacket.Default)
		if ip, ok := packet.NetworkLayer().(*layers.IPv4); ok {
			p.stack.receiveIP(ip, packet)
		}
		return len(frame), nil
	}
	packet := gopacket.NewPacket(frame, layers.LayerTypeEthernet, gopacket.Default)
	ethernet, ok := packet.LinkLayer().(*layers.Ethernet)
	if !ok || (hal.MAC(ethernet.DstMAC) != p.MAC && hal.MAC(ethernet.DstMAC) != broadcast) {
		return len(frame), nil
	}
	if arp, ok := packet.Layer(layers.LayerTypeARP).(*layers.ARP); ok {
		p.receiveARP(arp)
	}
	if ip, ok := packet.NetworkLayer().(*layers.IPv4); ok && ethernet.EthernetType == layers.EthernetTypeIPv4 {
		p.stack.receiveIP(ip, packet)
	}
	return len(frame), nil
}

func (p *port) SetCarrier(on bool) error {
	p.stack.change(func() {
		p.carrier = on
		if !on {
			p.forgetNeighbors()
		}
	})
	return nil
}

func (p *port) Close() error {
	p.stack.change(func() {
		if p.stack.ports[p.Name] == p {
			delete(p.stack.ports, p.Name)
			p.forgetNeighbors()
			close(p.closed)
		}
	})
	return nil
}

func (p *port) forgetNeighbors() {
	maps.DeleteFunc(p.stack.neighbors, func(next ldp.NextHop, _ hal.MAC) bool { return next.Interface == p.Name })
}

// transmit queues a frame, or drops it if the queue is full.
func (p *port) transmit(to hal.MAC, kind layers.EthernetType, content ...gopacket.SerializableLayer) error {
	frame := gopacket.NewSerializeBuffer()
	all := append([]gopacket.SerializableLayer{&layers.Ethernet{SrcMAC: p.MAC[:], DstMAC: to[:], EthernetType: kind}}, content...)
	if err := gopacket.SerializeLayers(frame, gopacket.SerializeOptions{FixLengths: true, ComputeChecksums: true}, all...); err != nil {
		return err
	}
	select {
	case p.outgoing <- frame.Bytes():
	default:
	}
	return nil
}
