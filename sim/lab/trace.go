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
	Labels []label.Label // outermost first; a VPI/VCI or DLCI stands for the top shim entry
	TTL    uint8         // of the top shim entry, or without one of the IP header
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
	var links Reassembler
	defer l.frames.subscribe(func(frame Frame) {
		if packet, whole := links.Add(frame); whole && bytes.Contains(packet.Data, series) {
			hop, payload := packet.dissect()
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
			return nil, fmt.Errorf("no packet from %s reached %s; the furthest crossed %v: %w", from, to, sent.furthest(source), context.Cause(ctx))
		}
	}
}

// probes are the datagrams of one call of Trace, by payload.
type probes map[string]*probe

type probe struct {
	hops    []Hop // as they were reported; links are watched separately
	arrived bool
}

func (p probes) seen(payload []byte, hop Hop) {
	if sent := p[string(payload)]; sent != nil {
		sent.hops = append(sent.hops, hop)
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
		if trace, end := sent.follow(source); sent.arrived && end == target && len(trace) == len(sent.hops) {
			return trace
		}
	}
	return nil
}

func (p probes) furthest(source *topology.Node) (longest Trace) {
	for _, sent := range p {
		if trace, _ := sent.follow(source); len(trace) > len(longest) {
			longest = trace
		}
	}
	return longest
}

// follow joins the hops up from a node, as far as they lead.
func (p *probe) follow(at *topology.Node) (trace Trace, end *topology.Node) {
	// Where the packet left a node twice, the TTL says which came first.
	rest := slices.SortedStableFunc(slices.Values(p.hops), func(a, b Hop) int { return int(b.TTL) - int(a.TTL) })
	for {
		next := slices.IndexFunc(rest, func(hop Hop) bool { return hop.From.Node == at })
		if next < 0 {
			return trace, at
		}
		trace, at = append(trace, rest[next]), rest[next].From.Peer().Node
		rest = slices.Delete(rest, next, next+1)
	}
}
