// Package timers is a clock that moves only when it is told to.
package timers

import (
	"container/heap"
	"time"
)

// Timer is a call that can be scheduled. The zero value is stopped.
type Timer struct {
	at    time.Time
	order uint64 // timers due together fire in the order in which they were set
	fire  func()
	place int // one more than its index in the queue; zero if stopped
}

// Running reports whether the timer is yet to fire.
func (t *Timer) Running() bool { return t.place != 0 }

// When returns the time at which the timer fires, or zero if it is stopped.
func (t *Timer) When() time.Time {
	if !t.Running() {
		return time.Time{}
	}
	return t.at
}

// Clock holds the time and the running timers.
type Clock struct {
	now   time.Time
	set   uint64
	queue queue
}

// Now returns the latest time given to Advance.
func (c *Clock) Now() time.Time { return c.now }

// Set makes t call fire after a delay, instead of whatever it was to do.
func (c *Clock) Set(t *Timer, delay time.Duration, fire func()) {
	c.Stop(t)
	c.set++
	t.at, t.order, t.fire = c.now.Add(delay), c.set, fire
	heap.Push(&c.queue, t)
}

// Stop keeps t from firing.
func (c *Clock) Stop(t *Timer) {
	if t.Running() {
		heap.Remove(&c.queue, t.place-1)
	}
}

// Next returns the time at which a timer is next due, if one is running.
func (c *Clock) Next() (time.Time, bool) {
	if len(c.queue) == 0 {
		return time.Time{}, false
	}
	return c.queue[0].at, true
}

// Advance moves the time forward, never back, and fires the timers now due.
func (c *Clock) Advance(now time.Time) {
	if now.After(c.now) {
		c.now = now
	}
	for len(c.queue) > 0 && !c.queue[0].at.After(c.now) {
		due := c.queue[0]
		c.Stop(due)
		due.fire()
	}
}

type queue []*Timer

func (q queue) Len() int { return len(q) }

func (q queue) Less(i, j int) bool {
	if order := q[i].at.Compare(q[j].at); order != 0 {
		return order < 0
	}
	return q[i].order < q[j].order
}

func (q queue) Swap(i, j int) {
	q[i], q[j] = q[j], q[i]
	q[i].place, q[j].place = i+1, j+1
}

func (q *queue) Push(timer any) {
	*q = append(*q, timer.(*Timer))
	(*q)[len(*q)-1].place = len(*q)
}

func (q *queue) Pop() any {
	last := len(*q) - 1
	timer := (*q)[last]
	timer.place, (*q)[last] = 0, nil
	*q = (*q)[:last]
	return timer
}
