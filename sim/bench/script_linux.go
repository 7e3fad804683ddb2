package main

import (
	"net/netip"

	"github.com/splice-mpls/splice/hal/label"
	"github.com/splice-mpls/splice/ldp/wire"
)

// Hold times in seconds, which are both daemons' defaults.
const (
	helloHold     = 15
	keepAliveHold = 180
)

// script encodes what one peer says, before the clock starts.
type script struct{ id netip.Addr }

func (s script) packer() *wire.Packer {
	return &wire.Packer{Sender: wire.ID{LSR: wire.LSRIDFrom(s.id)}}
}

func (s script) one(m wire.Message) []byte {
	packer := s.packer()
	m.ID = 1
	packer.Add(&m)
	return packer.Take(nil)
}

func (s script) hello() []byte {
	return s.one(wire.Message{Type: wire.Hello, Hello: &wire.HelloParameters{HoldTime: helloHold, IPv4Transport: s.id}})
}

func (s script) initialization() []byte {
	return s.one(wire.Message{Type: wire.Initialization, Session: &wire.SessionParameters{
		Version: wire.Version, KeepAliveTime: keepAliveHold, Receiver: wire.ID{LSR: wire.LSRIDFrom(routerID)},
	}})
}

func (s script) keepAlive() []byte { return s.one(wire.Message{Type: wire.KeepAlive}) }

// opening makes the session operational.
func (s script) opening() []byte {
	return append(s.keepAlive(), s.one(wire.Message{Type: wire.Address, Addresses: []netip.Addr{s.id}})...)
}

// labelFor returns the label that peers give to the prefix at position i of a block.
func labelFor(i int) uint32 { return label.MinGeneric + uint32(i) }

// each returns a message for each prefix, in full PDUs.
func (s script) each(kind wire.MessageType, prefixes block) []byte {
	packer := s.packer()
	m := wire.Message{Type: kind, FEC: wire.FEC{Prefixes: make([]netip.Prefix, 1)}}
	for i := range prefixes.count {
		m.ID, m.FEC.Prefixes[0], m.Label.Value = wire.MessageID(i+1), prefixes.prefix(i), label.Generic(labelFor(i))
		packer.Add(&m)
	}
	return packer.Take(nil)
}

func (s script) probe() []byte { return s.each(wire.LabelWithdraw, marker) }

// lesson is a mapping for each prefix, and a probe.
func (s script) lesson(prefixes block) []byte {
	return append(s.each(wire.LabelMapping, prefixes), s.probe()...)
}
