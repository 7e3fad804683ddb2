package fib_test

import (
	"slices"
	"testing"
	"testing/synctest"
	"time"

	"github.com/splice-mpls/splice/controller/fib"
	"github.com/splice-mpls/splice/hal"
	"github.com/splice-mpls/splice/ldp"
)

func TestResumingWritesNothing(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		e := newEdge(t, 100, true)
		intents := []ldp.Intent{
			{Match: route("10.1.0.0/16"), Paths: []ldp.Path{leaving(1, 40, 3)}},
			{Match: labelled("10.2.0.0/16", 16), Paths: []ldp.Path{leaving(2, 41, 2)}},
			{Match: arriving(1, 50), Paths: []ldp.Path{via(gateway(1, 2), 90)}},
			{Match: arriving(1, 51)},
			{Match: arriving(2, 52), Paths: []ldp.Path{leaving(1, 42, 0)}},
		}
		for _, intent := range intents {
			e.intend(intent)
		}
		synctest.Wait()
		before := e.ways()
		e.stop()
		e.answers()

		e.newFIB(true)
		for _, intent := range slices.Backward(intents) { // so that fresh labels would differ
			e.intend(intent)
		}
		e.start()
		time.Sleep(time.Second) // the host has to ask for the neighbour again
		e.SetNeighbor(gateway(1, 2), mac(1, 2))
		time.Sleep(time.Minute)

		devices, _ := e.Devices(t.Context())
		for _, d := range devices {
			if !d.InSync || d.Writes != 0 || d.Drift != (fib.Drift{}) {
				t.Errorf("%+v", d)
			}
		}
		if e.expect(before); len(e.answers()) != 4 {
			t.Error("not every label was confirmed")
		}
	})
}

func TestResumingDoesNotWaitForEver(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		r := newRig(t, newSwitch(t, nil))
		r.newFIB(true)
		r.set(route("10.1.0.0/16"), via(gateway(1, 2), 90))
		r.start()
		time.Sleep(5 * time.Second)
		if status := r.status(); !status.InSync || status.Installed[hal.Routes] != 1 {
			t.Errorf("%+v", status)
		}
	})
}

func TestAuditMendsWithoutBeingAsked(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		sw := newSwitch(t, nil)
		r := newRig(t, sw)
		r.devices[0].Audit = time.Minute
		r.newFIB(false)
		r.start().set(route("10.1.0.0/16"))
		synctest.Wait()
		for round := 1; round <= 2; round++ {
			results, err := sw.Apply(t.Context(), []hal.Update{{Operation: hal.Delete, Entry: hal.Route{Prefix: route("10.1.0.0/16").Prefix}}})
			time.Sleep(time.Minute + time.Second)
			if status := r.status(); err != nil || results[0] != nil || !status.InSync || status.Drift.Missing != round {
				t.Errorf("%+v, after %v, %v", status, results, err)
			}
		}
	})
}
