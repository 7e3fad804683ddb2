package topology

import (
	"cmp"
	"fmt"
	"net/netip"

	"github.com/splice-mpls/splice/controller/config"
	"github.com/splice-mpls/splice/controller/config/yamlfile"
	"github.com/splice-mpls/splice/hal"
	"github.com/splice-mpls/splice/hal/label"
	"github.com/splice-mpls/splice/ldp"
)

const (
	defaultCost = 10
	// maxItems of each list keeps its numbers within a byte, and ports below the CPU's.
	maxItems = 254
)

// linkRange has a /24 for each link.
var linkRange = netip.MustParsePrefix("10.0.0.0/16")

// builder checks a file and fills in what it leaves unsaid.
type builder struct {
	*yamlfile.Source
	*Topology
	declared map[*Node]*nodeName
}

func (b builder) build(f *file) error {
	if len(f.Routers) == 0 {
		return b.Errorf(&f.Routers, "routers is empty; list at least one, like [{name: r1}]")
	}
	return cmp.Or(
		addEach(b, "routers", f.Routers, b.addRouter),
		addEach(b, "hosts", f.Hosts, func(name *nodeName, _ byte) error { return b.addNode(name, &Node{Kind: Host}) }),
		addEach(b, "links", f.Links, b.addLink),
		b.checkAllLinked(),
	)
}

// addEach numbers a list's items from 1.
func addEach[T any](b builder, what string, items []T, add func(item *T, number byte) error) error {
	if len(items) > maxItems {
		return b.Errorf(&items[maxItems], "a lab has at most %d %s; remove some", maxItems, what)
	}
	for i := range items {
		if err := add(&items[i], byte(i+1)); err != nil {
			return err
		}
	}
	return nil
}

func (b builder) addNode(name *nodeName, node *Node) error {
	node.Name = string(*name)
	if other := b.Node(node.Name); other != nil {
		return b.Errorf(name, "the name %s is already used on line %d; change one of them", node.Name, b.Line(b.declared[other]))
	}
	b.Nodes, b.declared[node] = append(b.Nodes, node), name
	return nil
}

func (b builder) addRouter(entry *routerEntry, number byte) error {
	node := &Node{Kind: cmp.Or(entry.Kind, Splice), RouterID: cmp.Or(entry.RouterID, netip.AddrFrom4([4]byte{192, 0, 2, number}))}
	if other := first(b.Nodes, func(n *Node) bool { return n.RouterID == node.RouterID }); other != nil {
		return b.Errorf(entry, "%s and %s both have the router ID %v; give one of them another router-id", other.Name, entry.Name, node.RouterID)
	}
	if !node.RouterID.Is4() {
		return b.Errorf(&entry.RouterID, "router-id: %v is not an IPv4 address; write it like 192.0.2.1", node.RouterID)
	}
	if linkRange.Contains(node.RouterID) {
		return b.Errorf(&entry.RouterID, "router-id %v is in %v, which is kept for links; choose one outside it", node.RouterID, linkRange)
	}
	if node.Kind == Splice {
		node.LDP = entry.LDP.withDefaults()
		if err := node.LDP.check(); err != nil {
			return b.Errorf(&entry.LDP, "%v", err)
		}
	} else if b.Has(&entry.LDP) {
		return b.Errorf(&entry.LDP, "ldp is for Splice routers, and %s is %s; remove it", entry.Name, node.Kind)
	}
	if node.Switch = entry.Switch; b.Has(&entry.Switch) {
		if node.Kind != Splice {
			return b.Errorf(&entry.Switch, "switch is for Splice routers, and %s is %s; remove it", entry.Name, node.Kind)
		}
		if err := node.Switch.checkSwitch(); err != nil {
			return b.Errorf(&entry.Switch, "%v", err)
		}
	}
	return b.addNode(&entry.Name, node)
}

func (b builder) addLink(entry *linkEntry, number byte) error {
	entry.Type = cmp.Or(entry.Type, config.Ethernet)
	link := &Link{Cost: cmp.Or(entry.Cost, defaultCost), Kind: config.Interface{Type: entry.Type}.Kind()}
	if len(entry.Between) != len(link.Ends) || entry.Between[0] == entry.Between[1] {
		return b.Errorf(&entry.Between, "a link joins two different nodes; write it like {between: [r1, r2]}")
	}
	for i, name := range entry.Between {
		node := b.Node(string(name))
		if node == nil {
			return b.Errorf(&entry.Between[i], "unknown node %s; correct the name, or add it under routers or hosts", name)
		}
		if node.Kind == Host && len(node.Ends) > 0 {
			return b.Errorf(&entry.Between[i], "host %s has a link already; remove one, or make it a router", name)
		}
		address := linkRange.Addr().As4()
		address[2], address[3] = number, byte(i+1)
		link.Ends[i] = node.addEnd(link, netip.PrefixFrom(netip.AddrFrom4(address), 24))
	}
	if link.Ends[0].Node.Kind == Host && link.Ends[1].Node.Kind == Host {
		return b.Errorf(&entry.Between, "%s and %s are both hosts; link each to a router", entry.Between[0], entry.Between[1])
	}
	b.Links = append(b.Links, link)
	return b.addLines(entry, link)
}

var interfaceStems = map[label.Kind]string{label.KindGeneric: "swp", label.KindATM: "atm", label.KindDLCI: "fr"}

func (n *Node) addEnd(link *Link, address netip.Prefix) *End {
	port, stem := hal.PortID(len(n.Ends)+1), "eth"
	if n.Kind == Splice {
		stem = interfaceStems[link.Kind]
	}
	end := &End{Node: n, Link: link, Port: port, Interface: ldp.InterfaceName(fmt.Sprint(stem, port)), Address: address}
	n.Ends = append(n.Ends, end)
	return end
}

func (b builder) checkAllLinked() error {
	if alone := first(b.Nodes, func(n *Node) bool { return len(n.Ends) == 0 }); alone != nil {
		return b.Errorf(b.declared[alone], "%s has no link; add one under links, or remove it", alone.Name)
	}
	return nil
}
