package haltest

import (
	"bytes"
	"reflect"
	"slices"
	"testing"

	"github.com/splice-mpls/splice/hal"
)

// cardOnly takes the place of the tests that need Ethernet ports.
func (s *suite) cardOnly(t *testing.T, ports []hal.CardPort) {
	same := func(a, b hal.CardPort) bool {
		labels := a.Labels.Equal(b.Labels)
		a.Labels = b.Labels
		return labels && reflect.DeepEqual(a, b)
	}
	if !slices.EqualFunc(ports, CardPorts(), same) {
		t.Fatalf("the card has the ports %+v, want %+v", ports, CardPorts())
	}
	s.run(t, "full port", s.fullPort)
	s.run(t, "merge", s.merge)
	s.run(t, "circuit in use", s.circuitInUse)
	s.run(t, "control circuit", s.controlCircuit)
	s.run(t, "connection counters", s.connectionCounters)
}

func (s *suite) fullPort(t *testing.T) {
	held := []hal.Entry{control(1, vc(plainATM, 0, 32))}
	for n := range uint32(smallPort - 1) {
		held = append(held, connect(vc(plainATM, 0, 33+n), shim(16)))
	}
	spare := connect(vc(plainATM, 1, 33), shim(16))
	s.write(t, hal.Insert, nil, held...)
	s.write(t, hal.Insert, hal.ErrFull, spare, control(2, vc(plainATM, 1, 32)))
	s.write(t, hal.Modify, nil, connect(vc(plainATM, 0, 33), shim(17)))
	s.write(t, hal.Delete, nil, held[1])
	s.write(t, hal.Insert, nil, spare)
	s.wantHeld(t, held[2:], held[0], spare)
}

func (s *suite) merge(t *testing.T) {
	var held []hal.Entry
	for n, out := range []hal.Endpoint{vc(mergingATM, 0, 40), shim(40), hal.ToChannel(1)} {
		held = append(held, connect(vc(mergingATM, 1, 33+uint32(n)), out), connect(vc(mergingATM, 2, 33+uint32(n)), out))
	}
	alone := vc(plainATM, 0, 40)
	held = append(held, connect(shim(16), alone))
	s.write(t, hal.Insert, nil, held...)
	s.write(t, hal.Insert, hal.ErrInvalid, connect(shim(17), alone))
	s.write(t, hal.Modify, hal.ErrInvalid, connect(vc(mergingATM, 1, 33), alone))
	s.wantHeld(t, held)
}

func (s *suite) circuitInUse(t *testing.T) {
	controlled, in, out := vc(mergingATM, 0, 40), vc(mergingATM, 0, 41), dlci(wideFrameRelay, 41)
	held := []hal.Entry{control(1, controlled), connect(in, shim(16)), connect(shim(16), out)}
	s.write(t, hal.Insert, nil, held...)
	s.write(t, hal.Insert, hal.ErrInvalid, connect(controlled, shim(17)), control(2, controlled), control(3, in), control(4, out))
	s.write(t, hal.Modify, hal.ErrInvalid, control(1, out))
	s.write(t, hal.Delete, hal.ErrNotFound, connect(controlled, shim(17)))
	s.wantHeld(t, held)
}

// The Q.922 addresses of DLCIs 16 and 17, and the header of RFC 2427 for IPv4.
var dlci16, dlci17, routedIPv4 = []byte{0x04, 0x01}, []byte{0x04, 0x11}, []byte{0x03, 0xcc}

func (s *suite) controlCircuit(t *testing.T) {
	const channel = 77
	frame := slices.Concat(dlci16, routedIPv4, datagram)
	s.write(t, hal.Insert, nil, control(channel, dlci(CabledPort, 16)))
	buffer := bytes.Clone(datagram)
	if err := s.Device.Send(channel, buffer); err != nil {
		t.Fatalf("Send: %v", err)
	}
	clear(buffer) // the device must have its own copy
	await(t, s.Departed, "a sent packet", func(got []byte) bool { return bytes.Equal(got, frame) })
	s.Arrive(frame)
	if got := s.watcher.Received(t, datagram); got.Port != channel || got.Reason != hal.PuntControl {
		t.Errorf("the packet came on channel %d as %v, want %d and control", got.Port, got.Reason, channel)
	}
}

func (s *suite) connectionCounters(t *testing.T) {
	const channel, packets = 5, 3
	busy, idle := connect(dlci(CabledPort, 17), hal.ToChannel(channel)), connect(dlci(CabledPort, 18), shim(16))
	uncounted, labelled := control(channel, dlci(CabledPort, 16)), slices.Concat([]byte{0, 0, 0x01, 64}, datagram)
	s.write(t, hal.Insert, nil, busy, idle, uncounted)
	for range packets {
		s.Arrive(slices.Concat(dlci17, labelled))
		if got := s.watcher.Received(t, labelled); got.Port != channel || got.Reason != hal.PuntHost {
			t.Errorf("the packet came on channel %d as %v, want %d and host", got.Port, got.Reason, channel)
		}
	}
	s.write(t, hal.Modify, nil, connect(dlci(CabledPort, 17), shim(17))) // which must not reset the count
	seen := hal.Counters{Packets: packets, Bytes: packets * uint64(len(labelled))}
	s.wantCounters(t, nil)
	s.wantCounters(t, map[hal.Key]hal.Counters{busy.Key(): seen, idle.Key(): {}},
		uncounted.Key(), connectionSample.nth(1, 1).Key(), hal.Key{Table: hal.Connections})
	s.write(t, hal.Delete, nil, busy)
	s.wantCounters(t, nil, busy.Key())
	s.write(t, hal.Insert, nil, busy)
	s.wantCounters(t, map[hal.Key]hal.Counters{busy.Key(): {}})
}
