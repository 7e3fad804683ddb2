package ldpsim

import (
	"fmt"
	"maps"
	"net/netip"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/splice-mpls/splice/ldp"
)

// node is a router with its host and device.
type node struct {
	name   string
	addr   netip.Addr // its router ID and transport address
	config ldp.Config
	router *ldp.Router    // nil for a puppet
	muted  map[topic]bool // what a puppet has stopped sending
	wakeAt time.Time

	ports  []*port
	routes map[netip.Prefix][]ldp.NextHop
	ends   map[ldp.ConnID]*end
	device device
	stored []ldp.Intent             // the latest of each entry, as the daemon keeps them
	frozen map[ldp.Match][]ldp.Path // unless nil, what forwarding must stay
	loans  map[loanKey]*loan
}

// addressOf gives the node whose name ends in N the address 192.0.2.N, so that
// a script shows at a glance who is active.
func addressOf(name string) (netip.Addr, error) {
	number, err := strconv.ParseUint(strings.TrimLeft(name, "abcdefghijklmnopqrstuvwxyz"), 10, 8)
	if err != nil {
		return netip.Addr{}, fmt.Errorf("name %q is not letters and a number up to 255", name)
	}
	return netip.AddrFrom4([4]byte{192, 0, 2, byte(number)}), nil
}

func (n *Network) node(name string) (*node, error) {
	if i := slices.IndexFunc(n.nodes, func(r *node) bool { return r.name == name }); i >= 0 {
		return n.nodes[i], nil
	}
	return nil, fmt.Errorf("there is no router %q", name)
}

// nodeAt returns the node that has an address, or nil.
func (n *Network) nodeAt(addr netip.Addr) *node {
	for _, r := range n.nodes {
		if r.addr == addr || global(r.addr) == addr || linkLocal(r.addr) == addr || slices.ContainsFunc(r.ports, func(p *port) bool { return p.addr == addr }) {
			return r
		}
	}
	return nil
}

func (n *Network) nameOf(addr netip.Addr) string {
	if r := n.nodeAt(addr); r != nil {
		return r.name
	}
	return addr.String()
}

// boot gives the node a new router, and a device that has only what that asks for.
func (n *Network) boot(r *node) error {
	router, err := ldp.NewRouter(r.config, n.now)
	if err != nil {
		return err
	}
	for _, id := range slices.Sorted(maps.Keys(r.ends)) {
		n.hangUp(r.ends[id])
	}
	r.router, r.wakeAt = router, time.Time{}
	r.ends, r.loans, r.device = map[ldp.ConnID]*end{}, map[loanKey]*loan{}, newDevice()
	n.tell(r, func() {
		stored := r.stored
		r.stored = nil
		router.Restore(stored)
		router.AddAddress(r.addr)
		router.AddAddress(linkLocal(r.addr))
		for _, p := range r.ports {
			router.AddAddress(p.addr)
			router.SetLink(p.name, p.segment.up)
		}
		for _, prefix := range slices.SortedFunc(maps.Keys(r.routes), netip.Prefix.Compare) {
			router.SetRoute(prefix, r.routes[prefix])
		}
	})
	return nil
}

// tell makes a call on the node's router and carries out what comes of it.
func (n *Network) tell(r *node, call func()) {
	if r.isPuppet() {
		return
	}
	r.router.Advance(n.now)
	call()
	out := r.router.Output()
	for _, event := range out.Events {
		n.logEvent(r, event)
	}
	for _, intent := range out.Intents {
		n.write(r, intent)
	}
	for _, hello := range out.Hellos {
		n.sendHello(r, hello)
	}
	for _, dial := range out.Dials {
		n.dial(r, dial, false)
	}
	for _, guard := range out.Guards {
		n.log(sessionTopic, "%s gtsm %s %v", r.name, r.ends[guard.Conn].farName(), guard.On)
	}
	for _, closing := range out.Closes {
		n.transmit(r.ends[closing.Conn], closing.Farewell)
		n.log(sessionTopic, "%s -> %s  close", r.name, r.ends[closing.Conn].farName())
		n.hangUp(r.ends[closing.Conn])
	}
	for _, id := range out.Writable {
		for data := r.router.Pull(id, nil); data != nil; data = r.router.Pull(id, nil) {
			n.transmit(r.ends[id], data)
		}
	}

	if deadline := r.router.Deadline(); r.wakeAt.IsZero() || deadline.Before(r.wakeAt) {
		r.wakeAt = deadline
		n.at(deadline, func() {
			if r.wakeAt.Equal(deadline) {
				r.wakeAt = time.Time{}
				n.tell(r, func() {})
			}
		})
	}
}

func (n *Network) reconfigure(r *node) (err error) {
	n.tell(r, func() { err = r.router.Reconfigure(r.config) })
	return err
}
