package ldpsim

import (
	"errors"
	"fmt"
	"math/rand/v2"
	"net/netip"
	"strconv"
	"strings"
	"time"

	"github.com/splice-mpls/splice/ldp"
	"github.com/splice-mpls/splice/ldp/wire"
)

// route without "via" makes the router the prefix's egress.
func (n *Network) route(args []string) error {
	r, errNode := n.node(args[0])
	prefix, errPrefix := netip.ParsePrefix(args[2])
	if err := errors.Join(errNode, errPrefix); err != nil {
		return err
	}
	var nextHops []ldp.NextHop
	switch {
	case args[1] == "del" && len(args) == 3:
		delete(r.routes, prefix)
		n.tell(r, func() { r.router.RemoveRoute(prefix) })
		return nil
	case args[1] == "add" && len(args) == 5 && args[3] == "via":
		for name := range strings.SplitSeq(args[4], ",") {
			p, err := r.port(ldp.InterfaceName(name))
			if err != nil {
				return err
			}
			nextHops = append(nextHops, ldp.NextHop{Interface: p.name, Gateway: p.far().addressLike(prefix.Addr())})
		}
	case args[1] != "add" || len(args) != 3:
		return errUsage
	}
	r.routes[prefix] = nextHops
	n.tell(r, func() { r.router.SetRoute(prefix, nextHops) })
	return nil
}

func (n *Network) address(args []string) error {
	r, errNode := n.node(args[0])
	addr, errAddr := netip.ParseAddr(args[2])
	if err := errors.Join(errNode, errAddr); err != nil {
		return err
	}
	switch args[1] {
	case "add":
		n.tell(r, func() { r.router.AddAddress(addr) })
	case "del":
		n.tell(r, func() { r.router.RemoveAddress(addr) })
	default:
		return errUsage
	}
	return nil
}

// session acts at the first router. Hold and resume are of what it sends.
func (n *Network) session(args []string) error {
	a, errA := n.node(args[0])
	b, errB := n.node(args[1])
	if err := errors.Join(errA, errB); err != nil {
		return err
	}
	peer := wire.ID{LSR: wire.LSRIDFrom(b.addr)}
	switch verb := args[2]; verb {
	case "clear":
		n.tell(a, func() { a.router.ClearNeighbor(peer) })
	case "refresh":
		n.tell(a, func() { a.router.Refresh(peer) })
	case "break":
		for _, e := range n.endsBetween(a, b) {
			n.signal(e, func(r *ldp.Router) { r.Closed(e.id, errReset) })
		}
	case "hold", "resume":
		for _, e := range n.endsBetween(a, b) {
			e.outgoing.held = verb == "hold"
			e.outgoing.drain()
		}
	default:
		return errUsage
	}
	return nil
}

func (n *Network) controlDevice(args []string) error {
	r, err := n.node(args[0])
	if err != nil {
		return err
	}
	switch verb := args[1]; verb {
	case "hold", "resume":
		r.device.writes.held = verb == "hold"
		r.device.writes.drain()
	case "refuse":
		r.device.refusing = true
	case "accept":
		n.relent(r)
	default:
		return errUsage
	}
	return nil
}

// setJitter makes every packet and every write take a random time.
func (n *Network) setJitter(args []string) error {
	seed, errSeed := strconv.ParseUint(args[0], 10, 64)
	most, errMost := time.ParseDuration(args[1])
	if errSeed != nil || errMost != nil || most <= 0 {
		return errUsage
	}
	n.jitter, n.maxDelay = rand.New(rand.NewPCG(seed, 0)), most
	return nil
}

func (n *Network) advance(args []string) error {
	duration, err := time.ParseDuration(args[0])
	if err == nil {
		n.run(duration)
	}
	return err
}

func (n *Network) trace(args []string) error {
	for _, arg := range args {
		t := topic(arg[1:])
		if _, known := n.topics[t]; !known {
			return fmt.Errorf("there is no topic %q", t)
		}
		n.topics[t] = arg[0] == '+'
	}
	return nil
}

// check waits for quiet and tests the rules that hold then. Plain "paths"
// allows for a lack of labels: hops may be unlabelled, and retries never end.
func (n *Network) check(args []string) error {
	what := args[0]
	if what == "paths" && !n.quieten(time.Minute) {
		return nil
	}
	if what != "paths" && !n.quieten(10*time.Minute) {
		return errors.New("the network does not become quiet")
	}
	switch what {
	case "paths", "labelled":
		return errors.Join(n.checkPaths(what == "labelled"), n.checkAgreement())
	case "empty":
		return n.checkEmpty()
	default:
		return errUsage
	}
}

// freeze makes it a breach, while it is on, for any device's forwarding to change.
func (n *Network) freeze(args []string) error {
	for _, r := range n.routers() {
		if r.frozen = nil; args[0] == "off" {
			continue
		}
		r.frozen = map[ldp.Match][]ldp.Path{}
		for _, entry := range r.stored {
			r.frozen[entry.Match] = entry.Paths
		}
	}
	return nil
}
