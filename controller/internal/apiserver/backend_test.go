package apiserver

import (
	"context"
	"math"
	"net/netip"
	"sync"
	"testing"
	"time"

	"go.uber.org/zap"
	"google.golang.org/grpc"

	"github.com/splice-mpls/splice/controller/fib"
	"github.com/splice-mpls/splice/controller/internal/events"
	"github.com/splice-mpls/splice/controller/internal/ranges"
	"github.com/splice-mpls/splice/hal"
	"github.com/splice-mpls/splice/hal/label"
	"github.com/splice-mpls/splice/ldp"
	"github.com/splice-mpls/splice/ldp/speaker"
)

// testBackend is the network's middle router, with made-up devices.
type testBackend struct {
	Paths // tested on whole labs

	mu sync.Mutex
	*network
	turnsLeft int // until the router stops
}

func newBackend(t testing.TB) *testBackend {
	return &testBackend{network: newNetwork(t), turnsLeft: math.MaxInt}
}

func (b *testBackend) serve(t testing.TB, socket string) {
	listener, err := Listen(socket)
	if err != nil {
		t.Fatal(err)
	}
	server := grpc.NewServer()
	New(b).Register(server)
	go server.Serve(listener) //nolint:errcheck // a failure shows in the client
	t.Cleanup(server.Stop)
}

// addRoutes gives the middle router count host routes, from the top down.
func (b *testBackend) addRoutes(count int) {
	for i := count - 1; i >= 0; i-- {
		b.routers[middle].SetRoute(nthPrefix(i), []ldp.NextHop{{Interface: "swp3", Gateway: netip.MustParseAddr("10.0.3.3")}})
	}
	b.settle()
}

func nthPrefix(i int) netip.Prefix {
	return netip.PrefixFrom(netip.AddrFrom4([4]byte{100, byte(i >> 16), byte(i >> 8), byte(i)}), 32)
}

func (b *testBackend) Do(_ context.Context, f func(*ldp.Router)) error {
	b.mu.Lock()
	defer b.mu.Unlock()
	if b.turnsLeft == 0 {
		return speaker.ErrStopped
	}
	b.turnsLeft--
	f(b.routers[middle])
	return nil
}

func (*testBackend) Ranges() *ranges.Manager { return new(ranges.Manager) }

func (*testBackend) Reload(context.Context) (Reloaded, error) { return Reloaded{}, nil }

func (*testBackend) Events() *events.Feed { return new(events.Feed) }

func (*testBackend) LogLevel() zap.AtomicLevel { return zap.AtomicLevel{} }

func (*testBackend) MACs(context.Context, []ldp.NextHop) (map[ldp.NextHop]hal.MAC, error) {
	return map[ldp.NextHop]hal.MAC{}, nil
}

func (*testBackend) Started() time.Time { return time.Now().Add(-50*time.Hour - time.Minute) }

func (*testBackend) Interfaces(context.Context) ([]Interface, error) {
	addresses := func(text string) []netip.Prefix { return []netip.Prefix{netip.MustParsePrefix(text)} }
	return []Interface{
		{Name: "swp3", Device: "sw1", Port: 3, Addresses: addresses("10.0.3.2/24"), MAC: hal.MAC{2, 5: 3}, Up: true},
		{Name: "swp1", Device: "sw1", Port: 0, Addresses: addresses("10.0.1.2/24"), MAC: hal.MAC{2, 5: 1}, Up: true},
		{Name: "eth0"},
	}, nil
}

func (*testBackend) Devices(context.Context) ([]Device, error) {
	return []Device{{
		Name: "sw2", Driver: "p4runtime", Address: "127.0.0.1:9560", LastError: "it said \x1b[2J\n\xff\u009b",
	}, {
		Name: "sw1", Driver: "p4runtime", Address: "127.0.0.1:9559", Connected: true, Since: time.Now().Add(-25*time.Hour - time.Minute), Model: "bmv2",
		Tables:  []TableUse{{hal.Labels, 512, 1024}, {hal.Ports, 2, 0}},
		Pending: 1, Failed: 2, Writes: 30, Mends: 4,
		Punts: map[hal.PuntReason]uint64{hal.PuntExpired: 5, hal.PuntControl: 60},
	}}, nil
}

func (*testBackend) Entries(_ context.Context, matches []ldp.Match) ([]Entry, error) {
	return each(matches, func(match ldp.Match) Entry {
		switch {
		case match.Prefix == refused:
			return Entry{State: EntryFailed, Failure: hal.ErrFull.Error()}
		case match.Label == label.None:
			return Entry{State: EntryInstalled, Counters: &hal.Counters{}}
		default:
			packets := uint64(match.Label.Value())
			return Entry{State: EntryInstalled, Counters: &hal.Counters{Packets: packets, Bytes: 100 * packets}}
		}
	}), nil
}

func (*testBackend) Operator(string) (hal.Operator, error) { return nil, hal.ErrUnsupported }

func (*testBackend) Resync(context.Context, string) (fib.Drift, error) {
	return fib.Drift{Missing: 3, Altered: 2, Stray: 1}, nil
}

func (*testBackend) PuntLimits() []ldp.LimitStatus { return nil }
