// Package police decides which of a port's packets reach the host, and in what order.
package police

import (
	"cmp"
	"context"
	"maps"
	"net/netip"
	"sync"
	"time"

	"golang.org/x/time/rate"
)

const (
	queueLength = 4096 // frames per class; enough for a TCP window of label mappings
	maxSenders  = 1024 // per class; further ones share one allowance
	senderLife  = time.Minute
	// assuredRate is what a known sender of a routing protocol gets however busy the port is.
	assuredRate = 10
	// chatterShare divides the sender's rate for ARP, ND and Hellos, which come few
	// at a time and meet small buffers that all ports share.
	chatterShare = 10
)

// Rates are in packets a second, of which one second's may come at once. Zero means the default.
type Rates struct {
	Routing int // routing protocols on the port
	Other   int // everything else on the port
	Sender  int // one protocol from one neighbour
}

// Drops counts packets by the rate that they exceeded, or else by a full queue.
type Drops struct{ Routing, Other, Sender, Queue uint64 }

// Options describe a port.
type Options struct {
	Rates   Rates
	BareIP  bool                  // its frames have no Ethernet header
	IsLocal func(netip.Addr) bool // whether an address is the router's own
}

// Queue holds one port's frames for the host. It is safe for concurrent use.
type Queue struct {
	options Options

	mu             sync.Mutex
	routing, other class
	drops          Drops
}

// class is a share of the port that the other class cannot touch.
type class struct {
	frames    chan []byte
	limit     *rate.Limiter
	senders   map[sender]*allowance
	strangers *allowance
	swept     time.Time
}

type allowance struct {
	limit, assured *rate.Limiter
	heard          time.Time
}

// New returns an empty queue.
func New(options Options) *Queue {
	given := options.Rates
	rates := Rates{Routing: cmp.Or(given.Routing, 20_000), Other: cmp.Or(given.Other, 10_000), Sender: cmp.Or(given.Sender, 5000)}
	options.Rates = rates
	newClass := func(limit int) class {
		return class{frames: make(chan []byte, queueLength), limit: perSecond(limit), senders: map[sender]*allowance{}, strangers: newAllowance(rates.Sender)}
	}
	return &Queue{options: options, routing: newClass(rates.Routing), other: newClass(rates.Other)}
}

func perSecond(packets int) *rate.Limiter { return rate.NewLimiter(rate.Limit(packets), packets) }

func newAllowance(packets int) *allowance {
	return &allowance{limit: perSecond(packets), assured: perSecond(assuredRate)}
}

// Put queues a frame without labels, or drops and counts it. It does not block.
func (q *Queue) Put(frame []byte) {
	from := q.classify(frame)
	q.mu.Lock()
	defer q.mu.Unlock()
	now, isRouting := time.Now(), from.protocol != other
	c, overRate := &q.other, &q.drops.Other
	if isRouting {
		c, overRate = &q.routing, &q.drops.Routing
	}
	own := c.allowanceOf(from, q.options.Rates.Sender, now)
	if !own.limit.AllowN(now, 1) { // first, so that a flood costs the port no more than this
		q.drops.Sender++
		return
	}
	if assured := isRouting && own.assured.AllowN(now, 1); !c.limit.AllowN(now, 1) && !assured {
		*overRate++
		return
	}
	select {
	case c.frames <- frame:
	default:
		q.drops.Queue++
	}
}

func (c *class) allowanceOf(from sender, packets int, now time.Time) *allowance {
	if now.Sub(c.swept) > senderLife {
		c.swept = now
		maps.DeleteFunc(c.senders, func(_ sender, a *allowance) bool { return now.Sub(a.heard) > senderLife })
	}
	own := c.senders[from]
	if own == nil {
		if len(c.senders) >= maxSenders {
			return c.strangers
		}
		if from.protocol == arp || from.protocol == neighborDiscovery || from.protocol == ldpHello {
			packets = max(assuredRate, packets/chatterShare)
		}
		own = newAllowance(packets)
		c.senders[from] = own
	}
	own.heard = now
	return own
}

// Take waits for a frame, and prefers a routing protocol's. It returns false once ctx has ended.
func (q *Queue) Take(ctx context.Context) (frame []byte, ok bool) {
	select {
	case frame = <-q.routing.frames:
	default:
		select {
		case frame = <-q.routing.frames:
		case frame = <-q.other.frames:
		case <-ctx.Done():
		}
	}
	return frame, ctx.Err() == nil
}

// Rates returns the rates in force.
func (q *Queue) Rates() Rates { return q.options.Rates }

// Drops returns the counts so far.
func (q *Queue) Drops() Drops {
	q.mu.Lock()
	defer q.mu.Unlock()
	return q.drops
}
