package apiserver

import (
	"fmt"
	"io"
	"net/netip"
	"testing"
	"time"

	"github.com/splice-mpls/splice/hal"
	"github.com/splice-mpls/splice/ldp"
)

// network is real routers, stepped by hand so that their labels are the same
// in every run. Router 192.0.2.2 is in the middle: its swp1 leads to 192.0.2.1
// and its swp3 to 192.0.2.3.
type network struct {
	now     time.Time
	routers map[netip.Addr]*ldp.Router
	wires   map[port]port
	conns   map[connEnd]connEnd
}

type port struct {
	router  netip.Addr
	name    ldp.InterfaceName
	address netip.Addr
}

type connEnd struct {
	router *ldp.Router
	id     ldp.ConnID
}

var (
	left, middle, right = netip.MustParseAddr("192.0.2.1"), netip.MustParseAddr("192.0.2.2"), netip.MustParseAddr("192.0.2.3")
	// refused is the prefix whose entries the device has no room for.
	refused = netip.MustParsePrefix("10.66.0.0/16")
)

func newNetwork(t testing.TB) *network { return newNetworkWith(t, func(*ldp.Config) {}) }

func newNetworkWith(t testing.TB, adjust func(*ldp.Config)) *network {
	n := &network{now: time.Now(), routers: map[netip.Addr]*ldp.Router{}, wires: map[port]port{}, conns: map[connEnd]connEnd{}}
	for _, id := range []netip.Addr{left, middle, right} {
		config := ldp.Config{RouterID: id, Offload: true, Interfaces: []ldp.Interface{{Name: "swp3"}, {Name: "swp1"}}}
		adjust(&config)
		router, err := ldp.NewRouter(config, n.now)
		if err != nil {
			t.Fatal(err)
		}
		n.routers[id] = router
	}
	for i, peer := range map[byte]netip.Addr{1: left, 3: right} {
		name := ldp.InterfaceName(fmt.Sprint("swp", i))
		near, far := port{middle, name, netip.AddrFrom4([4]byte{10, 0, i, 2})}, port{peer, name, netip.AddrFrom4([4]byte{10, 0, i, i})}
		n.wires[near], n.wires[far] = far, near
	}
	for end := range n.wires {
		n.routers[end.router].AddAddress(end.address)
		n.routers[end.router].SetLink(end.name, true)
	}
	return n
}

// run lets a few Hello intervals pass.
func (n *network) run() {
	for range 20 {
		n.now = n.now.Add(time.Second)
		for _, router := range n.routers {
			router.Advance(n.now)
		}
		n.settle()
	}
}

func (n *network) settle() {
	for busy := true; busy; {
		busy = false
		for _, id := range []netip.Addr{left, middle, right} {
			out := n.routers[id].Output()
			busy = busy || len(out.Hellos)+len(out.Dials)+len(out.Writable)+len(out.Closes)+len(out.Intents) > 0
			n.carry(id, out)
		}
	}
}

func (n *network) carry(id netip.Addr, out ldp.Output) {
	router := n.routers[id]
	for _, hello := range out.Hellos {
		for from, to := range n.wires {
			if from.router == id && from.name == hello.Interface {
				hello.Source = from.address
				n.routers[to.router].ReceiveHello(hello)
			}
		}
	}
	for _, dial := range out.Dials {
		peer := n.routers[dial.Remote]
		near, far := connEnd{router, dial.Conn}, connEnd{peer, peer.Accepted(dial.Local, false)}
		n.conns[near], n.conns[far] = far, near
		router.Connected(dial.Conn)
	}
	for _, conn := range out.Writable {
		far := n.conns[connEnd{router, conn}]
		for data := router.Pull(conn, nil); len(data) > 0; data = router.Pull(conn, nil) {
			far.router.Receive(far.id, data)
		}
	}
	for _, closing := range out.Closes {
		far := n.conns[connEnd{router, closing.Conn}]
		far.router.Receive(far.id, closing.Farewell)
		far.router.Closed(far.id, io.EOF)
	}
	for _, intent := range out.Intents {
		result := ldp.Result{Match: intent.Match, Generation: intent.Generation}
		if intent.Match.Prefix == refused {
			result.Err = hal.ErrFull
		}
		router.Confirm(result)
	}
}
