package lab

import (
	"bytes"
	"context"
	"fmt"
	"maps"
	"net/netip"
	"time"

	"google.golang.org/grpc"

	"github.com/splice-mpls/splice/controller/host"
	"github.com/splice-mpls/splice/hal"
	"github.com/splice-mpls/splice/ldp"
	"github.com/splice-mpls/splice/sim/card"
	"github.com/splice-mpls/splice/sim/internal/memhost"
	"github.com/splice-mpls/splice/sim/internal/memnet"
	"github.com/splice-mpls/splice/sim/topology"
)

const (
	wireBacklog = 1024    // frames in flight in each direction of a link
	grpcBuffer  = 1 << 18 // bytes in flight between a driver and its switch
)

// inProcess is the form of a lab that needs nothing of the operating system.
type inProcess struct {
	*Lab
	network  *memnet.Network
	stacks   map[*topology.Node]*memhost.Host
	wires    map[*topology.End]wire // by the end that receives
	cards    map[*topology.Node]*card.Card
	servers  map[*topology.Node]*grpc.Server                   // of the switches
	static   map[*topology.Node]map[netip.Prefix][]ldp.NextHop // guarded by Lab.mu
	capacity int
	failed   chan error
}

// Start builds a lab in this process. [Lab.Settle] waits for the protocols.
func Start(ctx context.Context, t *topology.Topology, options Options) (*Lab, error) {
	if foreign := t.OfKind(topology.FRR); len(foreign) > 0 {
		return nil, fmt.Errorf("%s is an FRR router, which cannot run in this process; run the lab in namespaces (--netns)", foreign[0].Name)
	}
	return start(ctx, t, options, func(l *Lab) error {
		p := &inProcess{
			Lab:      l,
			network:  memnet.New(),
			stacks:   map[*topology.Node]*memhost.Host{},
			wires:    map[*topology.End]wire{},
			cards:    map[*topology.Node]*card.Card{},
			servers:  map[*topology.Node]*grpc.Server{},
			static:   map[*topology.Node]map[netip.Prefix][]ldp.NextHop{},
			capacity: options.SwitchCapacity,
			failed:   make(chan error, len(t.Nodes)),
		}
		l.form = p
		return p.build()
	})
}

func (p *inProcess) build() error {
	p.onClose(func() error { p.network.Close(); return p.failure() })
	for _, node := range p.topology.Nodes {
		p.stacks[node] = memhost.New(node.RouterID, func(payload []byte) { p.arrivals.publish(arrival{node, payload}) })
		for _, end := range node.Ends {
			p.wires[end] = make(wire, wireBacklog)
		}
	}
	p.reroute(nil)
	for _, node := range p.topology.Nodes {
		startNode := p.startRouter
		if node.Kind == topology.Host {
			startNode = p.startHost
		}
		if err := startNode(node); err != nil {
			return fmt.Errorf("%s: %w", node.Name, err)
		}
	}
	return nil
}

func (p *inProcess) setLink(link *topology.Link, cuts topology.Cuts) error {
	for _, end := range link.Ends {
		if end.Line != nil {
			p.cards[end.Node].SetLink(end.Port, !cuts[link])
		}
	}
	p.reroute(cuts)
	return nil
}

// reroute does the work of a routing protocol.
func (p *inProcess) reroute(cuts topology.Cuts) {
	p.network.SetCuts(cuts)
	for node, stack := range p.stacks {
		cables := map[ldp.InterfaceName]bool{}
		for _, end := range node.Ends {
			cables[ldp.InterfaceName(cable(end))] = !cuts[end.Link]
		}
		routes := map[netip.Prefix][]ldp.NextHop{}
		for prefix, exits := range p.topology.Routes(node, cuts) {
			for _, exit := range exits {
				routes[prefix] = append(routes[prefix], exit.NextHop())
			}
		}
		maps.Copy(routes, p.static[node])
		stack.SetNetwork(cables, routes)
	}
}

// plug connects an end to its link, and returns the way to transmit on it.
func (p *inProcess) plug(end *topology.End, receive func(frame []byte)) (transmit func(frame []byte)) {
	p.drain(p.wires[end], func(frame []byte) {
		p.frames.publish(Frame{From: end.Peer(), Time: time.Now(), Data: bytes.Clone(frame)})
		if carried := carry(end.Peer(), frame); carried != nil {
			receive(carried)
		}
	})
	return func(frame []byte) {
		if !p.currentCuts()[end.Link] {
			p.wires[end.Peer()].transmit(frame)
		}
	}
}

// wire is one direction of a cable.
type wire chan []byte

func (w wire) transmit(frame []byte) {
	select {
	case w <- bytes.Clone(frame):
	default: // congestion
	}
}

// drain hands on what a wire carries, until the lab closes.
func (p *inProcess) drain(w wire, receive func(frame []byte)) {
	unplugged := make(chan struct{})
	p.serve(func() error { close(unplugged); return nil }, func() {
		for {
			select {
			case frame := <-w:
				receive(frame)
			case <-unplugged:
				return
			}
		}
	})
}

func (p *inProcess) startHost(node *topology.Node) error {
	end := node.Ends[0]
	address := end.Address.Addr().As4()
	mac := hal.MAC(append([]byte{0x02, 0x00}, address[:]...)) // locally administered
	port, err := p.stacks[node].OpenPort(host.PortSpec{Name: end.Interface, MAC: mac, Address: end.Address})
	if err != nil {
		return err
	}
	transmit := p.plug(end, func(frame []byte) { _, _ = port.Write(frame) }) // it takes every frame
	p.serve(port.Close, func() {
		buffer := make([]byte, switchMTU)
		for size, err := port.Read(buffer); err == nil; size, err = port.Read(buffer) {
			transmit(buffer[:size])
		}
	})
	return nil
}

func (p *inProcess) sendUDP(from *topology.Node, sourcePort uint16, to netip.AddrPort, payload []byte) error {
	return p.stacks[from].SendUDP(sourcePort, to, payload)
}

func (p *inProcess) failure() error {
	select {
	case err := <-p.failed:
		return err
	default:
		return nil
	}
}
