// Package events hands what happens in a router to any number of readers,
// in fixed memory and without ever waiting for one.
package events

import (
	"context"
	"maps"
	"sync"
	"time"

	"github.com/splice-mpls/splice/ldp"
	"github.com/splice-mpls/splice/ldp/wire"
)

// Backlog is how far a reader can fall behind before it loses events.
const Backlog = 1024

// Kind names an event: an [ldp.EventKind], or one of those below.
type Kind string

// The kinds of event that do not come from the protocol.
const (
	DeviceConnected   Kind = "device connected"
	DeviceUnreachable Kind = "device unreachable"
	LinkUp            Kind = "link up"
	LinkDown          Kind = "link down"
)

// Event is something that happened. Fields that do not apply are zero.
type Event struct {
	Time      time.Time
	Kind      Kind
	Alarming  bool
	Peer      wire.ID
	Interface ldp.InterfaceName
	Device    string
	Detail    string
}

// Feed is a ring of the latest events. The zero Feed is ready, and safe for
// concurrent use.
type Feed struct {
	mu        sync.Mutex
	ring      [Backlog]Event
	published uint64
	counts    map[Kind]uint64
	news      chan struct{} // closed by the next event; nil while nobody waits
}

// Publish adds an event, at the present time.
func (f *Feed) Publish(event Event) {
	f.mu.Lock()
	defer f.mu.Unlock()
	event.Time = time.Now()
	f.ring[f.published%Backlog] = event
	f.published++
	if f.counts == nil {
		f.counts = map[Kind]uint64{}
	}
	f.counts[event.Kind]++
	if f.news != nil {
		close(f.news)
		f.news = nil
	}
}

// Counts returns how many events there have been of each kind.
func (f *Feed) Counts() map[Kind]uint64 {
	f.mu.Lock()
	defer f.mu.Unlock()
	return maps.Clone(f.counts)
}

// Reader is one goroutine's place in a feed. It needs no closing.
type Reader struct {
	feed *Feed
	next uint64
}

// Follow returns a reader of the events from now on.
func (f *Feed) Follow() *Reader {
	f.mu.Lock()
	defer f.mu.Unlock()
	return &Reader{f, f.published}
}

// Next waits for an event, and says how many were overwritten before it.
func (r *Reader) Next(ctx context.Context) (event Event, missed uint64, err error) {
	for {
		event, missed, news := r.take()
		if news == nil {
			return event, missed, nil
		}
		select {
		case <-news:
		case <-ctx.Done():
			return Event{}, 0, ctx.Err()
		}
	}
}

// take returns an event, or else the channel on which to wait for one.
func (r *Reader) take() (event Event, missed uint64, news <-chan struct{}) {
	f := r.feed
	f.mu.Lock()
	defer f.mu.Unlock()
	if r.next == f.published {
		if f.news == nil {
			f.news = make(chan struct{})
		}
		return Event{}, 0, f.news
	}
	missed = max(f.published-r.next, Backlog) - Backlog
	event = f.ring[(r.next+missed)%Backlog]
	r.next += missed + 1
	return event, missed, nil
}
