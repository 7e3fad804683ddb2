package fib_test

import (
	"slices"
	"strings"
	"testing"
	"testing/synctest"

	"github.com/splice-mpls/splice/hal"
	"github.com/splice-mpls/splice/hal/label"
	"github.com/splice-mpls/splice/ldp"
)

func TestEntriesForIntents(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		sw := newSwitch(t, nil)
		r := newRig(t, sw).start()
		management := via(ldp.NextHop{Interface: "eth0", Gateway: gateway(9, 1).Gateway}, 99)
		r.SetNeighbor(gateway(1, 2), mac(1, 2))
		r.set(route("10.1.0.0/16"), via(gateway(1, 2), 100), management, via(gateway(2, 2), 3))
		r.set(route("10.2.0.0/16"), connected("swp3"))
		r.set(route("10.3.0.0/16"))
		r.set(route("0.0.0.0/0"), management)
		r.set(labelled("10.1.0.0/16", 16), via(gateway(1, 2), 100))
		r.set(labelled("0.0.0.0/0", 17), management)
		r.set(labelled("10.2.0.0/16", 18), connected("swp3"))
		r.set(labelled("10.3.0.0/16", 19))
		sw.expect(map[string]string{
			"10.1.0.0/16": "1/1.2/100 2/0.0/imp-null",
			"10.2.0.0/16": "host", "10.3.0.0/16": "host", "0.0.0.0/0": "host", "127.0.0.0/8": "host",
			"16": "1/1.2/100", "17": "unwrap", "18": "unwrap", "19": "unwrap",
		})
		r.answers()
		if want := []ldp.NextHop{gateway(1, 2), gateway(2, 2)}; !slices.Equal(r.resolved, want) {
			t.Errorf("asked to resolve %v, want %v", r.resolved, want)
		}
	})
}

func TestNullLabelsNeedNoEntry(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		sw := newSwitch(t, nil)
		r := newRig(t, sw).start()
		r.expectAnswers(r.set(labelled("10.1.0.0/16", 3)), r.set(labelled("10.2.0.0/16", 3)), r.set(labelled("10.3.0.0/16", 0)))
		sw.expect(map[string]string{})
	})
}

func TestOnlyTheFirstPathsAreUsed(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		sw := newSwitch(t, nil)
		var paths []ldp.Path
		var want []string
		for n := range hal.MaxPaths + 3 {
			paths = append(paths, via(gateway(1, n), uint32(100+n)))
			want = append(want, describePath(1, hal.MAC{}, label.Generic(uint32(100+n))))
		}
		newRig(t, sw).start().set(route("10.1.0.0/16"), paths...)
		sw.expect(map[string]string{"10.1.0.0/16": strings.Join(want[:hal.MaxPaths], " ")})
	})
}

func TestLocalAddressWinsOverRoute(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		sw := newSwitch(t, nil)
		r := newRig(t, sw).start()
		address := route("192.0.2.1/32")
		r.SetLocal(address.Prefix.Addr(), true)
		r.set(address, via(gateway(1, 2), 100))
		sw.expect(map[string]string{"192.0.2.1/32": "host"})
		r.SetLocal(address.Prefix.Addr(), false)
		sw.expect(map[string]string{"192.0.2.1/32": "1/0.0/100"})
	})
}

func TestNeighborEntryYieldsToRoutes(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		sw := newSwitch(t, nil)
		r := newRig(t, sw).start()
		r.SetNeighbor(gateway(1, 200), mac(1, 200))
		sw.expect(map[string]string{})
		r.set(route("10.0.1.0/24"), connected("swp1"))
		direct := map[string]string{"10.0.1.0/24": "host", "10.0.1.200/32": "1/1.200/none"}
		sw.expect(direct)
		for _, prefix := range []string{"10.0.1.128/25", "10.0.1.200/32"} {
			r.set(route(prefix), via(gateway(2, 2), 100))
			sw.expect(map[string]string{"10.0.1.0/24": "host", prefix: "2/0.0/100"})
			r.remove(route(prefix))
			sw.expect(direct)
		}
		r.SetNeighbor(gateway(1, 200), hal.MAC{})
		sw.expect(map[string]string{"10.0.1.0/24": "host"})
	})
}

func TestLabelWaitsForEverySwitch(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		near, far := newSwitch(t, nil), newSwitch(t, nil)
		r := newRig(t, near, far).start()
		far.Disconnect()
		confirmation := r.set(labelled("10.1.0.0/16", 16), via(gateway(1, 2), 100))
		near.expect(map[string]string{"16": "1/0.0/100"})
		r.expectAnswers()
		far.Reconnect()
		r.expectAnswers(confirmation)
		far.expect(map[string]string{"16": "unwrap"})
	})
}
