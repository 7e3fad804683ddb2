package card

import (
	"slices"
	"sync"
)

const outboxLimit = 8 << 20 // bytes

// outbox is a port's output queue. Whoever finds it idle transmits until it is
// empty, so bursts leave whole and in order although no lock is held meanwhile,
// and transmit may call back into the card.
type outbox struct {
	mu       sync.Mutex
	transmit func(datagram []byte)
	bursts   []burst
	bytes    int
	busy     bool
}

// burst is datagrams of one size, end to end, that nothing may come between.
type burst struct {
	data []byte
	each int
}

func single(datagram []byte) burst { return burst{datagram, len(datagram)} }

func (o *outbox) attach(transmit func([]byte)) {
	o.mu.Lock()
	defer o.mu.Unlock()
	o.transmit = transmit
}

// put queues a burst, unless the queue is full or leads nowhere.
func (o *outbox) put(b burst) bool {
	o.mu.Lock()
	defer o.mu.Unlock()
	if o.transmit == nil || o.bytes+len(b.data) > outboxLimit {
		return false
	}
	o.bursts = append(o.bursts, b)
	o.bytes += len(b.data)
	return true
}

// flush must be called with no lock held.
func (o *outbox) flush() {
	o.mu.Lock()
	defer o.mu.Unlock()
	if o.busy {
		return
	}
	o.busy = true
	for len(o.bursts) > 0 {
		next, transmit := o.bursts[0], o.transmit
		o.bursts[0], o.bursts = burst{}, o.bursts[1:]
		o.bytes -= len(next.data)
		if transmit == nil {
			continue
		}
		o.mu.Unlock()
		for datagram := range slices.Chunk(next.data, next.each) {
			transmit(datagram)
		}
		o.mu.Lock()
	}
	o.busy = false
}
