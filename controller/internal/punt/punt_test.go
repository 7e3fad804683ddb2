package punt_test

import (
	"bytes"
	"net"
	"net/netip"
	"slices"
	"testing"

	"github.com/gopacket/gopacket"
	"github.com/gopacket/gopacket/layers"

	"github.com/splice-mpls/splice/controller/internal/punt"
	"github.com/splice-mpls/splice/hal"
)

const (
	local  = "192.0.2.1"
	remote = "198.51.100.7"
	sender = "203.0.113.9"

	local6  = "2001:db8::1"
	remote6 = "2001:db8:7::7"
	sender6 = "2001:db8:9::9"
)

func isLocal(address netip.Addr) bool { return address.String() == local || address.String() == local6 }

// frame builds a packet under labels, the top one of which has a TTL of 9.
func frame(t testing.TB, destination string, ttl uint8, labels ...uint32) []byte {
	ethernet := &layers.Ethernet{SrcMAC: net.HardwareAddr{2, 0, 0, 0, 0, 1}, DstMAC: net.HardwareAddr{2, 0, 0, 0, 0, 2}, EthernetType: layers.EthernetTypeIPv4}
	stack := []gopacket.SerializableLayer{ethernet}
	for i, value := range labels {
		ethernet.EthernetType = layers.EthernetTypeMPLSUnicast
		stack = append(stack, &layers.MPLS{Label: value, TTL: uint8(9 + i), StackBottom: i == len(labels)-1})
	}
	to := net.ParseIP(destination)
	var ip gopacket.SerializableLayer = &layers.IPv4{Version: 4, TTL: ttl, Protocol: layers.IPProtocolUDP, SrcIP: net.ParseIP(sender), DstIP: to}
	if to.To4() == nil {
		ip = &layers.IPv6{Version: 6, HopLimit: ttl, NextHeader: layers.IPProtocolUDP, SrcIP: net.ParseIP(sender6), DstIP: to}
		if len(labels) == 0 {
			ethernet.EthernetType = layers.EthernetTypeIPv6
		}
	}
	buffer := gopacket.NewSerializeBuffer()
	options := gopacket.SerializeOptions{FixLengths: true, ComputeChecksums: true}
	if err := gopacket.SerializeLayers(buffer, options, append(stack, ip, gopacket.Payload(bytes.Repeat([]byte("x"), 64)))...); err != nil {
		t.Fatal(err)
	}
	return buffer.Bytes()
}

func TestFromEthernet(t *testing.T) {
	for name, c := range map[string]struct {
		reason   hal.PuntReason
		in, want []byte
	}{
		"plain":                   {hal.PuntExpired, frame(t, remote, 1), frame(t, remote, 1)},
		"to us, under null":       {hal.PuntHost, frame(t, local, 255, 0), frame(t, local, 255)},
		"to us, expired":          {hal.PuntExpired, frame(t, local, 64, 16), frame(t, local, 64)},
		"expired":                 {hal.PuntExpired, frame(t, remote, 64, 16, 17), frame(t, remote, 1)},
		"onward":                  {hal.PuntHost, frame(t, remote, 64, 16, 17), frame(t, remote, 9)},
		"unresolved":              {hal.PuntUnresolved, frame(t, remote, 64, 0, 16), frame(t, remote, 9)},
		"IPv6 to us, under null":  {hal.PuntHost, frame(t, local6, 255, 2), frame(t, local6, 255)},
		"IPv6 onward":             {hal.PuntNoRoute, frame(t, remote6, 64, 16), frame(t, remote6, 9)},
		"IPv6 expired":            {hal.PuntExpired, frame(t, remote6, 64, 16), frame(t, remote6, 1)},
		"labelled link-local":     {hal.PuntControl, frame(t, "fe80::1", 255, 2), nil},
		"half an IPv6 header":     {hal.PuntHost, frame(t, remote6, 64, 16)[:57], nil},
		"another router's label":  {hal.PuntUnresolved, frame(t, remote, 64, 16, 17), nil},
		"no bottom of stack":      {hal.PuntHost, frame(t, remote, 64, 16, 17)[:18], nil},
		"half an IP header":       {hal.PuntHost, frame(t, remote, 64, 16)[:28], nil},
		"half an Ethernet header": {hal.PuntControl, frame(t, remote, 64)[:7], nil},
		"something other than IP": {hal.PuntHost, append(frame(t, remote, 64, 16)[:18], make([]byte, 40)...), nil},
	} {
		got, ok := punt.FromEthernet(hal.Packet{Reason: c.reason, Frame: c.in}, isLocal)
		if ok != (c.want != nil) || !bytes.Equal(got, c.want) {
			t.Errorf("%s: got %x, %v; want %x", name, got, ok, c.want)
		}
	}
}

func FuzzFromEthernet(f *testing.F) {
	f.Add(frame(f, remote, 64, 16, 17), uint8(hal.PuntExpired))
	f.Fuzz(func(t *testing.T, in []byte, reason uint8) {
		out, ok := punt.FromEthernet(hal.Packet{Reason: hal.PuntReason(reason), Frame: slices.Clone(in)}, isLocal)
		if ok && (!bytes.Equal(out[:12], in[:12]) || bytes.Equal(out[12:14], []byte{0x88, 0x47})) {
			t.Errorf("%x became %x", in, out)
		}
	})
}
