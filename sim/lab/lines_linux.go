package lab

import (
	"bytes"
	"net"
	"net/netip"
	"time"

	"github.com/splice-mpls/splice/hal"
	"github.com/splice-mpls/splice/sim/topology"
)

// A line's two UDP ports are these plus the number of the card's port.
const (
	firstCardPort  = 7000
	firstRelayPort = 7300
)

const (
	largestDatagram = 1 << 16
	relayBuffer     = 4 << 20 // a packet is a burst of small datagrams
)

// lineAddresses returns where, on a router's loopback, the card and the lab
// listen for what the other sends on a line.
func lineAddresses(port hal.PortID) (card, relay netip.AddrPort) {
	loopback := netip.AddrFrom4([4]byte{127, 0, 0, 1})
	return netip.AddrPortFrom(loopback, firstCardPort+uint16(port)), netip.AddrPortFrom(loopback, firstRelayPort+uint16(port))
}

// addLine carries an ATM or Frame Relay link's datagrams between two namespaces.
func (n *Namespaces) addLine(link *topology.Link) error {
	sockets := map[*topology.End]*net.UDPConn{}
	for _, end := range link.Ends {
		socket, err := n.openRelay(end)
		if err != nil {
			for _, opened := range sockets {
				opened.Close()
			}
			return err
		}
		sockets[end] = socket
	}
	for end, socket := range sockets {
		n.serve(socket.Close, func() { n.relay(end, socket, sockets[end.Peer()]) })
	}
	return nil
}

func (n *Namespaces) openRelay(end *topology.End) (socket *net.UDPConn, err error) {
	_, address := lineAddresses(end.Port)
	err = n.Namespace(end.Node.Name).Do(func() (err error) {
		if socket, err = net.ListenUDP("udp4", net.UDPAddrFromAddrPort(address)); err == nil {
			_ = socket.SetReadBuffer(relayBuffer) // the default loses more in a burst
		}
		return err
	})
	return socket, err
}

// relay publishes and passes on what one end sends, until its socket is closed.
func (n *Namespaces) relay(from *topology.End, in, out *net.UDPConn) {
	farCard, _ := lineAddresses(from.Peer().Port)
	buffer := make([]byte, largestDatagram)
	for size, err := in.Read(buffer); err == nil; size, err = in.Read(buffer) {
		if n.currentCuts()[from.Link] {
			continue
		}
		n.frames.publish(Frame{From: from, Time: time.Now(), Data: bytes.Clone(buffer[:size])})
		if frame := carry(from, buffer[:size]); frame != nil {
			_, _ = out.WriteToUDPAddrPort(frame, farCard) // a line may lose it
		}
	}
}
