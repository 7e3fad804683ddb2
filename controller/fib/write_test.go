package fib_test

import (
	"errors"
	"slices"
	"testing"
	"testing/synctest"
	"time"

	"github.com/splice-mpls/splice/controller/fib"
	"github.com/splice-mpls/splice/hal"
	"github.com/splice-mpls/splice/hal/label"
	"github.com/splice-mpls/splice/ldp"
)

type step struct {
	operation hal.Operation
	table     hal.Table
}

func expectSteps(t *testing.T, updates []hal.Update, want ...step) {
	t.Helper()
	var got []step
	for _, update := range updates {
		got = append(got, step{update.Operation, update.Entry.Key().Table})
	}
	if !slices.Equal(got, want) {
		t.Fatalf("wrote %v, want %v", got, want)
	}
}

func TestSharedEntriesMakeChangesCheap(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		const routes = 5000
		sw := newSwitch(t, nil)
		r := newRig(t, sw)
		for n := range routes {
			r.set(nthRoute(n), via(gateway(1, 2), uint32(100+n)), via(gateway(2, 2), 3))
		}
		r.start()
		if status := r.status(); status.Installed[hal.Routes] != routes || len(sw.Batches()) > 8 {
			t.Fatalf("%+v after %d batches", status, len(sw.Batches()))
		}
		expectSteps(t, sw.writes(func() { r.SetNeighbor(gateway(1, 2), mac(1, 2)) }), step{hal.Modify, hal.NextHops})
		for _, c := range []struct {
			up   bool
			want string
		}{{false, "1/1.2/100"}, {true, "1/1.2/100 2/0.0/imp-null"}} {
			expectSteps(t, sw.writes(func() { r.SetLink("swp2", c.up) }), step{hal.Modify, hal.Groups})
			if got := sw.forwarding()["20.0.0.0/32"]; got != c.want {
				t.Errorf("with swp2 up=%v the paths are %q, want %q", c.up, got, c.want)
			}
		}
	})
}

func TestLostLinkLeavesGroupBeforeItsRoutesMove(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		sw := newSwitch(t, nil)
		r := newRig(t, sw).start()
		r.set(nthRoute(0), via(gateway(1, 2), 100), via(gateway(2, 2), 200))
		synctest.Wait()
		sw.Fail(hal.Route{Prefix: nthRoute(0).Prefix}.Key(), hal.ErrInvalid)
		r.set(nthRoute(0), via(gateway(1, 2), 100))
		synctest.Wait()
		r.SetLink("swp2", false)
		sw.expect(map[string]string{"20.0.0.0/32": "1/0.0/100"})
	})
}

func TestNextHopChangeMakesBeforeItBreaks(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		sw := newSwitch(t, nil)
		r := newRig(t, sw).start()
		r.set(nthRoute(0), via(gateway(1, 2), 100))
		synctest.Wait()
		began := time.Now()
		expectSteps(t, sw.writes(func() { r.set(nthRoute(0), via(gateway(2, 2), 200)) }),
			step{hal.Insert, hal.NextHops}, step{hal.Insert, hal.Groups}, step{hal.Modify, hal.Routes},
			step{hal.Delete, hal.Groups}, step{hal.Delete, hal.NextHops})
		if waited := time.Since(began); waited != 0 {
			t.Errorf("the change was held for %v", waited)
		}
	})
}

func TestChangesCoalesceBehindASlowDevice(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		sw := newSwitch(t, nil)
		r := newRig(t, sw).start()
		sw.Hold()
		r.set(nthRoute(0), via(gateway(1, 2), 100))
		synctest.Wait()
		for n := range uint32(50) {
			r.set(nthRoute(0), via(gateway(1, 2), 100+n))
			r.set(nthRoute(1))
			synctest.Wait()
			r.remove(nthRoute(1))
		}
		expectSteps(t, sw.writes(sw.Release), step{hal.Insert, hal.Groups}, step{hal.Insert, hal.Routes})
		sw.expect(map[string]string{"20.0.0.0/32": "1/0.0/149"})
	})
}

func TestLateAnswerForReusedLabelIsIgnored(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		sw := newSwitch(t, nil)
		r := newRig(t, sw).start()
		r.set(nthRoute(0), via(gateway(1, 2), 100))
		synctest.Wait()
		sw.Hold()
		r.set(labelled("10.1.0.0/16", 16), via(gateway(1, 2), 100))
		r.expectAnswers()
		r.remove(labelled("10.1.0.0/16", 16))
		reuse := r.set(labelled("10.2.0.0/16", 16), via(gateway(1, 2), 200))
		r.expectAnswers()
		sw.Step()
		r.expectAnswers()
		sw.Step()
		r.expectAnswers(reuse)
	})
}

func TestFullTableTakesALabelWhenThereIsRoom(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		sw := newSwitch(t, map[hal.Table]int{hal.Labels: 1})
		r := newRig(t, sw).start()
		first := r.set(labelled("10.1.0.0/16", 16))
		r.expectAnswers(first)
		second := r.set(labelled("10.2.0.0/16", 17))
		if got := r.answers(); len(got) != 1 || got[0].Generation != second.Generation || !errors.Is(got[0].Err, hal.ErrFull) {
			t.Fatalf("answers are %v, want a full table", got)
		}
		entries, err := r.Entries(t.Context(), []ldp.Match{first.Match, second.Match, nthRoute(0)})
		if err != nil || entries[0].Progress != fib.Done || entries[1].Progress != fib.Failed || entries[2].Progress != fib.NotOffloaded {
			t.Errorf("entries are %v, %v", entries, err)
		}
		r.expectAnswers(r.remove(first.Match), second)
	})
}

func TestFullTableIsNotSentItsBacklog(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		sw := newSwitch(t, map[hal.Table]int{hal.Routes: 10})
		r := newRig(t, sw)
		for n := range 1000 {
			r.set(nthRoute(n), via(gateway(1, 2), 100))
		}
		r.SetLocal(gateway(1, 1).Gateway, true)
		r.start()
		if writes := sw.writes(func() { time.Sleep(time.Minute) }); len(writes) > 20 {
			t.Errorf("%d writes in an idle minute", len(writes))
		}
		if status := r.status(); status.Failed != 991 || sw.forwarding()["10.0.1.1/32"] != "host" {
			t.Errorf("%+v with %v", status, sw.forwarding())
		}
	})
}

func TestFailedNextHopFailsItsLabelsUntilARetryWorks(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		sw := newSwitch(t, nil)
		r := newRig(t, sw).start()
		hop := hal.NextHop{ID: 1}.Key()
		sw.Fail(hop, hal.ErrInvalid)
		confirmation := r.set(labelled("10.1.0.0/16", 16), via(gateway(1, 2), 100))
		if writes := sw.writes(func() { time.Sleep(time.Minute) }); len(writes) < 2 || len(writes) > 20 {
			t.Errorf("%d retries in a minute", len(writes))
		}
		if got := r.answers(); len(got) != 1 || !errors.Is(got[0].Err, hal.ErrInvalid) {
			t.Fatalf("answers are %v, want one refusal", got)
		}
		sw.Fail(hop, nil)
		time.Sleep(time.Minute)
		r.expectAnswers(confirmation)
	})
}

func TestReadBack(t *testing.T) {
	want := map[string]string{"10.1.0.0/16": "1/1.2/100", "10.2.0.0/16": "2/2.2/200", "16": "1/1.2/100"}
	intend := func(r *rig, order ...int) *rig {
		for _, n := range order {
			r.SetNeighbor(gateway(n, 2), mac(n, 2))
			r.set(route([]string{1: "10.1.0.0/16", 2: "10.2.0.0/16"}[n]), via(gateway(n, 2), uint32(100*n)))
		}
		r.set(labelled("10.1.0.0/16", 16), via(gateway(1, 2), 100))
		return r.start()
	}
	bubble(t, "mends and counts", func(t *testing.T) {
		sw := newSwitch(t, nil)
		r := intend(newRig(t, sw), 1, 2)
		sw.Remove(hal.Route{Prefix: route("10.1.0.0/16").Prefix}.Key())
		sw.Put(hal.Foreign{At: hal.Label{In: label.Generic(16)}.Key()}, hal.NextHop{ID: 2, Port: 3}, hal.Group{ID: 77})
		for _, c := range []struct {
			drift  fib.Drift
			writes int
		}{{fib.Drift{Missing: 1, Altered: 2, Stray: 1}, 4}, {}} {
			writes := sw.writes(func() {
				if drift, err := r.Resync(t.Context(), "sw1"); drift != c.drift || err != nil {
					t.Errorf("Resync = %+v, %v; want %+v", drift, err, c.drift)
				}
			})
			if len(writes) != c.writes {
				t.Errorf("wrote %v, want %d updates", writes, c.writes)
			}
			sw.expect(want)
		}
	})
	bubble(t, "refills a switch that restarted", func(t *testing.T) {
		sw := newSwitch(t, nil)
		r := intend(newRig(t, sw), 1, 2)
		sw.Disconnect()
		if _, err := r.Resync(t.Context(), "sw1"); !errors.Is(err, hal.ErrDisconnected) {
			t.Errorf("Resync while disconnected: %v", err)
		}
		sw.Wipe()
		sw.Reconnect()
		sw.expect(want)
	})
	bubble(t, "adopts entries under other IDs", func(t *testing.T) {
		sw := newSwitch(t, nil)
		intend(newRig(t, sw), 1, 2).stop()
		var r *rig
		expectSteps(t, sw.writes(func() { r = intend(newRig(t, sw), 2, 1) }))
		if got := r.answers(); len(got) != 1 || got[0].Err != nil {
			t.Errorf("answers are %v, want one confirmation", got)
		}
		sw.expect(want)
	})
	bubble(t, "settles a write whose answer was lost", func(t *testing.T) {
		sw := newSwitch(t, nil)
		r := intend(newRig(t, sw), 1, 2)
		r.answers()
		sw.Hold()
		confirmation := r.set(labelled("10.3.0.0/16", 17))
		expectSteps(t, sw.writes(func() { time.Sleep(time.Hour) }))
		r.expectAnswers(confirmation)
		if status := r.status(); !status.InSync || status.Drift != (fib.Drift{}) {
			t.Errorf("status is %+v", status)
		}
	})
	bubble(t, "follows a surprising refusal", func(t *testing.T) {
		sw := newSwitch(t, nil)
		r := newRig(t, sw).start()
		sw.Put(hal.Foreign{At: hal.Label{In: label.Generic(17)}.Key()})
		r.set(labelled("10.3.0.0/16", 17))
		time.Sleep(time.Second)
		sw.expect(map[string]string{"17": "unwrap"})
	})
}
