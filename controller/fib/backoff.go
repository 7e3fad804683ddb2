package fib

import "time"

const (
	shortestPause = 50 * time.Millisecond
	longestPause  = 10 * time.Second
)

// backoff is a timer whose pause doubles each time it is started.
type backoff struct {
	inbox *inbox
	pause time.Duration
	timer *time.Timer // nil unless running
}

func (b *backoff) running() bool { return b.timer != nil }

// start calls then on the FIB's goroutine after the pause, unless the timer is
// running already.
func (b *backoff) start(then func()) {
	if b.running() {
		return
	}
	b.pause = min(max(2*b.pause, shortestPause), longestPause)
	var timer *time.Timer
	timer = time.AfterFunc(b.pause, func() {
		b.inbox.addEvent(func() {
			if b.timer == timer {
				b.timer = nil
				then()
			}
		})
	})
	b.timer = timer
}

func (b *backoff) reset() {
	if b.running() {
		b.timer.Stop()
	}
	b.pause, b.timer = 0, nil
}
