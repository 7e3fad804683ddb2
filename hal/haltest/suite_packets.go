package haltest

import (
	"bytes"
	"encoding/binary"
	"maps"
	"net/netip"
	"slices"
	"testing"

	"github.com/splice-mpls/splice/hal"
	"github.com/splice-mpls/splice/hal/label"
)

var routerMAC, neighbourMAC = hal.MAC{2, 0, 0, 0, 0, 1}, hal.MAC{2, 0, 0, 0, 0, 2}

func ethernet(to hal.MAC, etherType uint16, payload []byte) []byte {
	return slices.Concat(to[:], neighbourMAC[:], binary.BigEndian.AppendUint16(nil, etherType), payload)
}

func arpFrame(serial byte) []byte {
	return ethernet(hal.MAC{0xff, 0xff, 0xff, 0xff, 0xff, 0xff}, 0x0806, bytes.Repeat([]byte{serial}, 46))
}

// datagram goes from 192.0.2.2 to 192.0.2.1, in a protocol for experiments.
var datagram = append([]byte{0x45, 0, 0, 46, 0, 0, 0, 0, 64, 253, 0xf5, 0xcf, 192, 0, 2, 2, 192, 0, 2, 1}, make([]byte, 26)...)

// datagram6 goes from 2001:db8::2 to 2001:db8::1, in the same protocol.
var datagram6 = slices.Concat([]byte{0x60, 0, 0, 0, 0, 6, 253, 64},
	netip.MustParseAddr("2001:db8::2").AsSlice(), netip.MustParseAddr("2001:db8::1").AsSlice(), make([]byte, 6))

// traffic is, for each table that counts, an entry, a frame that matches it, and
// an entry that the frame must not count for.
var traffic = map[hal.Table]struct {
	entry hal.Entry
	frame []byte
	idle  hal.Entry
}{
	hal.Routes: {routeTo("192.0.2.1/32")(toHost), ethernet(routerMAC, 0x0800, datagram), routeTo("0.0.0.0/0")(toHost)},
	hal.Labels: {
		labelled(label.Generic(0x100))(toHost),
		ethernet(routerMAC, 0x8847, slices.Concat([]byte{0, 0x10, 0x01, 64}, datagram)),
		labelled(label.Generic(0x101))(toHost),
	},
}

func (s *suite) openPort(t *testing.T) hal.Entry {
	t.Helper()
	if !slices.Contains(s.tables, hal.Ports) {
		t.Skip("needs a device with Ethernet ports")
	}
	port := hal.Port{ID: s.Port, MAC: routerMAC}
	s.write(t, hal.Insert, nil, port)
	return port
}

func (s *suite) wantPunt(t *testing.T, frame []byte, reason hal.PuntReason) {
	t.Helper()
	s.Arrive(bytes.Clone(frame))
	if got := s.watcher.Received(t, frame); got.Port != s.Port || got.Reason != reason {
		t.Errorf("the frame came from port %d as %v, want port %d and %v", got.Port, got.Reason, s.Port, reason)
	}
}

func (s *suite) packetIn(t *testing.T) {
	s.openPort(t)
	s.wantPunt(t, arpFrame(1), hal.PuntControl)
	if slices.Contains(s.tables, hal.Routes) {
		s.wantPunt(t, traffic[hal.Routes].frame, hal.PuntNoRoute)
		s.wantPunt(t, ethernet(routerMAC, 0x86dd, datagram6), hal.PuntNoRoute)
	}
}

func (s *suite) packetOut(t *testing.T) {
	frames := [][]byte{arpFrame(2), traffic[hal.Labels].frame, ethernet(routerMAC, 0x88b5, make([]byte, 1500))}
	for _, frame := range frames {
		buffer := bytes.Clone(frame)
		if err := s.Device.Send(s.Port, buffer); err != nil {
			t.Fatalf("Send: %v", err)
		}
		clear(buffer) // the device must have its own copy
	}
	for _, frame := range frames {
		await(t, s.Departed, "a sent frame", func(got []byte) bool { return bytes.Equal(got, frame) })
	}
}

func (s *suite) counters(t *testing.T) {
	port := s.openPort(t)
	for _, table := range s.tables {
		if !counted(table) {
			continue
		}
		const packets = 3
		busy, frame := traffic[table].entry, traffic[table].frame
		idle, absent := traffic[table].idle, samples[table].nth(1, 1).Key()
		s.write(t, hal.Insert, nil, busy, idle)
		for range packets {
			s.wantPunt(t, frame, hal.PuntHost)
		}
		s.write(t, hal.Modify, nil, busy) // which must not reset the count
		seen := hal.Counters{Packets: packets, Bytes: packets * uint64(len(frame))}
		s.wantCounters(t, nil)
		s.wantCounters(t, map[hal.Key]hal.Counters{busy.Key(): seen}, absent, port.Key(), hal.Key{Table: table})
		s.wantCounters(t, map[hal.Key]hal.Counters{idle.Key(): {}})
		s.wantCounters(t, map[hal.Key]hal.Counters{busy.Key(): seen, idle.Key(): {}}, absent)
		s.write(t, hal.Delete, nil, busy)
		s.wantCounters(t, nil, busy.Key())
		s.write(t, hal.Insert, nil, busy)
		s.wantCounters(t, map[hal.Key]hal.Counters{busy.Key(): {}})
	}
}

// wantCounters asks for the keys of want and for others that must be left out.
func (s *suite) wantCounters(t *testing.T, want map[hal.Key]hal.Counters, leftOut ...hal.Key) {
	t.Helper()
	got, err := s.Device.Counters(t.Context(), slices.AppendSeq(leftOut, maps.Keys(want)))
	if err != nil || !maps.Equal(got, want) {
		t.Errorf("Counters gave %v, %v; want %v", got, err, want)
	}
}
