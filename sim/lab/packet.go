package lab

import (
	"cmp"

	"github.com/gopacket/gopacket"
	"github.com/gopacket/gopacket/layers"

	"github.com/splice-mpls/splice/drivers/atm"
	"github.com/splice-mpls/splice/drivers/framerelay"
	"github.com/splice-mpls/splice/hal/label"
	"github.com/splice-mpls/splice/sim/topology"
)

// Packet is an Ethernet frame, or what an AAL5 packet or a Frame Relay frame held.
type Packet struct {
	From    *topology.End
	Circuit label.Label // [label.None] on an Ethernet
	Data    []byte      // must not be modified
}

// Reassembler turns frames into packets. The zero value is ready for use.
type Reassembler struct{ unfinished map[channel]*atm.Reassembler }

type channel struct {
	from    *topology.End
	circuit label.Label
}

// Add takes a link's next frame, and reports whether that ended a sound packet.
func (r *Reassembler) Add(frame Frame) (Packet, bool) {
	switch frame.From.Link.Kind {
	case label.KindATM:
		return r.addCell(frame)
	case label.KindDLCI:
		address, payload, err := framerelay.ParseFrame(frame.Data)
		return Packet{frame.From, address.DLCI, payload}, err == nil
	default:
		return Packet{From: frame.From, Data: frame.Data}, true
	}
}

func (r *Reassembler) addCell(frame Frame) (Packet, bool) {
	header, payload, err := atm.ParseCell(frame.Data)
	if err != nil {
		return Packet{}, false
	}
	if r.unfinished == nil {
		r.unfinished = map[channel]*atm.Reassembler{}
	}
	on := channel{frame.From, header.Circuit}
	if r.unfinished[on] == nil {
		r.unfinished[on] = new(atm.Reassembler)
	}
	data, err := r.unfinished[on].Add(header.PTI, payload)
	return Packet{frame.From, header.Circuit, data}, err == nil && data != nil
}

// Decode reads the packet. One on a circuit starts at its shim or, if that is
// the control circuit, at its IP header.
func (p Packet) Decode() gopacket.Packet {
	if p.From.Line == nil {
		return gopacket.NewPacket(p.Data, layers.LayerTypeEthernet, gopacket.NoCopy)
	}
	if p.Circuit != p.From.Line.Control() {
		return gopacket.NewPacket(p.Data, layers.LayerTypeMPLS, gopacket.NoCopy)
	}
	cut := atm.CutLLC
	if p.From.Link.Kind == label.KindDLCI {
		cut = framerelay.CutNLPID
	}
	ip, _ := cut(p.Data) // anything else decodes as an error
	return gopacket.NewPacket(ip, layers.LayerTypeIPv4, gopacket.NoCopy)
}

// dissect returns the packet's labels and TTL, and its payload if it is UDP.
func (p Packet) dissect() (hop Hop, payload []byte) {
	hop.From = p.From
	for _, layer := range p.Decode().Layers() {
		switch header := layer.(type) {
		case *layers.MPLS:
			carried := label.Generic(header.Label)
			if hop.Labels == nil {
				hop.TTL, carried = header.TTL, cmp.Or(p.Circuit, carried)
			}
			hop.Labels = append(hop.Labels, carried)
		case *layers.IPv4:
			if hop.Labels == nil {
				hop.TTL = header.TTL
			}
		case *layers.UDP:
			payload = header.Payload
		}
	}
	return hop, payload
}
