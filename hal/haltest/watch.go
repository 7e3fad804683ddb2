package haltest

import (
	"context"
	"fmt"
	"sync"
	"testing"
	"time"

	"github.com/splice-mpls/splice/hal"
)

// Watcher runs a device, and lets a test wait for what it reports.
type Watcher struct {
	// Stop ends the device's Run and waits for it. The end of the test does too.
	Stop func()

	links   chan linkEvent
	packets chan hal.Packet
}

// linkEvent is a connection, or with a cause the lack of one.
type linkEvent struct {
	description hal.Description
	cause       error
}

func (e linkEvent) String() string { return fmt.Sprint(e.description, e.cause) }

// Watch runs device until the test ends.
func Watch(t testing.TB, device hal.Device) *Watcher {
	w := &Watcher{links: make(chan linkEvent, queueLength), packets: make(chan hal.Packet, queueLength)}
	ctx, cancel := context.WithCancel(context.Background())
	var running sync.WaitGroup
	running.Go(func() { device.Run(ctx, recorder{w}) })
	w.Stop = func() {
		cancel()
		running.Wait()
	}
	t.Cleanup(w.Stop)
	return w
}

// Connected waits for the next connection, passing over failed attempts.
func (w *Watcher) Connected(t testing.TB) hal.Description {
	t.Helper()
	return await(t, w.links, "a connection", func(e linkEvent) bool { return e.cause == nil }).description
}

// Disconnected returns the next report's cause, and fails if it is a connection.
func (w *Watcher) Disconnected(t testing.TB) error {
	t.Helper()
	event := await(t, w.links, "a disconnection", func(linkEvent) bool { return true })
	if event.cause == nil {
		t.Fatal("the device connected")
	}
	return event.cause
}

// Received waits for a packet that carries frame, passing over any others.
func (w *Watcher) Received(t testing.TB, frame []byte) hal.Packet {
	t.Helper()
	return await(t, w.packets, "a packet", func(p hal.Packet) bool { return string(p.Frame) == string(frame) })
}

type recorder struct{ *Watcher }

func (r recorder) Connected(d hal.Description)  { offer(r.links, linkEvent{description: d}) }
func (r recorder) Disconnected(cause error)     { offer(r.links, linkEvent{cause: cause}) }
func (r recorder) PortChanged(hal.PortID, bool) {}
func (r recorder) Received(p hal.Packet)        { offer(r.packets, p) }

const (
	queueLength = 4096
	patience    = 2 * time.Minute // longer than any healthy run waits
)

func offer[T any](q chan<- T, value T) {
	select {
	case q <- value:
	default: // a listener must not block
	}
}

func await[T any](t testing.TB, q <-chan T, what string, wanted func(T) bool) T {
	t.Helper()
	var last T
	for timeout := time.After(patience); ; {
		select {
		case last = <-q:
			if wanted(last) {
				return last
			}
		case <-timeout:
			t.Fatalf("waited %v for %s; last saw %+v", patience, what, last)
		}
	}
}
