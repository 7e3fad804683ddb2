// Package synchook tells the IGP which links to avoid (RFC 5443), by running the
// operator's program.
package synchook

import (
	"context"
	"maps"
	"os/exec"
	"sync"
	"time"

	"go.uber.org/zap"

	"github.com/splice-mpls/splice/ldp"
)

const (
	timeLimit  = 10 * time.Second
	retryPause = time.Second
	mostOutput = 1024
)

// Hook runs the program for one interface at a time, with only its latest state.
type Hook struct {
	log  *zap.Logger
	news chan struct{}

	mu      sync.Mutex
	program string // empty for none
	wanted  map[ldp.InterfaceName]bool
	told    map[ldp.InterfaceName]bool
}

// New returns a hook that has no program yet.
func New(log *zap.Logger) *Hook {
	return &Hook{log: log, news: make(chan struct{}, 1), wanted: map[ldp.InterfaceName]bool{}}
}

// SetProgram names the program, which unless it is the same hears of every interface.
func (h *Hook) SetProgram(path string) {
	h.change(func() {
		if path != h.program {
			h.program, h.told = path, map[ldp.InterfaceName]bool{}
		}
	})
}

// Tell gives an interface's state. It never blocks.
func (h *Hook) Tell(name ldp.InterfaceName, synchronised bool) {
	h.change(func() { h.wanted[name] = synchronised })
}

func (h *Hook) change(change func()) {
	h.mu.Lock()
	defer h.mu.Unlock()
	change()
	select {
	case h.news <- struct{}{}:
	default:
	}
}

// Run calls the program until ctx ends. A call that fails is repeated, since the
// routing daemon may only be starting.
func (h *Hook) Run(ctx context.Context) {
	var retry <-chan time.Time
	for failing := false; ; {
		select {
		case <-h.news:
		case <-retry:
		case <-ctx.Done():
			return
		}
		if failing = h.catchUp(ctx, !failing); failing {
			retry = time.After(retryPause)
		}
	}
}

func (h *Hook) catchUp(ctx context.Context, complain bool) (failed bool) {
	h.mu.Lock()
	program, wanted, told := h.program, maps.Clone(h.wanted), h.told
	h.mu.Unlock()
	for name, state := range wanted {
		if last, known := told[name]; program == "" || known && last == state {
			continue
		}
		output, err := call(ctx, program, name, state)
		if told[name] = state; err == nil {
			continue
		}
		delete(told, name)
		if failed = true; complain && ctx.Err() == nil {
			h.log.Warn("sync-command failed; retrying", zap.String("interface", string(name)), zap.Error(err), zap.ByteString("output", output))
		}
	}
	return failed
}

func call(ctx context.Context, program string, name ldp.InterfaceName, synchronised bool) (output []byte, err error) {
	ctx, cancel := context.WithTimeout(ctx, timeLimit)
	defer cancel()
	state := "unsynchronised"
	if synchronised {
		state = "synchronised"
	}
	var head beginning
	command := exec.CommandContext(ctx, program, string(name), state)
	command.Stdout, command.Stderr, command.WaitDelay = &head, &head, time.Second
	err = command.Run()
	return head, err
}

// beginning keeps the start of what is written to it.
type beginning []byte

func (b *beginning) Write(data []byte) (int, error) {
	*b = append(*b, data[:min(len(data), mostOutput-len(*b))]...)
	return len(data), nil
}
