package police

import (
	"bytes"
	"net/netip"
	"testing"
	"testing/synctest"
	"time"
)

var router = netip.MustParseAddr("192.0.2.1")

func newQueue(rates Rates) *Queue {
	return New(Options{Rates: rates, IsLocal: func(a netip.Addr) bool { return a == router }})
}

func frameFrom(host int, transport byte, port uint16) []byte {
	frame := make([]byte, ethernetLength+ipv4Length+4)
	be.PutUint32(frame[8:], uint32(host))
	be.PutUint16(frame[12:], typeIPv4)
	ip := frame[ethernetLength:]
	ip[0], ip[8], ip[9] = 0x45, 255, transport
	copy(ip[16:], router.AsSlice())
	be.PutUint16(ip[22:], port)
	return frame
}

func TestRoutingProtocolsGoFirst(t *testing.T) {
	request := frameFrom(1, 0, 0)
	be.PutUint16(request[12:], typeARP)
	transit := frameFrom(1, protocolTCP, portBGP)
	transit[ethernetLength+19]++
	routing := [][]byte{
		request, frameFrom(1, protocolOSPF, 0), frameFrom(1, protocolUDP, portLDP), frameFrom(1, protocolTCP, portLDP),
		frameFrom(1, protocolTCP, portBGP), frameFrom(1, protocolUDP, portBFD),
	}
	rest := [][]byte{frameFrom(1, protocolTCP, 22), transit}
	for length := range transit {
		rest = append(rest, routing[3][:length])
	}
	q := newQueue(Rates{})
	for _, frame := range append(rest, routing...) {
		q.Put(frame)
	}
	for i, want := range append(routing, rest...) {
		if got, _ := q.Take(t.Context()); !bytes.Equal(got, want) {
			t.Fatalf("frame %d is %x, want %x", i, got, want)
		}
	}
}

func TestAFloodCostsOnlyItsSender(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		q := newQueue(Rates{Routing: 400, Sender: 100})
		for range 1000 {
			q.Put(frameFrom(1, protocolTCP, portLDP))
		}
		for range 100 {
			q.Put(frameFrom(2, protocolTCP, portLDP))
		}
		time.Sleep(time.Second)
		q.Put(frameFrom(1, protocolTCP, portLDP))
		if got := q.Drops(); got != (Drops{Sender: 900}) || len(q.routing.frames) != 201 {
			t.Errorf("dropped %+v and queued %d", got, len(q.routing.frames))
		}
	})
}

func TestForgedSendersLeaveRoomForAKnownOne(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		q := newQueue(Rates{Routing: 100})
		q.Put(frameFrom(0, protocolUDP, portLDP))
		for host := range 50_000 {
			q.Put(frameFrom(1+host, protocolUDP, portLDP))
		}
		before := q.Drops()
		q.Put(frameFrom(0, protocolUDP, portLDP))
		if q.Drops() != before || before.Routing == 0 || len(q.routing.senders) != maxSenders {
			t.Errorf("drops went from %+v to %+v, with %d senders", before, q.Drops(), len(q.routing.senders))
		}
		time.Sleep(2 * senderLife)
		if q.Put(frameFrom(0, protocolUDP, portLDP)); len(q.routing.senders) != 1 {
			t.Errorf("%d senders are still remembered", len(q.routing.senders))
		}
	})
}

func TestIPv6Classes(t *testing.T) {
	own := netip.MustParseAddr("2001:db8::1")
	q := New(Options{IsLocal: func(a netip.Addr) bool { return a == own }})
	for _, c := range []struct {
		to                  string
		hopLimit, transport byte
		payload             []byte
		want                sender
	}{
		{"ff02::1:ff00:1", 255, protocolICMPv6, []byte{135, 0, 0, 0}, sender{protocol: neighborDiscovery}},
		{"2001:db8::1", 255, protocolICMPv6, []byte{136, 0, 0, 0}, sender{protocol: neighborDiscovery}},
		{"fe80::1", 64, protocolICMPv6, []byte{128, 0, 0, 0}, sender{}},
		{"ff02::5", 1, protocolOSPF, nil, sender{protocol: ospf}},
		{"fe80::1", 1, protocolOSPF, nil, sender{protocol: ospf}},
		{"ff02::2", 255, protocolUDP, []byte{2, 134, 2, 134}, sender{protocol: ldpHello}},
		{"2001:db8::1", 64, protocolTCP, []byte{2, 134, 9, 9}, sender{protocol: ldpSession, relayed: true}},
		{"2001:db8::9", 255, protocolTCP, []byte{2, 134, 9, 9}, sender{}},
		{"2001:db8::1", 255, protocolTCP, []byte{2, 134}, sender{}},
	} {
		frame := make([]byte, ethernetLength+ipv6Length)
		be.PutUint16(frame[12:], typeIPv6)
		ip := frame[ethernetLength:]
		ip[0], ip[6], ip[7] = 0x60, c.transport, c.hopLimit
		copy(ip[24:], netip.MustParseAddr(c.to).AsSlice())
		if got := q.classify(append(frame, c.payload...)); got != c.want {
			t.Errorf("%+v is classed as %+v", c, got)
		}
	}
}
