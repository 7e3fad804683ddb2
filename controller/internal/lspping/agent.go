// Package lspping tests label switched paths as RFC 8029 describes: it sends
// echo requests down the paths of LDP's IPv4 FECs, and answers those of others.
package lspping

import (
	"context"
	"net/netip"
	"sync"
	"sync/atomic"
	"time"

	"go.uber.org/zap"
	"golang.org/x/time/rate"

	"github.com/splice-mpls/splice/controller/internal/lspping/echo"
	"github.com/splice-mpls/splice/hal/label"
	"github.com/splice-mpls/splice/ldp"
)

// Rate is how many requests a second the router answers. One second's may come at once.
const Rate = 200

// Router is what an [Agent] needs of the router that it is part of.
type Router interface {
	// FEC describes exactly this prefix. For an unknown one it returns the zero value.
	FEC(ctx context.Context, prefix netip.Prefix) (ldp.FECStatus, error)
	// Route returns the paths of the longest prefix that holds an address.
	Route(ctx context.Context, to netip.Addr) ([]ldp.Path, error)
	// Incoming returns what a label on a packet stands for, or the zero value if
	// the device has no entry for it.
	Incoming(ctx context.Context, in label.Label) (ldp.Match, error)
	// Addresses returns those of an interface.
	Addresses(ldp.InterfaceName) []netip.Addr
	// MTU returns the most that an interface carries, labels included.
	MTU(ldp.InterfaceName) uint16
	// IsLocal reports whether an address is the router's own.
	IsLocal(netip.Addr) bool
	// Source returns the address from which to send by an interface.
	Source(ctx context.Context, by ldp.InterfaceName) (netip.Addr, error)
	// Send puts a packet on a path. Its top label, if it has one, is the path's.
	Send(ctx context.Context, by ldp.Path, packet echo.Packet) error
}

// Received is a packet that a device passed up.
type Received struct {
	echo.Packet
	Interface ldp.InterfaceName // empty if it came by way of a card's fabric port
	// Circuit says that it came over ATM or Frame Relay, so that its top label
	// is not the one that the neighbour sent.
	Circuit bool
	Time    time.Time
}

// Agent is one router's sender and responder. It is safe for concurrent use.
type Agent struct {
	router   Router
	log      *zap.Logger
	limit    *rate.Limiter
	requests chan Received
	refusals atomic.Uint64

	mu      sync.Mutex
	awaited map[probeID]chan<- answer
}

// New returns an agent, which answers requests once it is run.
func New(router Router, log *zap.Logger) *Agent {
	return &Agent{
		router: router, log: log,
		limit: rate.NewLimiter(Rate, Rate), requests: make(chan Received, Rate),
		awaited: map[probeID]chan<- answer{},
	}
}

// Take reports whether a packet is for the agent, which then keeps it. It does not block.
func (a *Agent) Take(packet Received) bool {
	if to := packet.To.Addr(); !to.IsLoopback() {
		return a.router.IsLocal(to) && a.takeReply(packet)
	}
	if a.limit.AllowN(packet.Time, 1) {
		select {
		case a.requests <- packet:
			return true
		default:
		}
	}
	a.refusals.Add(1)
	return true
}

// Refusals returns how many requests were dropped for coming too fast.
func (a *Agent) Refusals() uint64 { return a.refusals.Load() }

// Run answers requests until ctx ends.
func (a *Agent) Run(ctx context.Context) {
	for {
		select {
		case request := <-a.requests:
			if err := a.respond(ctx, request); err != nil {
				a.log.Debug("cannot answer an LSP ping", zap.Stringer("from", request.From), zap.Error(err))
			}
		case <-ctx.Done():
			return
		}
	}
}

func isCircuit(l label.Label) bool { return l.Kind() == label.KindATM || l.Kind() == label.KindDLCI }

// mappingOf describes a path to whoever is to verify it.
func mappingOf(router Router, path ldp.Path) echo.Mapping {
	mtu := router.MTU(path.Interface)
	if isCircuit(path.Label) {
		// The next router to see the packet is beyond the switches, and the
		// shim holds a placeholder (RFC 3035 section 9).
		return echo.Mapping{Link: echo.Link{Router: echo.AllRouters}, MTU: mtu, Labels: []label.Label{label.Generic(0)}}
	}
	return echo.Mapping{Link: echo.Link{Router: path.Gateway, Interface: path.Gateway}, MTU: mtu, Labels: []label.Label{path.Label}}
}
