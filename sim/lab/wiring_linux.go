package lab

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"net"
	"net/netip"
	"slices"
	"time"

	"github.com/splice-mpls/splice/hal/label"
	"github.com/splice-mpls/splice/sim/netns"
	"github.com/splice-mpls/splice/sim/rawlink"
	"github.com/splice-mpls/splice/sim/topology"
)

// The two ends of the veth between a router's switch and its card.
const (
	fabricAtSwitch = "fabric-switch"
	fabricAtCard   = "fabric-card"
)

// wire makes the namespaces and the cables between them.
func (n *Namespaces) wire(ctx context.Context) (err error) {
	if n.panel, err = n.addNamespace("links"); err != nil {
		return err
	}
	for _, node := range n.topology.Nodes {
		if err := errors.Join(context.Cause(ctx), n.addNode(node)); err != nil {
			return err
		}
	}
	for _, link := range n.topology.Links {
		add := n.addLink
		if link.Kind != label.KindGeneric {
			add = n.addLine
		}
		if err := errors.Join(context.Cause(ctx), add(link)); err != nil {
			return err
		}
	}
	return nil
}

func (n *Namespaces) addNamespace(hint string) (*netns.Namespace, error) {
	ns, err := netns.New(hint)
	if err != nil {
		return nil, err
	}
	n.onClose(ns.Close)
	return ns, ns.DisableIPv6()
}

func (n *Namespaces) addNode(node *topology.Node) error {
	ns, err := n.addNamespace(node.Name)
	if err != nil {
		return err
	}
	n.nodes[node.Name] = &machine{Namespace: ns}
	if node.Kind == topology.Host {
		return n.receiveProbes(node)
	}
	return errors.Join(
		ns.IP(fmt.Sprintf("address add %v dev lo", node.RouterID)),
		ns.Sysctl("net/ipv4/ip_forward", 1),
		ns.ForwardIPv6(),
		// A new namespace inherits these, and they drop what equal-cost paths bring.
		ns.Sysctl("net/ipv4/conf/all/rp_filter", 0),
		ns.Sysctl("net/ipv4/conf/default/rp_filter", 0),
		n.addFabric(node),
	)
}

// addFabric cables a router's card to its switch, if it has both.
func (n *Namespaces) addFabric(router *topology.Node) error {
	if _, cabled := fabricPort(router); !cabled {
		return nil
	}
	ns := n.Namespace(router.Name)
	if err := netns.Veth(ns, fabricAtSwitch, ns, fabricAtCard); err != nil {
		return err
	}
	return errors.Join(giveToDevice(ns, fabricAtSwitch), giveToDevice(ns, fabricAtCard))
}

// giveToDevice keeps the kernel off a veth, and makes room for labels on it.
func giveToDevice(ns *netns.Namespace, veth string) error {
	return errors.Join(ns.Deafen(veth), ns.IP(fmt.Sprintf("link set dev %s mtu %d", veth, switchMTU)))
}

// addLink joins two nodes by way of a bridge in the patch panel, which is where
// the link is cut. A cut at a node's own veth would be no good: bmv2 stops
// reading all of its ports while one of them is disabled.
func (n *Namespaces) addLink(link *topology.Link) error {
	bridge := fmt.Sprint("link", slices.Index(n.topology.Links, link)+1)
	if err := n.panel.IP("link add name " + bridge + " up type bridge mcast_snooping 0"); err != nil {
		return err
	}
	for _, end := range link.Ends {
		if err := netns.Veth(n.Namespace(end.Node.Name), cable(end), n.panel, n.jack(end)); err != nil {
			return err
		}
		join := fmt.Sprintf("link set dev %s mtu %d master %s", n.jack(end), switchMTU, bridge)
		if err := errors.Join(n.panel.IP(join), n.configure(end), n.watch(end)); err != nil {
			return err
		}
	}
	return nil
}

// jack names the patch panel's side of an end's veth: link3a or link3b.
func (n *Namespaces) jack(end *topology.End) string {
	return fmt.Sprintf("link%d%c", slices.Index(n.topology.Links, end.Link)+1, 'a'+slices.Index(end.Link.Ends[:], end))
}

func (n *Namespaces) configure(end *topology.End) error {
	ns := n.Namespace(end.Node.Name)
	if end.Node.Kind == topology.Splice {
		return giveToDevice(ns, cable(end))
	}
	commands := []string{fmt.Sprintf("address add %v dev %s", end.Address, end.Interface)}
	if end.Node.Kind == topology.Host {
		commands = append(commands, fmt.Sprintf("route add default via %v", end.Peer().Address.Addr()))
	}
	return ns.IP(commands...)
}

// watch publishes the frames that an end sends.
func (n *Namespaces) watch(end *topology.End) error {
	var socket *rawlink.Socket
	if err := n.panel.Do(func() (err error) {
		socket, err = rawlink.Open(n.jack(end))
		return err
	}); err != nil {
		return err
	}
	n.serve(socket.Close, func() {
		socket.Listen(func(data []byte) { n.frames.publish(Frame{From: end, Time: time.Now(), Data: bytes.Clone(data)}) })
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

func (n *Namespaces) setLink(link *topology.Link, cuts topology.Cuts) error {
	if link.Kind != label.KindGeneric {
		return nil // its relay follows the cuts
	}
	state := " up"
	if cuts[link] {
		state = " down"
	}
	return n.panel.IP("link set dev "+n.jack(link.Ends[0])+state, "link set dev "+n.jack(link.Ends[1])+state)
}
