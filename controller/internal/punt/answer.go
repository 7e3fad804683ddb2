package punt

import (
	"context"
	"errors"
	"net/netip"
	"sync"

	"go.uber.org/zap"
	"golang.org/x/net/icmp"
	"golang.org/x/time/rate"

	"github.com/splice-mpls/splice/controller/fib"
	"github.com/splice-mpls/splice/hal"
	"github.com/splice-mpls/splice/hal/label"
)

// task is what a packet calls for. Each has its own allowance on each port.
type task uint8

const (
	reportExpired task = iota
	reportTooBig
	fragment
)

// perSecond is how many packets a port may bring for each task.
var perSecond = [...]rate.Limit{reportExpired: 200, reportTooBig: 200, fragment: 2000}

const (
	burst        = 100 // more than traceroute sends at once, or a datagram has fragments
	queueLength  = 1024
	deepestStack = 32 // that fits in an ICMP message with room to spare
)

var (
	errNoExit    = errors.New("it has no way out")
	errNoAddress = errors.New("the router has no address of its family")
)

// Router is what an [Answerer] needs to know.
type Router interface {
	// IsLocal says whether an address is the router's own. It must not block.
	IsLocal(netip.Addr) bool
	// AddressFor returns the router's address in an error to peer about a packet
	// from port, or the zero Addr.
	AddressFor(port hal.PortID, peer netip.Addr) netip.Addr
	// Lookup is [fib.FIB.Lookup].
	Lookup(ctx context.Context, labels []label.Label, destination netip.Addr) (fib.Forwarding, error)
}

// Answerer handles the packets of one switch that the host cannot: those too
// big for an entry, and those whose labels have expired.
type Answerer struct {
	device hal.Device
	router Router
	log    *zap.Logger
	queue  chan arrival

	mu     sync.Mutex
	limits map[allowance]*rate.Limiter
}

type allowance struct {
	port hal.PortID
	task task
}

// arrival is a packet taken apart.
type arrival struct {
	allowance
	back  hal.NextHop // to the neighbour that sent it
	stack stack
	ip    datagram
}

// NewAnswerer returns an Answerer that queues packets until it is run.
func NewAnswerer(device hal.Device, router Router, log *zap.Logger) *Answerer {
	return &Answerer{device: device, router: router, log: log, queue: make(chan arrival, queueLength), limits: map[allowance]*rate.Limiter{}}
}

// Offer reports whether it has dealt with a packet from one of the router's
// ports, if only by dropping it. It does not block.
func (r *Answerer) Offer(packet hal.Packet) (taken bool) {
	if packet.Reason != hal.PuntTooBig && packet.Reason != hal.PuntExpired {
		return false
	}
	a, ok := parseArrival(packet)
	switch {
	case packet.Reason == hal.PuntTooBig && !ok:
		return true // only IP can be cut up or complained of
	case packet.Reason == hal.PuntTooBig:
		if a.task = reportTooBig; a.ip.mayFragment() {
			a.task = fragment
		}
	case !ok || len(a.stack) == 0 || a.ip.destination().Unmap().IsLoopback() || r.router.IsLocal(a.ip.destination()):
		return false // the host can answer it, or it is LSP ping, or it has arrived
	}
	if r.allows(a.allowance) {
		select {
		case r.queue <- a:
		default:
		}
	}
	return true
}

func parseArrival(packet hal.Packet) (a arrival, ok bool) {
	frame := packet.Frame
	if len(frame) < ethernetLength {
		return a, false
	}
	a.port, a.back = packet.Port, hal.NextHop{Port: packet.Port, Source: hal.MAC(frame), Destination: hal.MAC(frame[len(hal.MAC{}):])}
	payload := frame[ethernetLength:]
	if be.Uint16(frame[typeOffset:]) == typeMPLS {
		a.stack, payload = splitStack(payload)
	}
	if a.ip, ok = parseIP(payload); ok {
		a.ip, ok = a.ip.trimmed()
	}
	return a, ok && a.stack.depth() <= deepestStack
}

func (r *Answerer) allows(of allowance) bool {
	r.mu.Lock()
	defer r.mu.Unlock()
	if r.limits[of] == nil {
		r.limits[of] = rate.NewLimiter(perSecond[of.task], burst)
	}
	return r.limits[of].Allow()
}

// Run answers until ctx ends.
func (r *Answerer) Run(ctx context.Context) {
	for {
		select {
		case a := <-r.queue:
			if err := r.answer(ctx, a); err != nil {
				r.log.Debug("packet not answered", zap.Stringer("source", a.ip.source()), zap.Error(err))
			}
		case <-ctx.Done():
			return
		}
	}
}

func (r *Answerer) answer(ctx context.Context, a arrival) error {
	onward, err := r.router.Lookup(ctx, a.stack.labels(), a.ip.destination())
	switch {
	case err != nil:
		return err
	case a.task == reportExpired:
		return r.report(ctx, a, onward, a.timeExceeded())
	case onward.Device == nil || a.ttl() <= onward.TTLDecrement:
		return errNoExit
	}
	// RFC 3032 sections 3.4 and 3.5. It may fit after all, without padding or by now.
	pieces, mtu := []datagram{a.ip}, int(onward.MTU)-len(a.stack.from(onward.Unwrapped))
	switch {
	case onward.MTU == 0 || len(a.ip) <= mtu:
	case a.task == fragment:
		pieces = a.ip.fragments(mtu)
	default:
		message, err := a.tooBig(max(mtu, 0))
		if err != nil {
			return err
		}
		return r.report(ctx, a, onward, message)
	}
	for _, piece := range pieces {
		if err := forward(onward, a.stack, piece, a.ttl()-onward.TTLDecrement); err != nil {
			return err
		}
	}
	return nil
}

func (a arrival) ttl() uint8 {
	if len(a.stack) > 0 {
		return a.stack.at(0).ttl()
	}
	return a.ip.ttl()
}

// report sends an error to the packet's source: by its route if there is one,
// or else on along the packet's path, whose end may have one (RFC 3032 section
// 2.3.2), or else back the way that the packet came.
func (r *Answerer) report(ctx context.Context, a arrival, onward fib.Forwarding, message icmp.Message) error {
	if !a.ip.deservesError() {
		return nil
	}
	to := a.ip.source()
	from := r.router.AddressFor(a.port, to)
	if !from.IsValid() {
		return errNoAddress
	}
	ip, err := carrying(message, from, to)
	if err != nil {
		return err
	}
	home, err := r.router.Lookup(ctx, nil, to)
	switched := onward.Device != nil && onward.Unwrapped < a.stack.depth()
	// Under a further label, the address may mean nothing here.
	foreign := switched && a.stack.from(onward.Unwrapped).notNull() > 1
	switch {
	case err != nil:
		return err
	case home.Device != nil && !foreign:
		return forward(home, nil, ip, errorTTL)
	case switched:
		return forward(onward, a.stack, ip, errorTTL)
	case a.back.Destination[0]&1 != 0: // no station sends from a group address
		return errNoExit
	default:
		return forward(fib.Forwarding{Device: r.device, NextHop: a.back}, nil, ip, errorTTL)
	}
}
