package p4switch_test

import (
	"encoding/binary"
	"net"
	"slices"

	"github.com/gopacket/gopacket"
	"github.com/gopacket/gopacket/layers"

	"github.com/splice-mpls/splice/hal"
)

const (
	broadcast = 0xffff_ffff_ffff
	sender    = 0x0200_0000_0099
)

func portMAC(port hal.PortID) uint64      { return 0x0200_0001_0000 + uint64(port) }
func neighbourMAC(port hal.PortID) uint64 { return 0x0200_0002_0000 + uint64(port) }

func macBytes(mac uint64) []byte { return binary.BigEndian.AppendUint64(nil, mac)[2:] }

func ethernet(destination uint64, etherType uint16, payload []byte) []byte {
	return slices.Concat(macBytes(destination), macBytes(sender), binary.BigEndian.AppendUint16(nil, etherType), payload)
}

// shim is a label stack entry, but for the bottom bit.
type shim struct{ label, ttl, class uint32 }

// body is a frame from its EtherType on.
type body []byte

func stacked(payload []byte, stack ...shim) body {
	if len(stack) == 0 {
		if payload[0]>>4 == 6 {
			return append(body{0x86, 0xdd}, payload...)
		}
		return append(body{0x08, 0x00}, payload...)
	}
	b := body{0x88, 0x47}
	for _, s := range stack {
		b = binary.BigEndian.AppendUint32(b, s.label<<12|s.class<<9|s.ttl)
	}
	b[len(b)-2] |= 1
	return append(b, payload...)
}

// arriving addresses the frame to port 1.
func (b body) arriving() []byte {
	return slices.Concat(macBytes(portMAC(1)), macBytes(sender), []byte(b))
}

func (b body) outOf(port hal.PortID) output {
	return emitted(port, slices.Concat(macBytes(neighbourMAC(port)), macBytes(portMAC(port)), []byte(b)))
}

// datagram is an IPv4 packet whose payload starts as UDP's and TCP's do.
type datagram struct {
	layers.IPv4
	sourcePort uint16
}

func ip(destination string, ttl uint8, changes ...func(*datagram)) []byte {
	d := datagram{IPv4: layers.IPv4{
		Version: 4, TOS: 0xb8, Id: 7, TTL: ttl, Protocol: layers.IPProtocolUDP, Flags: layers.IPv4DontFragment,
		SrcIP: net.IP{192, 0, 2, 1}, DstIP: net.ParseIP(destination),
	}}
	for _, change := range changes {
		change(&d)
	}
	payload := append(binary.BigEndian.AppendUint16(nil, d.sourcePort), "and the rest"...)
	buffer, options := gopacket.NewSerializeBuffer(), gopacket.SerializeOptions{FixLengths: true, ComputeChecksums: true}
	if err := gopacket.SerializeLayers(buffer, options, &d.IPv4, gopacket.Payload(payload)); err != nil {
		panic(err)
	}
	return buffer.Bytes()
}

func routerAlert(d *datagram) {
	d.Options = append(d.Options, layers.IPv4Option{OptionType: 148, OptionLength: 4, OptionData: []byte{0, 9}})
}

func mostOptions(d *datagram) {
	for range 10 {
		routerAlert(d)
	}
}

func flipped(data []byte, at int) []byte {
	data = slices.Clone(data)
	data[at] ^= 1
	return data
}
