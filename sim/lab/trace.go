package lab

import (
	"bytes"
	"context"
	"crypto/rand"
	"fmt"
	"net/netip"
	"slices"
	"strings"
	"time"

	"github.com/gopacket/gopacket"
	"github.com/gopacket/gopacket/layers"

	"github.com/splice-mpls/splice/hal/label"
	"github.com/splice-mpls/splice/sim/topology"
)

const (
	probePort       = 9 // discard
	firstSourcePort = 20000
	probeInterval   = 100 * time.Millisecond
	probeBacklog    = 1024
)

// Hop is a packet as it was seen on one link.
type Hop struct {
	From   *topology.End
	Labels []label.Label // outermost first
	TTL    uint8         // of the outermost header
}

// Trace is the links that one packet crossed, in order.
type Trace []Hop

// String writes a trace as "h1 > r1 [16]> r2 > h2".
func (t Trace) String() string {
	if len(t) == 0 {
		return "no link"
	}
	var text strings.Builder
	text.WriteString(t[0].From.Node.Name)
	for _, hop := range t {
		text.WriteString(" ")
		if len(hop.Labels) > 0 {
			fmt.Fprint(&text, hop.Labels)
		}
		text.WriteString("> " + hop.From.Peer().Node.Name)
	}
	return text.String()
}

// arrival is a datagram that a host's stack accepted.
type arrival struct {
	at      *topology.Node
	payload []byte
}

// Trace sends a UDP datagram between two hosts and returns what was seen of it
// on the links, once it has arrived unaltered. It sends another every so often
// until one does, or ctx ends. Equal-cost paths are chosen by flow.
func (l *Lab) Trace(ctx context.Context, from, to string, flow uint8) (Trace, error) {
	source, target := l.topology.Node(from), l.topology.Node(to)
	if source == nil || target == nil || source == target || source.Kind != topology.Host || target.Kind != topology.Host {
		return nil, fmt.Errorf("a trace runs between two hosts of the lab, not from %q to %q", from, to)
	}
	series := []byte(rand.Text())
	news := make(chan func(probes), probeBacklog)
	tell := func(update func(probes)) {
		select {
		case news <- update:
		default: // a loop is flooding us; a later probe will do
		}
	}
	defer l.frames.subscribe(func(frame Frame) {
		if bytes.Contains(frame.Data, series) {
			hop, payload := dissect(frame)
			tell(func(p probes) { p.seen(payload, hop) })
		}
	})()
	defer l.arrivals.subscribe(func(a arrival) {
		if a.at == target {
			tell(func(p probes) { p.arrived(a.payload) })
		}
	})()

	sent := probes{}
	destination := netip.AddrPortFrom(target.Ends[0].Address.Addr(), probePort)
	again := time.After(0)
	for {
		select {
		case <-again:
			payload := fmt.Appendf(nil, "%s probe %d", series, len(sent))
			sent[string(payload)] = &probe{}
			if err := l.form.sendUDP(source, firstSourcePort+uint16(flow), destination, payload); err != nil {
				return nil, fmt.Errorf("send from %s: %w", from, err)
			}
			again = time.After(probeInterval)
		case update := <-news:
			update(sent)
			if trace := sent.complete(source, target); trace != nil {
				return trace, nil
			}
		case <-ctx.Done():
			return nil, fmt.Errorf("no packet from %s reached %s; the furthest crossed %v: %w", from, to, sent.furthest(), context.Cause(ctx))
		}
	}
}

func dissect(frame Frame) (hop Hop, payload []byte) {
	hop.From = frame.From
	for _, layer := range gopacket.NewPacket(frame.Data, layers.LayerTypeEthernet, gopacket.NoCopy).Layers() {
		switch header := layer.(type) {
		case *layers.MPLS:
			if hop.Labels == nil {
				hop.TTL = header.TTL
			}
			hop.Labels = append(hop.Labels, label.Generic(header.Label))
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

// probes are the datagrams of one call of Trace, by payload.
type probes map[string]*probe

type probe struct {
	hops    Trace
	arrived bool
}

func (p probes) seen(payload []byte, hop Hop) {
	if sent := p[string(payload)]; sent != nil {
		// Links are watched separately, so only the TTL gives their order.
		sent.hops = append(sent.hops, hop)
		slices.SortStableFunc(sent.hops, func(a, b Hop) int { return int(b.TTL) - int(a.TTL) })
	}
}

func (p probes) arrived(payload []byte) {
	if sent := p[string(payload)]; sent != nil {
		sent.arrived = true
	}
}

// complete returns the hops of a probe that arrived and was seen all the way.
func (p probes) complete(source, target *topology.Node) Trace {
	for _, sent := range p {
		if sent.arrived && sent.hops.joins(source, target) {
			return sent.hops
		}
	}
	return nil
}

func (p probes) furthest() (hops Trace) {
	for _, sent := range p {
		if len(sent.hops) > len(hops) {
			hops = sent.hops
		}
	}
	return hops
}

func (t Trace) joins(at, target *topology.Node) bool {
	for _, hop := range t {
		if hop.From.Node != at {
			return false
		}
		at = hop.From.Peer().Node
	}
	return at == target
}
