package lab

import (
	"bytes"
	"context"
	"crypto/rand"
	"encoding/binary"
	"fmt"
	"maps"
	"net/netip"
	"slices"
	"sync"
	"time"

	"github.com/splice-mpls/splice/sim/topology"
)

// FlowInterval is the time between the datagrams of a [Flow].
const FlowInterval = 5 * time.Millisecond

// A flow slows to a trickle while many of its datagrams are under way. Otherwise
// a stalled process would let go a burst, of which bmv2 queues only 64.
const (
	flowWindow  = 24
	flowTrickle = 100 * time.Millisecond
)

// Flow is a steady stream of numbered datagrams from one host to another.
type Flow struct {
	name    string
	series  []byte
	silence context.CancelFunc
	sender  sync.WaitGroup
	deafen  func()

	mu      sync.Mutex
	sent    uint64
	missing map[uint64]time.Time // when each was sent
	latest  uint64               // the highest number to have arrived
	failure error
}

// StartFlow sends until [Flow.Stop]. Each datagram is from another port, so
// they take all paths of equal cost.
func (l *Lab) StartFlow(from, to string) (*Flow, error) {
	source, target := l.topology.Node(from), l.topology.Node(to)
	if source == nil || target == nil || source == target || source.Kind != topology.Host || target.Kind != topology.Host {
		return nil, fmt.Errorf("a flow runs between two hosts of the lab, not from %q to %q", from, to)
	}
	ctx, cancel := context.WithCancel(context.Background())
	f := &Flow{name: from + " to " + to, series: []byte(rand.Text()), silence: cancel, missing: map[uint64]time.Time{}}
	f.deafen = l.arrivals.subscribe(func(a arrival) { f.receive(a.payload) })
	destination := netip.AddrPortFrom(target.Ends[0].Address.Addr(), probePort)
	f.sender.Go(func() {
		f.send(ctx, func(payload []byte) error { return l.form.sendUDP(source, 0, destination, payload) })
	})
	return f, nil
}

func (f *Flow) send(ctx context.Context, transmit func(payload []byte) error) {
	pace := time.NewTicker(FlowInterval)
	defer pace.Stop()
	for last := time.Now(); ctx.Err() == nil; <-pace.C {
		f.mu.Lock()
		if f.sent-f.latest >= flowWindow && time.Since(last) < flowTrickle {
			f.mu.Unlock()
			continue
		}
		f.sent, last = f.sent+1, time.Now()
		f.missing[f.sent] = last
		payload := binary.BigEndian.AppendUint64(bytes.Clone(f.series), f.sent)
		f.mu.Unlock()
		if err := transmit(payload); err != nil {
			f.mu.Lock()
			f.failure = err
			f.mu.Unlock()
		}
	}
}

func (f *Flow) receive(payload []byte) {
	if rest, ours := bytes.CutPrefix(payload, f.series); ours && len(rest) == 8 {
		number := binary.BigEndian.Uint64(rest)
		f.mu.Lock()
		defer f.mu.Unlock()
		delete(f.missing, number)
		f.latest = max(f.latest, number)
	}
}

// Sent returns how many datagrams have been sent so far.
func (f *Flow) Sent() uint64 {
	f.mu.Lock()
	defer f.mu.Unlock()
	return f.sent
}

// Await returns once a datagram has arrived that was sent after count others
// from now.
func (f *Flow) Await(ctx context.Context, count uint64) error {
	last := f.Sent() + count
	return f.until(ctx, func() bool { return f.latest > last })
}

// Drain ends the sending, and returns once every datagram has arrived. If ctx
// ends first, the error says how many were lost.
func (f *Flow) Drain(ctx context.Context) error {
	f.silence()
	f.sender.Wait()
	return f.until(ctx, func() bool { return len(f.missing) == 0 })
}

// Stop ends the flow. Call it before the lab closes.
func (f *Flow) Stop() {
	f.silence()
	f.sender.Wait()
	f.deafen()
}

func (f *Flow) until(ctx context.Context, done func() bool) error {
	f.mu.Lock()
	defer f.mu.Unlock()
	for !done() {
		if f.failure != nil {
			return fmt.Errorf("send from %s: %w", f.name, f.failure)
		}
		if ctx.Err() != nil {
			return fmt.Errorf("from %s, %d of %d datagrams were lost%s, and the last to arrive was number %d", f.name, len(f.missing), f.sent, f.outage(), f.latest)
		}
		f.mu.Unlock()
		time.Sleep(FlowInterval)
		f.mu.Lock()
	}
	return nil
}

// outage says when the lost datagrams were sent, for comparing with the routers' logs.
func (f *Flow) outage() string {
	times := slices.SortedFunc(maps.Values(f.missing), time.Time.Compare)
	if len(times) == 0 {
		return ""
	}
	const layout = "15:04:05.000"
	return fmt.Sprintf(" between %s and %s", times[0].Format(layout), times[len(times)-1].Format(layout))
}
