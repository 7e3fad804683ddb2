package fib

import (
	"context"
	"errors"
	"fmt"
	"math"
	"time"

	"go.uber.org/zap"

	"github.com/splice-mpls/splice/controller/internal/reconcile"
	"github.com/splice-mpls/splice/hal"
	"github.com/splice-mpls/splice/ldp"
)

// A device that takes longer than these is read back and tried again.
const (
	applyTimeout = time.Minute
	readTimeout  = 5 * time.Minute
)

// device carries out what its tables ask for.
type device struct {
	Device
	fib        *FIB
	log        *zap.Logger
	tables     *reconcile.Tables
	interfaces map[hal.PortID]ldp.InterfaceName
	scratch    [hal.MaxPaths]reconcile.Path

	connected bool
	stale     bool // it must be read back before anything more is written
	reading   bool
	writing   int // batches under way
	rereads   backoff
	retries   backoff
	audit     *time.Timer
	resyncs   []chan<- readBack // answered by the next read-back

	refusing  bool // the log has been told of entries that failed
	lastError error
	writes    uint64
	drift     Drift
}

type readBack struct {
	drift Drift
	err   error
}

func newDevice(f *FIB, spec Device) *device {
	d := &device{
		Device:     spec,
		fib:        f,
		log:        f.options.Log.With(zap.String("device", string(spec.Name))),
		interfaces: map[hal.PortID]ldp.InterfaceName{},
		rereads:    backoff{inbox: f.inbox},
		retries:    backoff{inbox: f.inbox},
	}
	d.audit = time.AfterFunc(math.MaxInt64, func() { f.inbox.addEvent(func() { d.stale = true }) })
	d.tables = reconcile.New(d)
	for _, port := range spec.Ports {
		d.interfaces[port.ID] = port.Interface
		d.tables.AddPort(port.ID, port.MAC)
	}
	return d
}

// known reports whether the tables can be trusted to say what the device holds.
func (d *device) known() bool { return d.connected && !d.stale && !d.reading }

func (d *device) connect() {
	d.connected, d.stale = true, true
	d.rereads.reset()
}

func (d *device) disconnect() {
	d.connected = false
	d.retries.reset()
	answerAll(d.resyncs, readBack{err: hal.ErrDisconnected})
	d.resyncs = nil
}

func answerAll(resyncs []chan<- readBack, outcome readBack) {
	for _, waiting := range resyncs {
		waiting <- outcome
	}
}

// advance starts whatever operations are due.
func (d *device) advance(ctx context.Context) {
	switch {
	case !d.connected || d.reading || d.rereads.running():
	case d.stale:
		if d.writing == 0 && d.fib.mayRead(d) {
			d.read(ctx)
		}
	case d.fib.takeover == nil:
		for d.writing < d.window() {
			batch := d.tables.Next()
			if batch == nil {
				break
			}
			d.write(ctx, batch)
		}
		if d.writing == 0 {
			d.rest()
		}
	}
}

// window is how many batches may be under way. A second keeps a switch busy while
// the first is seen to; a card's line is too slow for that to matter.
func (d *device) window() int {
	if d.Card != nil {
		return 1
	}
	return 2
}

// operate runs work beside the FIB's goroutine, and then what it returns on it.
func (d *device) operate(ctx context.Context, timeout time.Duration, work func(context.Context) (then func())) {
	d.fib.operations.Go(func() {
		bounded, cancel := context.WithTimeout(ctx, timeout)
		defer cancel()
		if then := work(bounded); ctx.Err() == nil {
			d.fib.inbox.addEvent(then)
		}
	})
}

func (d *device) read(ctx context.Context) {
	resyncs := d.resyncs
	d.reading, d.stale, d.resyncs = true, false, nil
	d.operate(ctx, readTimeout, func(ctx context.Context) func() {
		entries, err := d.Driver.Read(ctx)
		return func() {
			d.reading = false
			if err != nil {
				d.doubt(fmt.Errorf("reading back: %w", err))
				answerAll(resyncs, readBack{err: err})
				return
			}
			answerAll(resyncs, readBack{drift: d.adopt(entries)})
		}
	})
}

func (d *device) adopt(entries []hal.Entry) Drift {
	drift := Drift(d.tables.Adopt(entries))
	if d.fib.learn(d, entries) && d.Card != nil {
		drift = Drift{} // what the card should hold is worked out from this very read-back
	}
	if d.Audit > 0 {
		d.audit.Reset(d.Audit)
	}
	if drift != (Drift{}) {
		d.drift = Drift{d.drift.Missing + drift.Missing, d.drift.Altered + drift.Altered, d.drift.Stray + drift.Stray}
		d.log.Info("mending entries", zap.Int("missing", drift.Missing), zap.Int("altered", drift.Altered), zap.Int("stray", drift.Stray))
	}
	for in := range d.fib.labels {
		d.fib.answer(in)
	}
	d.fib.wakeSplits()
	return drift
}

func (d *device) write(ctx context.Context, batch *reconcile.Batch) {
	updates := batch.Updates
	d.writing++
	d.writes += uint64(len(updates))
	d.operate(ctx, applyTimeout, func(ctx context.Context) func() {
		results, err := d.Driver.Apply(ctx, updates)
		if err == nil && len(results) != len(updates) {
			err = fmt.Errorf("%d results for %d updates", len(results), len(updates))
		}
		return func() {
			d.writing--
			if err != nil {
				d.doubt(fmt.Errorf("writing: %w", err))
			} else if d.tables.Finish(batch, results) {
				d.doubt(errors.New("its entries were changed by someone else"))
			}
		}
	})
}

// doubt has the device read back, after a pause in case the fault lasts.
func (d *device) doubt(cause error) {
	if d.connected && !d.stale && d.rereads.pause == 0 {
		d.log.Warn("device will be read back", zap.Error(cause))
	}
	d.lastError, d.stale = cause, true
	if len(d.resyncs) == 0 {
		d.rereads.start(func() {})
	}
}

// rest is for when all that can be written has been.
func (d *device) rest() {
	d.rereads.reset()
	_, failed := d.tables.Backlog()
	switch {
	case failed > 0 && !d.refusing:
		d.log.Warn("device refuses entries; they will be retried", zap.Int("entries", failed), zap.Error(d.lastError))
	case failed == 0 && d.refusing:
		d.log.Info("device holds every entry again")
	}
	if d.refusing = failed > 0; d.refusing {
		d.retries.start(d.tables.Retry)
	} else {
		d.retries.reset()
	}
}

// Answered implements [reconcile.Observer].
func (d *device) Answered(key hal.Key, failure error) {
	if failure != nil {
		d.lastError = failure
	}
	d.fib.wake(watchKey{d, key})
	if key.Table == hal.Labels {
		d.fib.answer(key.Label)
	}
}

// Using implements [reconcile.Observer].
func (d *device) Using(neighbor reconcile.Neighbor) {
	if !isCard(neighbor) {
		d.fib.options.Resolve(d.nextHop(neighbor))
	}
}

func (d *device) nextHop(neighbor reconcile.Neighbor) ldp.NextHop {
	return ldp.NextHop{Interface: d.interfaces[neighbor.Port], Gateway: neighbor.Address}
}
