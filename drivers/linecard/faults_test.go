package linecard_test

import (
	"context"
	"errors"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"github.com/splice-mpls/splice/drivers/gsmp"
	"github.com/splice-mpls/splice/drivers/linecard"
	"github.com/splice-mpls/splice/hal"
	"github.com/splice-mpls/splice/hal/haltest"
	"github.com/splice-mpls/splice/sim/card"
)

var serial115200 = card.SerialConfig{Baud: linecard.DefaultBaud}

// lifeCycle inserts, moves and deletes connections, reading them back each time.
func lifeCycle(t *testing.T, driver hal.Device, count int) {
	t.Helper()
	first := append(connections(count, 1), hal.Control{Channel: 1, At: vc(1, 0, 32)}, hal.Connection{In: vc(1, 7, 0), Out: vc(2, 7, 0)})
	moved := append(connections(count, 2), hal.Control{Channel: 1, At: vc(2, 0, 32)}, hal.Connection{In: vc(1, 7, 0), Out: vc(2, 8, 0)})
	write(t, driver, hal.Insert, nil, first...)
	wantHeld(t, driver, first...)
	write(t, driver, hal.Modify, nil, moved...)
	write(t, driver, hal.Modify, hal.ErrInvalid, hal.Connection{In: vc(1, 1, 33), Out: vc(2, 2, 34)})
	write(t, driver, hal.Insert, hal.ErrInvalid, hal.Connection{In: vc(1, 2, 33), Out: vc(2, 2, 34)})
	wantHeld(t, driver, moved...)
	write(t, driver, hal.Delete, nil, moved...)
	wantHeld(t, driver)
}

func TestNoise(t *testing.T) {
	for seed := range uint64(5) {
		synctest.Test(t, func(t *testing.T) {
			// One request in eight is hit, and three parts of a report in four.
			driver, _ := newBench(t, card.SerialConfig{Baud: linecard.DefaultBaud, Noise: 0.001, Seed: seed}, gsmp.HDLC{}).connect(t)
			lifeCycle(t, driver, 300)
		})
	}
}

func TestTheFirstAnswerToEveryWriteIsLost(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		answered := map[gsmp.Body]bool{}
		driver, _ := newBench(t, serial115200, tampered{edit: func(m gsmp.Message) []gsmp.Message {
			if isWrite := m.Type < gsmp.PortManagement; isWrite && !answered[m.Body] {
				answered[m.Body] = true
				return nil
			}
			return []gsmp.Message{m}
		}}).connect(t)
		lifeCycle(t, driver, 40)
	})
}

func TestUnpluggedDuringABatch(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		b, all := newBench(t, serial115200, gsmp.HDLC{}), connections(400, 1)
		driver, watcher := b.connect(t)
		time.AfterFunc(time.Second, b.line.Unplug)
		if _, err := driver.Apply(t.Context(), haltest.Updates(hal.Insert, all...)); !errors.Is(err, hal.ErrDisconnected) {
			t.Fatalf("Apply gave %v", err)
		}
		if cause := watcher.Disconnected(t); !errors.Is(cause, gsmp.ErrSilent) {
			t.Errorf("the cause is %v", cause)
		}
		if cause := watcher.Disconnected(t); !strings.Contains(cause.Error(), "check its power, the cable") {
			t.Errorf("the next attempt failed with %v", cause)
		}
		b.line.Plug()
		watcher.Connected(t)
		written := len(b.card.Connections())
		if written == 0 || written == len(all) {
			t.Fatalf("the card has %d connections, want part of the batch", written)
		}
		write(t, driver, hal.Insert, hal.ErrExists, all[:written]...)
		write(t, driver, hal.Insert, nil, all[written:]...)
		wantHeld(t, driver, all...)
	})
}

func TestABatchRidesOutABriefUnplugging(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		b := newBench(t, serial115200, gsmp.HDLC{})
		driver, _ := b.connect(t)
		time.AfterFunc(time.Second, b.line.Unplug)
		time.AfterFunc(2*time.Second, b.line.Plug)
		lifeCycle(t, driver, 400)
	})
}

func TestCancelledDuringABatch(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		driver, _ := newBench(t, serial115200, gsmp.HDLC{}).connect(t)
		ctx, cancel := context.WithTimeout(t.Context(), time.Second)
		defer cancel()
		if _, err := driver.Apply(ctx, haltest.Updates(hal.Insert, connections(400, 1)...)); !errors.Is(err, context.DeadlineExceeded) {
			t.Fatalf("Apply gave %v", err)
		}
		write(t, driver, hal.Insert, hal.ErrExists, connections(100, 2)...)
	})
}

func TestCardReset(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		b := newBench(t, serial115200, gsmp.HDLC{})
		driver, watcher := b.connect(t)
		write(t, driver, hal.Insert, nil, connections(10, 1)...)
		b.card.Reset()
		if cause := watcher.Disconnected(t); !errors.Is(cause, gsmp.ErrReset) {
			t.Errorf("the cause is %v", cause)
		}
		watcher.Connected(t)
		lifeCycle(t, driver, 10)
	})
}

func TestConnectionsOutliveTheController(t *testing.T) {
	for _, downtime := range []time.Duration{0, time.Minute} {
		synctest.Test(t, func(t *testing.T) {
			b := newBench(t, serial115200, gsmp.HDLC{})
			held := append(connections(100, 1), hal.Control{Channel: 9, At: vc(1, 0, 32)})
			first, watcher := b.connect(t)
			write(t, first, hal.Insert, nil, held...)
			b.line.Unplug() // a killed controller says no goodbye
			watcher.Stop()
			b.line.Plug()
			time.Sleep(downtime) // on the bubble's clock

			second, watcher := b.connect(t)
			b.card.Attach(1, func(cell []byte) { b.card.Receive(1, cell) })
			packet := append([]byte{0x45}, make([]byte, 99)...)
			if err := second.Send(9, packet); err != nil {
				t.Fatalf("Send before any Read: %v", err)
			}
			watcher.Received(t, packet)
			write(t, second, hal.Modify, nil, held...)
			wantHeld(t, second, held...)
		})
	}
}

// portLog passes on the states of port 1.
type portLog chan bool

func (portLog) Connected(hal.Description) {}
func (portLog) Disconnected(error)        {}
func (portLog) Received(hal.Packet)       {}
func (l portLog) PortChanged(port hal.PortID, up bool) {
	if port == 1 {
		l <- up
	}
}

func TestPortEvents(t *testing.T) {
	for _, lost := range []bool{false, true} {
		synctest.Test(t, func(t *testing.T) {
			b := newBench(t, serial115200, tampered{edit: func(m gsmp.Message) []gsmp.Message {
				if lost && m.Type >= gsmp.PortUp {
					return nil
				}
				return []gsmp.Message{m}
			}})
			b.card.SetLink(1, false)
			driver, states := must(linecard.New(b.config)), make(portLog, 8)
			background(t, func(ctx context.Context) { driver.Run(ctx, states) })
			for _, want := range []bool{false, true, false} {
				b.card.SetLink(1, want)
				select {
				case got := <-states:
					if got != want {
						t.Fatalf("port 1 is up: %v, want %v", got, want)
					}
				case <-time.After(map[bool]time.Duration{false: time.Second, true: 6 * time.Second}[lost]):
					t.Fatalf("no news that port 1 is up: %v (events lost: %v)", want, lost)
				}
			}
			b.card.SetLink(1, true) // which changes the port's session number
			lifeCycle(t, driver, 5)
		})
	}
}
