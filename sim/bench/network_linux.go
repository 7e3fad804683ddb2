package main

import (
	"encoding/binary"
	"errors"
	"fmt"
	"net/netip"
	"os"
	"slices"
	"strings"

	"github.com/splice-mpls/splice/sim/netns"
)

const (
	maxFECs    = 1_000_000 // a router has only 2^20 labels
	maxChanges = 10_000
	maxPeers   = 1000
)

// Link i is 10.i.0.0/16. The router has the lowest address, so peers connect to it.
var (
	routerID  = address(10<<24 | 1)
	bystander = address(10<<24 | 2) // a next hop that speaks no LDP
)

func peerAddress(link, i int) netip.Addr { return address(uint32(10<<24 | link<<16 | (256 + i))) }

func address(number uint32) netip.Addr {
	return netip.AddrFrom4([4]byte(binary.BigEndian.AppendUint32(nil, number)))
}

// block is a run of host prefixes.
type block struct {
	first uint32
	count int
}

func routedBlock(count int) block   { return block{10<<24 | 128<<16, count} }
func unroutedBlock(count int) block { return block{10<<24 | 192<<16, count} }

// marker has no route and no label. A Withdraw for it only earns a Release,
// which shows that all before it has been dealt with.
var marker = block{10<<24 | 255<<16, 1}

func (b block) prefix(i int) netip.Prefix { return netip.PrefixFrom(address(b.first+uint32(i)), 32) }

// next returns the count prefixes that follow b.
func (b block) next(count int) block { return block{b.first + uint32(b.count), count} }

// index returns the position of an address, and whether it is in b at all.
func (b block) index(number uint32) (int, bool) {
	return int(number - b.first), number-b.first < uint32(b.count)
}

// network is a namespace for the daemon, and one for all its peers.
type network struct {
	router, peers *netns.Namespace
	dir           string
	routes        block
	config        string // spliced's interfaces and devices
	undo          []func() error
}

// withNamespaces runs use on a network that has no links yet.
func withNamespaces(size int, use func(*network) error) (err error) {
	n := &network{routes: routedBlock(size)}
	defer func() {
		for _, undo := range slices.Backward(n.undo) {
			err = errors.Join(err, undo())
		}
	}()
	if n.dir, err = os.MkdirTemp("", "bench"); err != nil {
		return err
	}
	n.undo = append(n.undo, func() error { return os.RemoveAll(n.dir) })
	for _, ns := range []**netns.Namespace{&n.router, &n.peers} {
		if *ns, err = netns.New("bench"); err != nil {
			return err
		}
		n.undo = append(n.undo, (*ns).Close)
		if err := (*ns).DisableIPv6(); err != nil {
			return err
		}
	}
	return use(n)
}

// withNetwork runs use on a router with size routes and one link, which all the peers share.
func (b *bench) withNetwork(size, peers int, use func(*network) error) error {
	return withNamespaces(size, func(n *network) error {
		n.config = "interfaces: [{name: eth0}]"
		// Not netns.Veth, which turns off the offloads that make the cable fast.
		err := n.router.IP("link add eth0 type veth peer name eth0 netns "+n.peers.Name(),
			fmt.Sprintf("address add %v/16 dev eth0", routerID), "link set eth0 up")
		if err != nil {
			return err
		}
		commands := []string{"link set eth0 up", fmt.Sprintf("address add %v/16 dev eth0", bystander)}
		for i := range peers {
			commands = append(commands, fmt.Sprintf("address add %v/16 dev eth0", peerAddress(0, i)))
		}
		if err := errors.Join(n.peers.IP(commands...), n.route("add", n.routes, b.gateway())); err != nil {
			return err
		}
		return use(n)
	})
}

func (b *bench) gateway() netip.Addr {
	if b.viaPeer {
		return peerAddress(0, 0)
	}
	return bystander
}

// mapped returns the prefixes that peers give labels for.
func (b *bench) mapped(n *network) block {
	if b.routed {
		return n.routes
	}
	return unroutedBlock(n.routes.count)
}

// route adds or deletes a route for each of prefixes.
func (n *network) route(verb string, prefixes block, gateways ...netip.Addr) error {
	var paths strings.Builder
	for _, gateway := range gateways {
		fmt.Fprintf(&paths, " nexthop via %v", gateway)
	}
	// In parts, because ip's memory grows with every line of a batch.
	const part = 20_000
	for start := 0; start < prefixes.count; start += part {
		var commands []string
		for i := start; i < min(start+part, prefixes.count); i++ {
			commands = append(commands, fmt.Sprintf("route %s %v%s", verb, prefixes.prefix(i), paths.String()))
		}
		if err := n.router.IP(commands...); err != nil {
			return err
		}
	}
	return nil
}
