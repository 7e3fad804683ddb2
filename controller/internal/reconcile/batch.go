package reconcile

import (
	"errors"
	"fmt"
	"slices"

	"github.com/splice-mpls/splice/hal"
)

// batchSize spreads a round trip's cost over many updates, yet keeps a lost
// link from waiting more than milliseconds for the batch ahead of it.
const batchSize = 2000

// write is an update that the device has not answered.
type write struct {
	row   *row
	entry hal.Entry // nil for a delete
}

// Batch is updates that depend only on what the device has confirmed, so it may
// take them in any order, and beside those of other batches.
type Batch struct {
	Updates []hal.Update
	writes  []write
}

// Next returns the next batch, or nil. While one is unanswered, it gives only a
// full one, so that small changes gather. [Tables.Finish] or [Tables.Adopt] ends it.
func (t *Tables) Next() *Batch {
	due := 0
	for i := range t.due {
		due += t.due[i].length
	}
	if due == 0 || due < batchSize && len(t.unanswered) > 0 {
		return nil
	}
	batch := &Batch{make([]hal.Update, 0, min(due, batchSize)), make([]write, 0, min(due, batchSize))}
	for i := range t.due {
		t.fill(batch, &t.due[i])
	}
	if len(batch.writes) == 0 {
		return nil
	}
	t.unanswered = append(t.unanswered, batch)
	return batch
}

func (r *row) update() hal.Update {
	switch {
	case r.want == nil:
		return hal.Update{Operation: hal.Delete, Entry: r.have}
	case r.have == nil:
		return hal.Update{Operation: hal.Insert, Entry: r.want}
	default:
		return hal.Update{Operation: hal.Modify, Entry: r.want}
	}
}

func (t *Tables) fill(batch *Batch, due *queue) {
	for due.first != nil && len(batch.writes) < batchSize {
		r := due.first
		switch obstacle := t.obstacle(r); {
		case obstacle == nil:
			r.leave()
			r.writing = true
			t.hold(r.want)
			batch.Updates, batch.writes = append(batch.Updates, r.update()), append(batch.writes, write{r, r.want})
		case obstacle.err == nil:
			return // it is being written, and the rest of the queue is likely to need it too
		default:
			if t.behind[obstacle] == nil {
				t.behind[obstacle] = &queue{}
			}
			t.fail(r, t.behind[obstacle], fmt.Errorf("%v: %w", obstacle.key, obstacle.err))
		}
	}
}

// obstacle returns a row that is not done and that r would begin to point at.
func (l *ledger) obstacle(r *row) *row {
	for key := range targets(r.want) {
		if target := l.rows.get(key); !target.done() && !pointsAt(r.have, key) {
			return target
		}
	}
	return nil
}

func pointsAt(entry hal.Entry, key hal.Key) bool {
	for target := range targets(entry) {
		if target == key {
			return true
		}
	}
	return false
}

// Finish takes the device's results for a batch. It reports whether
// they show that the device holds something other than was thought.
func (t *Tables) Finish(batch *Batch, results []error) (surprised bool) {
	var room, recovered [tableCount]int
	for i, w := range batch.writes {
		r, err := w.row, results[i]
		if w.entry == nil && errors.Is(err, hal.ErrNotFound) {
			err = nil
		}
		if err != nil {
			surprised = surprised || errors.Is(err, hal.ErrExists) || errors.Is(err, hal.ErrNotFound)
			t.refuse(w, err)
			continue
		}
		if w.entry == nil {
			room[r.key.Table]++
		}
		if r.err != nil {
			recovered[r.key.Table]++
		}
		t.accept(w)
	}
	t.unanswered = slices.DeleteFunc(t.unanswered, func(other *Batch) bool { return other == batch })
	// Each retry that works earns two more, so a device that has recovered
	// catches up fast, while one that has not is never sent the whole backlog.
	for table := range tableCount {
		t.retry(&t.full[table], room[table]+2*recovered[table])
		t.retry(&t.refused[table], 2*recovered[table])
	}
	return surprised
}

func (t *Tables) accept(w write) {
	former := w.row.have
	t.setHave(w.row, w.entry)
	w.row.writing = false
	t.review(w.row)
	t.release(former)
	t.observer.Answered(w.row.key, nil)
}

func (t *Tables) refuse(w write, err error) {
	r := w.row
	r.writing = false
	switch {
	case r.want != w.entry: // the refusal is of a wish that has been replaced
		t.review(r)
		t.observer.Answered(r.key, nil)
	case errors.Is(err, hal.ErrFull):
		t.fail(r, &t.full[r.key.Table], err)
	default:
		t.fail(r, &t.refused[r.key.Table], err)
	}
	t.release(w.entry)
}

func (t *Tables) fail(r *row, waiting *queue, err error) {
	r.err = err
	waiting.push(r)
	t.observer.Answered(r.key, err)
}

// Retry gives the entries that failed longest ago another turn.
func (t *Tables) Retry() {
	for table := range tableCount {
		t.retry(&t.full[table], 1) // if one has no room, none has
		t.retry(&t.refused[table], batchSize)
	}
}

func (l *ledger) retry(waiting *queue, count int) {
	for range min(count, waiting.length) {
		l.schedule(waiting.first)
	}
}

func (l *ledger) failures() (count int) {
	for table := range tableCount {
		count += l.full[table].length + l.refused[table].length
	}
	for _, held := range l.behind {
		count += held.length
	}
	return count
}
