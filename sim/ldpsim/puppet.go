package ldpsim

import (
	"encoding/hex"
	"errors"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/splice-mpls/splice/ldp"
	"github.com/splice-mpls/splice/ldp/wire"
)

// A puppet is a node without a router. It says only what the script makes it
// say, which may be what no Splice router would, and ignores what it hears.

func (r *node) isPuppet() bool { return r.router == nil }

func (n *Network) addPuppet(args []string) error {
	addr, err := addressOf(args[0])
	if err == nil {
		n.nodes = append(n.nodes, &node{name: args[0], addr: addr, ends: map[ldp.ConnID]*end{}})
	}
	return err
}

// pair returns a puppet and the router that it speaks to.
func (n *Network) pair(args []string) (puppet, router *node, err error) {
	puppet, errPuppet := n.node(args[0])
	router, errRouter := n.node(args[1])
	if err := errors.Join(errPuppet, errRouter); err != nil {
		return nil, nil, err
	}
	if !puppet.isPuppet() {
		return nil, nil, fmt.Errorf("%s is not a puppet", puppet.name)
	}
	return puppet, router, nil
}

// puppetHello sends one Hello, on the link to the router unless it is targeted.
func (n *Network) puppetHello(args []string) error {
	puppet, router, err := n.pair(args)
	if err != nil {
		return err
	}
	payload, err := n.compose(&end{node: puppet}, slices.Concat([]string{"hello"}, args[2:]))
	datagram := ldp.Datagram{Destination: ldp.AllRouters, Payload: payload}
	for _, p := range puppet.ports {
		if slices.ContainsFunc(p.segment.ports, func(q *port) bool { return q.node == router }) {
			datagram.Interface = p.name
		}
	}
	if slices.Contains(args, "ipv6") {
		datagram.Destination = ldp.AllIPv6Routers
	}
	if slices.Contains(args, "from-global") {
		datagram.Source = global(puppet.addr)
	}
	if slices.Contains(args, "routed") {
		datagram.HopLimit = 254
	}
	if slices.Contains(args, "unicast") {
		datagram = ldp.Datagram{Source: puppet.addr, Destination: router.addr, Payload: payload}
	}
	if err == nil {
		n.sendHello(puppet, datagram)
	}
	return err
}

func (n *Network) puppetConnect(args []string) error {
	puppet, router, err := n.pair(args)
	if err == nil {
		n.dial(puppet, ldp.Dial{Local: puppet.addr, Remote: router.addr}, slices.Contains(args, "distant"))
	}
	return err
}

// latestEnd returns the puppet's end of its newest connection with the router.
func (n *Network) latestEnd(args []string) (*end, error) {
	puppet, router, err := n.pair(args)
	if err != nil {
		return nil, err
	}
	ends := n.endsBetween(puppet, router)
	if len(ends) == 0 {
		return nil, fmt.Errorf("%s has no connection with %s", puppet.name, router.name)
	}
	return ends[len(ends)-1], nil
}

func (n *Network) puppetSend(args []string) error {
	e, err := n.latestEnd(args)
	if err != nil {
		return err
	}
	data, err := n.compose(e, args[2:])
	if err == nil {
		n.transmit(e, data)
	}
	return err
}

func (n *Network) puppetClose(args []string) error {
	e, err := n.latestEnd(args)
	if err == nil {
		n.hangUp(e)
	}
	return err
}

// puppetOpen sets up a session, with the given words in its Initialization,
// and keeps it alive until the puppet is muted.
func (n *Network) puppetOpen(args []string) error {
	puppet, router, err := n.pair(args)
	if err != nil {
		return err
	}
	who := args[:2:2]
	steps := []func() error{
		func() error { return n.puppetHello(who) },
		func() error {
			if puppet.addr.Less(router.addr) {
				return nil // the router has called
			}
			return n.puppetConnect(who)
		},
		func() error { return n.puppetSend(slices.Concat(who, []string{"init"}, args[2:])) },
		func() error { return n.puppetSend(append(who, "keepalive")) },
	}
	for _, step := range steps {
		if err := step(); err != nil {
			return err
		}
		n.run(0)
	}
	var beat func()
	beat = func() {
		// Both fail only once the session is gone, which the transcript shows.
		if !puppet.muted["hellos"] {
			_ = n.puppetHello(who)
		}
		if !puppet.muted["keepalives"] {
			_ = n.puppetSend(append(who, "keepalive"))
		}
		n.at(n.now.Add(5*time.Second), beat)
	}
	n.at(n.now.Add(5*time.Second), beat)
	return nil
}

func (n *Network) mute(args []string) error {
	puppet, err := n.node(args[0])
	if err == nil {
		puppet.muted = map[topic]bool{topic(args[1]): true}
	}
	return err
}

// compose encodes a PDU from words like those of the transcript, or takes it
// as it is from "pdu HEX...".
func (n *Network) compose(from *end, words []string) ([]byte, error) {
	if i := slices.Index(words, "pdu"); i >= 0 {
		return hex.DecodeString(strings.Join(words[i+1:], ""))
	}
	from.lastID++
	d := draft{from: from, sender: wire.ID{LSR: wire.LSRIDFrom(from.node.addr)}}
	if err := d.parse(words); err != nil {
		return nil, err
	}
	packer := wire.Packer{Sender: d.sender, MaxLength: 0xFFFF}
	packer.Add(&d.Message)
	return packer.Take(nil), nil
}
