package echo

import (
	"bytes"
	"net/netip"
	"testing"
)

func FuzzDecode(f *testing.F) {
	address := netip.MustParseAddrPort("192.0.2.1:3503")
	link := Link{Router: address.Addr()}
	seed := Message{FECs: []FEC{LDP(netip.PrefixFrom(link.Router, 32))}, Mappings: []Mapping{{Link: link}}, Arrival: &Arrival{Link: link}}.Encode()
	f.Add(seed)
	f.Add(Packet{Stack: []Shim{{TTL: 1}}, From: address, To: address, Payload: seed}.Encode())
	f.Fuzz(func(t *testing.T, data []byte) {
		if packet, ok := ParsePacket(data, true); ok {
			data = packet.Payload
		}
		message, err := Decode(data)
		if err != nil || len(data) > 1<<15 {
			return
		}
		if again, err := Decode(message.Encode()); err != nil || !bytes.Equal(again.Encode(), message.Encode()) {
			t.Errorf("%+v came back as %+v, %v", message, again, err)
		}
	})
}
