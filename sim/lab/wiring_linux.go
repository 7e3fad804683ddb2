package lab

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"net"
	"net/netip"
	"time"

	"github.com/splice-mpls/splice/sim/netns"
	"github.com/splice-mpls/splice/sim/rawlink"
	"github.com/splice-mpls/splice/sim/topology"
)

// wire makes the namespaces and the cables between them.
func (n *Namespaces) wire(ctx context.Context) error {
	for _, node := range n.topology.Nodes {
		if err := errors.Join(context.Cause(ctx), n.addNode(node)); err != nil {
			return err
		}
	}
	for _, link := range n.topology.Links {
		if err := errors.Join(context.Cause(ctx), n.addLink(link)); err != nil {
			return err
		}
	}
	return nil
}

func (n *Namespaces) addNode(node *topology.Node) error {
	ns, err := netns.New(node.Name)
	if err != nil {
		return err
	}
	n.nodes[node.Name] = &machine{Namespace: ns}
	n.onClose(ns.Close)
	if err := ns.DisableIPv6(); err != nil {
		return err
	}
	if node.Kind == topology.Host {
		return n.receiveProbes(node)
	}
	return errors.Join(
		ns.IP(fmt.Sprintf("address add %v dev lo", node.RouterID)),
		ns.Sysctl("net/ipv4/ip_forward", 1),
		// A new namespace inherits these, and they drop what equal-cost paths bring.
		ns.Sysctl("net/ipv4/conf/all/rp_filter", 0),
		ns.Sysctl("net/ipv4/conf/default/rp_filter", 0),
	)
}

func (n *Namespaces) addLink(link *topology.Link) error {
	a, b := link.Ends[0], link.Ends[1]
	if err := netns.Veth(n.Namespace(a.Node.Name), cable(a), n.Namespace(b.Node.Name), cable(b)); err != nil {
		return err
	}
	return errors.Join(n.configure(a), n.configure(b), n.watch(a))
}

func (n *Namespaces) configure(end *topology.End) error {
	ns := n.Namespace(end.Node.Name)
	if end.Node.Kind == topology.Splice {
		return errors.Join(ns.Deafen(cable(end)), ns.IP(fmt.Sprintf("link set dev %s mtu %d", cable(end), switchMTU)))
	}
	commands := []string{fmt.Sprintf("address add %v dev %s", end.Address, end.Interface)}
	if end.Node.Kind == topology.Host {
		commands = append(commands, fmt.Sprintf("route add default via %v", end.Peer().Address.Addr()))
	}
	return ns.IP(commands...)
}

// watch publishes the frames of both directions, as one end sees them.
func (n *Namespaces) watch(end *topology.End) error {
	var socket *rawlink.Socket
	if err := n.Namespace(end.Node.Name).Do(func() (err error) {
		socket, err = rawlink.Open(cable(end))
		return err
	}); err != nil {
		return err
	}
	n.serve(socket.Close, func() {
		socket.Listen(func(data []byte, outgoing bool) {
			frame := Frame{From: end.Peer(), Time: time.Now(), Data: bytes.Clone(data)}
			if outgoing {
				frame.From = end
			}
			n.frames.publish(frame)
		})
	})
	return nil
}

func (n *Namespaces) receiveProbes(host *topology.Node) error {
	var socket *net.UDPConn
	if err := n.Namespace(host.Name).Do(func() (err error) {
		socket, err = net.ListenUDP("udp4", &net.UDPAddr{Port: probePort})
		return err
	}); err != nil {
		return err
	}
	n.serve(socket.Close, func() {
		buffer := make([]byte, switchMTU)
		for size, err := socket.Read(buffer); err == nil; size, err = socket.Read(buffer) {
			n.arrivals.publish(arrival{host, bytes.Clone(buffer[:size])})
		}
	})
	return nil
}

func (n *Namespaces) sendUDP(from *topology.Node, sourcePort uint16, to netip.AddrPort, payload []byte) error {
	return n.Namespace(from.Name).Do(func() error {
		socket, err := net.ListenUDP("udp4", &net.UDPAddr{Port: int(sourcePort)})
		if err != nil {
			return err
		}
		_, err = socket.WriteToUDPAddrPort(payload, to)
		return errors.Join(err, socket.Close())
	})
}

// setLink disables a router's end, since a host would lose its default route.
func (n *Namespaces) setLink(link *topology.Link, cuts topology.Cuts) error {
	end, state := link.Ends[0], "up"
	if end.Node.Kind == topology.Host {
		end = end.Peer()
	}
	if cuts[link] {
		state = "down"
	}
	return n.Namespace(end.Node.Name).IP(fmt.Sprintf("link set dev %s %s", cable(end), state))
}
