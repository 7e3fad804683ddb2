package lab

import (
	"slices"
	"sync"
	"time"

	"github.com/splice-mpls/splice/sim/topology"
)

// Frame is what crossed a link once: an Ethernet frame, an ATM cell, or a Frame
// Relay frame from its address to the end of its payload.
type Frame struct {
	From *topology.End
	Time time.Time
	Data []byte // must not be modified
}

// Observe calls see for every frame on every link until stop is called. The
// calls come one at a time, and must neither block nor use the lab. In one
// process, LDP has a network of its own and is not among the frames.
func (l *Lab) Observe(see func(Frame)) (stop func()) { return l.frames.subscribe(see) }

// feed passes each item to whoever subscribes at the time.
type feed[Item any] struct {
	mu          sync.Mutex
	subscribers []*func(Item)
}

func (f *feed[Item]) subscribe(receive func(Item)) (stop func()) {
	f.mu.Lock()
	defer f.mu.Unlock()
	f.subscribers = append(f.subscribers, &receive)
	return func() {
		f.mu.Lock()
		defer f.mu.Unlock()
		f.subscribers = slices.DeleteFunc(f.subscribers, func(other *func(Item)) bool { return other == &receive })
	}
}

func (f *feed[Item]) publish(item Item) {
	f.mu.Lock()
	defer f.mu.Unlock()
	for _, receive := range f.subscribers {
		(*receive)(item)
	}
}
