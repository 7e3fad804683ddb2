package punt

import (
	"net/netip"
	"slices"

	"golang.org/x/net/icmp"
	"golang.org/x/net/ipv4"
	"golang.org/x/net/ipv6"
)

const (
	errorTTL     = 255  // it may have to go to the end of the path and back
	errorService = 0xc0 // internetwork control (RFC 1812 section 4.3.2.5)

	// shortQuote is where traceroute looks for extensions (RFC 4884 section 5).
	shortQuote = 128
	// longQuote leaves a Packet Too Big room for labels on a link of 1280 bytes.
	longQuote = 1024

	fragmentationNeeded = 4
)

// deservesError applies RFC 1812 section 4.3.2.7 and RFC 4443 section 2.4.
func (ip datagram) deservesError() bool {
	protocol, payload, first := ip.transport()
	switch to := ip.destination(); {
	case !ip.source().IsGlobalUnicast() || !to.IsGlobalUnicast() && !to.IsLoopback():
		return false
	case ip.is6():
		const firstInformational = 128
		return protocol != protocolICMPv6 || len(payload) > 0 && payload[0] >= firstInformational && payload[0] != redirect
	case protocol == protocolICMP:
		const unreachable, quench, redirect4, exceeded, parameter = 3, 4, 5, 11, 12
		return first && len(payload) > 0 && !slices.Contains([]byte{unreachable, quench, redirect4, exceeded, parameter}, payload[0])
	default:
		return first
	}
}

func (a arrival) quote(most int) []byte { return a.ip[:min(most, len(a.ip))] }

// extensions shows the labels as they arrived (RFC 4950).
func (a arrival) extensions() []icmp.Extension {
	if len(a.stack) == 0 {
		return nil
	}
	shown := &icmp.MPLSLabelStack{Class: 1, Type: 1}
	for i := range a.stack.depth() {
		s := a.stack.at(i)
		shown.Labels = append(shown.Labels, icmp.MPLSLabel{Label: int(s.label().Value()), TC: s.class(), S: s.bottom(), TTL: int(s.ttl())})
	}
	return []icmp.Extension{shown}
}

func (a arrival) timeExceeded() icmp.Message {
	message := icmp.Message{Type: ipv4.ICMPTypeTimeExceeded, Body: &icmp.TimeExceeded{Data: a.quote(shortQuote), Extensions: a.extensions()}}
	if a.ip.is6() {
		message.Type = ipv6.ICMPTypeTimeExceeded
	}
	return message
}

func (a arrival) tooBig(mtu int) (icmp.Message, error) {
	if a.ip.is6() { // this type has no room for extensions
		return icmp.Message{Type: ipv6.ICMPTypePacketTooBig, Body: &icmp.PacketTooBig{MTU: mtu, Data: a.quote(longQuote)}}, nil
	}
	body, err := (&icmp.DstUnreach{Data: a.quote(shortQuote), Extensions: a.extensions()}).Marshal(protocolICMP)
	if err != nil {
		return icmp.Message{}, err
	}
	be.PutUint16(body[2:], uint16(mtu)) // RFC 1191, for which DstUnreach has no field
	return icmp.Message{Type: ipv4.ICMPTypeDestinationUnreachable, Code: fragmentationNeeded, Body: &icmp.RawBody{Data: body}}, nil
}

// carrying returns the datagram for an ICMP message.
func carrying(message icmp.Message, from, to netip.Addr) (datagram, error) {
	if to.Is6() {
		payload, err := message.Marshal(icmp.IPv6PseudoHeader(from.AsSlice(), to.AsSlice()))
		ip := slices.Concat([]byte{6<<4 | errorService>>4, 0, 0, 0, 0, 0, protocolICMPv6, errorTTL}, from.AsSlice(), to.AsSlice(), payload)
		be.PutUint16(ip[payloadLengthOffset:], uint16(len(payload)))
		return ip, err
	}
	payload, err := message.Marshal(nil)
	// With DF set it needs no identification (RFC 6864).
	head := []byte{4<<4 | ipv4Length/4, errorService, 0, 0, 0, 0, dontFragment >> 8, 0, errorTTL, protocolICMP, 0, 0}
	return datagram(slices.Concat(head, from.AsSlice(), to.AsSlice(), payload)).seal(), err
}
