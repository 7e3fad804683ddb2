package controller

import (
	"context"
	"sync"
)

// stage is a set of goroutines that stop together.
type stage struct {
	ctx     context.Context
	cancel  context.CancelFunc
	workers sync.WaitGroup
}

func newStage(parent context.Context) *stage {
	ctx, cancel := context.WithCancel(parent)
	return &stage{ctx: ctx, cancel: cancel}
}

func (s *stage) start(work func(context.Context)) { s.workers.Go(func() { work(s.ctx) }) }

func (s *stage) stop() {
	s.cancel()
	s.workers.Wait()
}

// signal wakes a goroutine without waiting for it. Raising it twice is the same as once.
type signal chan struct{}

func newSignal() signal { return make(signal, 1) }

func (s signal) raise() {
	select {
	case s <- struct{}{}:
	default:
	}
}
