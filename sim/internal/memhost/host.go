// Package memhost is an IP stack in memory, just big enough for a lab in one
// process. It speaks ARP, and sends and receives UDP, in real frames. It never
// forwards, so a packet that crosses a router was switched by its device.
package memhost

import (
	"fmt"
	"net/netip"
	"sync"

	"github.com/splice-mpls/splice/controller/host"
	"github.com/splice-mpls/splice/hal"
	"github.com/splice-mpls/splice/ldp"
)

// Host implements [host.Host].
type Host struct {
	loopback netip.Addr
	deliver  func(payload []byte)

	mu        sync.Mutex
	ports     map[ldp.InterfaceName]*port
	cables    map[ldp.InterfaceName]bool
	routes    map[netip.Prefix][]ldp.NextHop
	neighbors map[ldp.NextHop]hal.MAC
	changed   chan struct{} // closed and replaced at every change
}

// New returns a stack with the given loopback address, which may be zero. It
// calls deliver for each UDP datagram that reaches it with right checksums.
func New(loopback netip.Addr, deliver func(payload []byte)) *Host {
	return &Host{
		loopback:  loopback,
		deliver:   deliver,
		ports:     map[ldp.InterfaceName]*port{},
		cables:    map[ldp.InterfaceName]bool{},
		neighbors: map[ldp.NextHop]hal.MAC{},
		changed:   make(chan struct{}),
	}
}

// SetNetwork gives the stack its surroundings: the state of the interfaces
// that are not ports, and the routes that are not connected. It keeps both maps.
func (h *Host) SetNetwork(cables map[ldp.InterfaceName]bool, routes map[netip.Prefix][]ldp.NextHop) {
	h.change(func() { h.cables, h.routes = cables, routes })
}

// OpenPort implements [host.Host].
func (h *Host) OpenPort(spec host.PortSpec) (opened host.Port, err error) {
	h.change(func() {
		if h.ports[spec.Name] != nil {
			err = fmt.Errorf("interface %s exists", spec.Name)
			return
		}
		h.ports[spec.Name] = newPort(h, spec)
		opened = h.ports[spec.Name]
	})
	return opened, err
}

// Resolve implements [host.Host].
func (h *Host) Resolve(next ldp.NextHop) error {
	h.mu.Lock()
	defer h.mu.Unlock()
	out := h.ports[next.Interface]
	if out == nil {
		return fmt.Errorf("no interface %s", next.Interface)
	}
	out.solicit(next.Gateway)
	return nil
}

func (h *Host) change(apply func()) {
	h.mu.Lock()
	defer h.mu.Unlock()
	apply()
	close(h.changed)
	h.changed = make(chan struct{})
}
