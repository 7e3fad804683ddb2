package lspping

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math/rand/v2"
	"net/netip"
	"slices"
	"time"

	"github.com/splice-mpls/splice/controller/internal/lspping/echo"
	"github.com/splice-mpls/splice/hal/label"
	"github.com/splice-mpls/splice/ldp"
)

const maxTTL = 255

// Options describe the requests of a ping or a traceroute.
type Options struct {
	Prefix      netip.Prefix
	Source      netip.Addr    // zero lets the router choose
	Timeout     time.Duration // for each reply
	TTL         uint8         // of a ping's label, or the most that a traceroute tries
	Class       uint8         // the label's traffic class
	Size        int           // of the IP packet, if padding is to make it longer
	RouterAlert bool          // in the replies
}

// Result is what became of one request.
type Result struct {
	Path      ldp.Path // by which it left
	Sequence  uint32
	TTL       uint8
	NotSent   error
	From      netip.Addr // zero if there was no reply
	Reply     echo.Message
	RoundTrip time.Duration
}

// ErrNoPath is wrapped by the error of a test that cannot start.
var ErrNoPath = errors.New("no label switched path")

type probeID struct{ handle, sequence uint32 }

type answer struct {
	Received
	message echo.Message
}

// prober sends the requests of one ping or traceroute.
type prober struct {
	*Agent
	Options
	last probeID
}

func (a *Agent) newProber(options Options) *prober {
	return &prober{a, options, probeID{handle: rand.Uint32()}}
}

// paths returns the labelled ways out for the prefix.
func (p *prober) paths(ctx context.Context) ([]ldp.Path, error) {
	fec, err := p.router.FEC(ctx, p.Prefix)
	paths := slices.DeleteFunc(fec.Ingress, func(path ldp.Path) bool { return path.Label == label.None })
	var cause string
	switch {
	case err != nil:
		return nil, err
	case p.Source.IsValid() && !p.router.IsLocal(p.Source):
		cause = fmt.Sprintf("the source %v is not one of this router's addresses", p.Source)
	case !fec.Routed:
		cause = "there is no route for exactly this prefix; 'show forwarding' lists those that have one"
	case fec.Egress:
		cause = "this router is its egress; test it from another"
	case len(paths) == 0:
		cause = "no next hop has given a label; 'explain' says why"
	default:
		return paths, nil
	}
	return nil, fmt.Errorf("%w to %v: %s", ErrNoPath, p.Prefix, cause)
}

// probe sends a request (RFC 8029 section 4.3) and waits for its reply. Requests
// of one flow take the same one of equal-cost paths. Only ctx makes it fail.
func (p *prober) probe(ctx context.Context, path ldp.Path, flow uint32, ttl uint8, mappings ...echo.Mapping) (Result, error) {
	p.last.sequence++
	result := Result{Path: path, Sequence: p.last.sequence, TTL: ttl}
	answers, forget := p.await(p.last)
	defer forget()
	source, err := p.router.Source(ctx, path.Interface)
	sent := time.Now()
	if err == nil {
		packet := echo.Packet{From: atEchoPort(cmp.Or(p.Source, source)), To: atEchoPort(destinationOf(flow)), TTL: 1, RouterAlert: true}
		packet.Payload = p.request(sent, mappings, len(packet.Encode()))
		if path.Label != label.ImplicitNull {
			packet.Stack = []echo.Shim{{Label: path.Label, Class: p.Class, TTL: ttl}}
		}
		err = p.router.Send(ctx, path, packet)
	}
	if result.NotSent = err; err == nil {
		select {
		case got := <-answers:
			result.From, result.Reply, result.RoundTrip = got.From.Addr(), got.message, got.Time.Sub(sent)
		case <-time.After(p.Timeout):
		case <-ctx.Done():
		}
	}
	return result, ctx.Err()
}

func (p *prober) request(now time.Time, mappings []echo.Mapping, headers int) []byte {
	request := echo.Message{
		Header: echo.Header{
			Flags: echo.ValidateFEC, Type: echo.Request, ReplyMode: echo.ByUDP,
			Handle: p.last.handle, Sequence: p.last.sequence, Sent: echo.At(now),
		},
		FECs: []echo.FEC{echo.LDP(p.Prefix)}, Mappings: mappings,
	}
	if p.RouterAlert {
		request.ReplyMode = echo.WithRouterAlert
	}
	const tlvHeader = 4
	if missing := p.Size - headers - len(request.Encode()); missing > 0 {
		request.Pad = make([]byte, max(1, missing-tlvHeader))
		request.Pad[0] = echo.DropPad
	}
	return request.Encode()
}

// destinationOf returns an address in 127/8, which no router forwards.
func destinationOf(flow uint32) netip.Addr {
	flow++
	return netip.AddrFrom4([4]byte{127, byte(flow >> 16), byte(flow >> 8), byte(flow)})
}

func atEchoPort(address netip.Addr) netip.AddrPort { return netip.AddrPortFrom(address, echo.Port) }

func (a *Agent) await(id probeID) (_ <-chan answer, forget func()) {
	answers := make(chan answer, 1)
	a.mu.Lock()
	defer a.mu.Unlock()
	a.awaited[id] = answers
	return answers, func() {
		a.mu.Lock()
		defer a.mu.Unlock()
		delete(a.awaited, id)
	}
}

// takeReply reports whether a packet is a reply, and hands it to whoever waits for it (section 4.6).
func (a *Agent) takeReply(packet Received) bool {
	message, err := echo.Decode(packet.Payload)
	if err != nil || message.Type != echo.Reply {
		return false
	}
	a.mu.Lock()
	defer a.mu.Unlock()
	select {
	case a.awaited[probeID{message.Handle, message.Sequence}] <- answer{packet, message}:
	default: // late, or a duplicate
	}
	return true
}
