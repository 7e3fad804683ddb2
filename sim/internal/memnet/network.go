// Package memnet carries LDP between the routers of a lab in one process.
// Hellos cross one working link. Connections act like TCP over any path: they
// stall while their ends are cut apart, and lose nothing.
package memnet

import (
	"context"
	"maps"
	"sync"

	"github.com/splice-mpls/splice/ldp/speaker"
	"github.com/splice-mpls/splice/sim/topology"
)

// Network joins the routers of one topology.
type Network struct {
	ctx    context.Context
	stop   context.CancelFunc
	relays sync.WaitGroup

	mu        sync.Mutex
	endpoints map[*topology.Node]*endpoint
	cuts      topology.Cuts
	changed   chan struct{} // closed and replaced whenever cuts is
}

// New returns a network whose links all work.
func New() *Network {
	ctx, stop := context.WithCancel(context.Background())
	return &Network{ctx: ctx, stop: stop, endpoints: map[*topology.Node]*endpoint{}, changed: make(chan struct{})}
}

// Listen gives a router its place on the network, instead of any that it had.
func (n *Network) Listen(router *topology.Node) speaker.Network {
	n.mu.Lock()
	defer n.mu.Unlock()
	n.endpoints[router] = newEndpoint(n, router)
	return n.endpoints[router]
}

// SetCuts says which links are down.
func (n *Network) SetCuts(cuts topology.Cuts) {
	n.mu.Lock()
	defer n.mu.Unlock()
	n.cuts = maps.Clone(cuts)
	close(n.changed)
	n.changed = make(chan struct{})
}

// Close breaks every connection. Call it once no router is dialling.
func (n *Network) Close() {
	n.stop()
	n.relays.Wait()
}

// awaitPath waits until two routers are connected, or the network is closed.
func (n *Network) awaitPath(a, b *topology.Node) bool {
	for {
		n.mu.Lock()
		cuts, changed := n.cuts, n.changed
		n.mu.Unlock()
		if topology.Connected(a, b, cuts) {
			return true
		}
		select {
		case <-changed:
		case <-n.ctx.Done():
			return false
		}
	}
}
