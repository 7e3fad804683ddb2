package punt_test

import (
	"bytes"
	"context"
	"fmt"
	"net"
	"net/netip"
	"slices"
	"strings"
	"testing"
	"testing/synctest"

	"github.com/google/go-cmp/cmp"
	"github.com/gopacket/gopacket"
	"github.com/gopacket/gopacket/layers"
	"go.uber.org/zap"
	"golang.org/x/net/icmp"

	"github.com/splice-mpls/splice/controller/fib"
	"github.com/splice-mpls/splice/controller/internal/punt"
	"github.com/splice-mpls/splice/hal"
	"github.com/splice-mpls/splice/hal/label"
)

// router gets packets on port 1. It has an exit by port 2 for remote and every
// label, and unless it is lost, one by port 3 for the sender.
type router struct {
	hal.Device
	out  label.Label
	lost bool
	sent []hal.Packet
}

func (r *router) IsLocal(address netip.Addr) bool { return isLocal(address) }

func (r *router) AddressFor(_ hal.PortID, peer netip.Addr) netip.Addr {
	if peer.Is6() {
		return netip.MustParseAddr(local6)
	}
	return netip.MustParseAddr(local)
}

func (r *router) Lookup(_ context.Context, labels []label.Label, to netip.Addr) (fib.Forwarding, error) {
	switch {
	case len(labels) > 0 || to.String() == remote || to.String() == remote6:
		return fib.Forwarding{Device: r, NextHop: hal.NextHop{Port: 2}, Label: r.out, TTLDecrement: 1, MTU: 1300}, nil
	case r.lost:
		return fib.Forwarding{}, nil
	default:
		return fib.Forwarding{Device: r, NextHop: hal.NextHop{Port: 3}, Label: label.Generic(300), TTLDecrement: 1}, nil
	}
}

func (r *router) Send(port hal.PortID, frame []byte) error {
	r.sent = append(r.sent, hal.Packet{Port: port, Frame: frame})
	return nil
}

// offer returns how many of frames were taken, once they have been answered.
func (r *router) offer(t *testing.T, reason hal.PuntReason, frames ...[]byte) (taken int) {
	synctest.Test(t, func(t *testing.T) {
		answerer := punt.NewAnswerer(r, r, zap.NewNop())
		go answerer.Run(t.Context())
		for _, frame := range frames {
			if answerer.Offer(hal.Packet{Port: 1, Reason: reason, Frame: frame}) {
				taken++
			}
		}
		synctest.Wait()
	})
	return taken
}

func counting(size int) (data []byte) {
	for i := range size {
		data = append(data, byte(i%251))
	}
	return data
}

// big is [frame] with an IP packet of a given size, and a changed IPv4 header.
func big(t testing.TB, to string, size int, change func(*layers.IPv4), labels ...uint32) []byte {
	small := frame(t, to, 64, labels...)
	start, buffer := 14+4*len(labels), gopacket.NewSerializeBuffer()
	var ip gopacket.SerializableLayer
	switch header := gopacket.NewPacket(small, layers.LayerTypeEthernet, gopacket.Default).NetworkLayer().(type) {
	case *layers.IPv4:
		change(header)
		ip, size = header, size-20-4*len(header.Options)
	case *layers.IPv6:
		ip, size = header, size-40
	}
	if err := gopacket.SerializeLayers(buffer, gopacket.SerializeOptions{FixLengths: true, ComputeChecksums: true}, ip, gopacket.Payload(counting(size))); err != nil {
		t.Fatal(err)
	}
	return append(small[:start], buffer.Bytes()...)
}

func df(ip *layers.IPv4) { ip.Flags = layers.IPv4DontFragment }
func plain(*layers.IPv4) {}

func describe(t *testing.T, sent hal.Packet) string {
	words := []string{fmt.Sprint("port ", sent.Port)}
	for _, layer := range gopacket.NewPacket(sent.Frame, layers.LayerTypeEthernet, gopacket.Default).Layers() {
		switch l := layer.(type) {
		case *layers.MPLS:
			words = append(words, fmt.Sprintf("[%d ttl %d]", l.Label, l.TTL))
		case *layers.IPv4:
			if err, sum := l.VerifyChecksum(); err != nil || !sum.Valid {
				t.Errorf("bad checksum in %x", l.Contents)
			}
			if l.Protocol == layers.IPProtocolICMPv4 {
				words = append(words, describeICMP(t, l.SrcIP, l.DstIP, 1, l.Payload))
			} else {
				words = append(words, fmt.Sprintf("%d+%d at %d ttl %d %v", 4*l.IHL, len(l.Payload), 8*l.FragOffset, l.TTL, l.Flags))
			}
		case *layers.IPv6:
			words = append(words, describeICMP(t, l.SrcIP, l.DstIP, 58, l.Payload))
		}
	}
	return strings.TrimSpace(strings.Join(words, " "))
}

func describeICMP(t *testing.T, from, to net.IP, protocol int, data []byte) string {
	message, err := icmp.ParseMessage(protocol, data)
	if err != nil || !isLocal(netip.MustParseAddr(from.String())) || to.String() != sender && to.String() != sender6 {
		t.Fatalf("from %v to %v: %x: %v", from, to, data, err)
	}
	text := fmt.Sprint(message.Type)
	var extensions []icmp.Extension
	switch body := message.Body.(type) {
	case *icmp.TimeExceeded:
		extensions = body.Extensions
	case *icmp.DstUnreach:
		text, extensions = fmt.Sprintf("%s/%d mtu %d", text, message.Code, int(data[6])<<8|int(data[7])), body.Extensions
	case *icmp.PacketTooBig:
		text = fmt.Sprintf("%s mtu %d", text, body.MTU)
	}
	for _, extension := range extensions {
		if stack, ok := extension.(*icmp.MPLSLabelStack); ok {
			text += fmt.Sprint(" ", stack.Labels)
		}
	}
	return text
}

func TestAnswers(t *testing.T) {
	const tooBig, expired = hal.PuntTooBig, hal.PuntExpired
	swap, pop, lost := router{out: label.Generic(200)}, router{out: label.ImplicitNull}, router{out: label.Generic(200), lost: true}
	with := func(change func(*layers.IPv4), labels ...uint32) []byte {
		return big(t, remote, 1500, change, labels...)
	}
	options := func(ip *layers.IPv4) { // router alert is copied, and record route is not
		ip.Options = []layers.IPv4Option{{OptionType: 7, OptionLength: 4, OptionData: []byte{4, 0}}, {OptionType: 148, OptionLength: 4, OptionData: []byte{0, 0}}}
	}
	icmpError := with(func(ip *layers.IPv4) { ip.Protocol = layers.IPProtocolICMPv4 }, 16)
	icmpError[14+4+20] = 11
	damaged := with(plain, 16)
	damaged[14+4+1]++
	for name, c := range map[string]struct {
		router router
		reason hal.PuntReason
		frame  []byte
		want   []string
	}{
		"expired":              {swap, expired, with(plain, 16), []string{"port 3 [300 ttl 255] time exceeded [{16 0 true 9}]"}},
		"expired IPv6":         {swap, expired, frame(t, remote6, 64, 16), []string{"port 3 [300 ttl 255] time exceeded [{16 0 true 9}]"}},
		"expired, no way back": {lost, expired, with(plain, 16), []string{"port 2 [200 ttl 255] time exceeded [{16 0 true 9}]"}},
		"expired in a tunnel":  {swap, expired, with(plain, 16, 17), []string{"port 2 [200 ttl 255] [17 ttl 10] time exceeded [{16 0 false 9} {17 0 true 10}]"}},
		"DF at the ingress":    {swap, tooBig, with(df), []string{"port 3 [300 ttl 255] destination unreachable/4 mtu 1300"}},
		"DF, no way back":      {lost, tooBig, with(df), []string{"port 1 destination unreachable/4 mtu 1300"}},
		"DF in transit":        {swap, tooBig, with(df, 16), []string{"port 3 [300 ttl 255] destination unreachable/4 mtu 1296 [{16 0 true 9}]"}},
		"IPv6 at the ingress":  {swap, tooBig, big(t, remote6, 1500, nil), []string{"port 3 [300 ttl 255] packet too big mtu 1300"}},
		"IPv6 in transit":      {swap, tooBig, big(t, remote6, 1500, nil, 16), []string{"port 3 [300 ttl 255] packet too big mtu 1296"}},
		"only padding too big": {swap, tooBig, append(big(t, remote, 1300, df), 0, 0), []string{"port 2 [200 ttl 63] 20+1280 at 0 ttl 63 DF"}},

		"cut and pushed":            {swap, tooBig, with(plain), []string{"port 2 [200 ttl 63] 20+1280 at 0 ttl 63 MF", "port 2 [200 ttl 63] 20+200 at 1280 ttl 63"}},
		"cut and swapped":           {swap, tooBig, with(plain, 16), []string{"port 2 [200 ttl 8] 20+1272 at 0 ttl 64 MF", "port 2 [200 ttl 8] 20+208 at 1272 ttl 64"}},
		"cut and popped":            {pop, tooBig, with(plain, 16), []string{"port 2 20+1272 at 0 ttl 8 MF", "port 2 20+208 at 1272 ttl 8"}},
		"cut and popped to a label": {pop, tooBig, with(plain, 16, 17), []string{"port 2 [17 ttl 8] 20+1272 at 0 ttl 64 MF", "port 2 [17 ttl 8] 20+208 at 1272 ttl 64"}},
		"cut with options":          {pop, tooBig, with(options), []string{"port 2 28+1272 at 0 ttl 63 MF", "port 2 24+200 at 1272 ttl 63"}},
		"cut again":                 {pop, tooBig, with(func(ip *layers.IPv4) { ip.Flags, ip.FragOffset = layers.IPv4MoreFragments, 10 }), []string{"port 2 20+1280 at 80 ttl 63 MF", "port 2 20+200 at 1360 ttl 63 MF"}},

		"labels for a plain hop": {router{}, tooBig, with(plain, 16, 17), nil},
		"about an error":         {swap, expired, icmpError, nil},
		"about a later fragment": {swap, expired, with(func(ip *layers.IPv4) { ip.FragOffset = 1 }, 16), nil},
		"from no one station":    {swap, expired, with(func(ip *layers.IPv4) { ip.SrcIP = net.IP{224, 0, 0, 1} }, 16), nil},
		"damaged":                {swap, tooBig, damaged, nil},
		"cut short":              {swap, tooBig, with(plain, 16)[:1400], nil},
	} {
		taken := c.router.offer(t, c.reason, c.frame)
		var got []string
		for _, sent := range c.router.sent {
			got = append(got, describe(t, sent))
		}
		if diff := cmp.Diff(c.want, got); diff != "" || taken != 1 {
			t.Errorf("%s: took %d (-want +got):\n%s", name, taken, diff)
		}
	}
}

func TestFragmentsHoldTheWholePayload(t *testing.T) {
	var r router
	r.offer(t, hal.PuntTooBig, big(t, remote, 9000, plain))
	var joined []byte
	for _, sent := range r.sent {
		joined = append(joined, sent.Frame[14+20:]...)
	}
	if len(r.sent) != 8 || !bytes.Equal(joined, counting(8980)) {
		t.Errorf("%d fragments hold %d bytes, or the wrong ones", len(r.sent), len(joined))
	}
}

func TestWhatTheHostAnswersIsLeftToIt(t *testing.T) {
	var r router
	expired := r.offer(t, hal.PuntExpired, frame(t, remote, 1), frame(t, local, 1, 16), frame(t, "127.0.0.1", 1, 16), nil)
	if taken := expired + r.offer(t, hal.PuntNoRoute, frame(t, remote, 64, 16)); taken > 0 || len(r.sent) > 0 {
		t.Errorf("took %d packets and sent %d", taken, len(r.sent))
	}
}

func TestAFloodIsLimitedAndStarvesNoOtherTask(t *testing.T) {
	var r router
	r.offer(t, hal.PuntTooBig, append(slices.Repeat([][]byte{big(t, remote, 1500, df)}, 5000), big(t, remote, 1500, plain))...)
	sent := map[hal.PortID]int{}
	for _, packet := range r.sent {
		sent[packet.Port]++
	}
	if sent[3] != 100 || sent[2] != 2 {
		t.Errorf("sent %d errors and %d fragments, want 100 and 2", sent[3], sent[2])
	}
}

func FuzzAnswerer(f *testing.F) {
	f.Add(big(f, remote, 1500, plain, 16, 17), true)
	f.Add(big(f, remote6, 1500, nil, 16), true)
	f.Add(frame(f, remote, 64, 16), false)
	f.Fuzz(func(t *testing.T, in []byte, tooBig bool) {
		r, reason := router{out: label.Generic(200)}, hal.PuntExpired
		if tooBig {
			reason = hal.PuntTooBig
		}
		r.offer(t, reason, in)
		for _, sent := range r.sent {
			if len(sent.Frame) > 14+4+1300 {
				t.Errorf("%x led to a frame of %d bytes", in, len(sent.Frame))
			}
		}
	})
}
