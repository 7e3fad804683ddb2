package controller

import (
	"context"
	"maps"
	"slices"
	"sync"

	"github.com/splice-mpls/splice/hal"
	"github.com/splice-mpls/splice/ldp"
)

// clearings holds what the devices had counted when entries' counters were
// cleared. The devices' own counts are never reset.
type clearings struct {
	mu sync.Mutex
	at map[ldp.Match]hal.Counters
}

// since returns an entry's traffic since it was last cleared.
func (c *clearings) since(match ldp.Match, now hal.Counters) hal.Counters {
	c.mu.Lock()
	defer c.mu.Unlock()
	then := c.at[match]
	if now.Packets < then.Packets || now.Bytes < then.Bytes { // the device has started again
		delete(c.at, match)
		return now
	}
	return hal.Counters{Packets: now.Packets - then.Packets, Bytes: now.Bytes - then.Bytes}
}

func (b backend) ClearCounters(ctx context.Context, matches []ldp.Match) error {
	statuses, err := b.fib.Entries(ctx, matches)
	if err != nil {
		return err
	}
	var keys []hal.Key
	for _, status := range statuses {
		keys = append(keys, status.Key)
	}
	counted := b.counters(ctx, keys)
	if len(counted) == 0 {
		return hal.ErrUnsupported
	}
	b.cleared.mu.Lock()
	defer b.cleared.mu.Unlock()
	if b.cleared.at == nil {
		b.cleared.at = map[ldp.Match]hal.Counters{}
	}
	// Labels that the prefix has given up would otherwise pile up.
	maps.DeleteFunc(b.cleared.at, func(old ldp.Match, _ hal.Counters) bool {
		return old.Prefix == matches[0].Prefix && !slices.Contains(matches, old)
	})
	for i, key := range keys {
		if counters, ok := counted[key]; ok {
			b.cleared.at[matches[i]] = counters
		}
	}
	return nil
}
