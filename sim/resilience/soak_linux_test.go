package resilience_test

import (
	"errors"
	"flag"
	"math/rand/v2"
	"os"
	"slices"
	"testing"
	"time"

	"google.golang.org/grpc"
	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/status"

	"github.com/splice-mpls/splice/controller/api"
	"github.com/splice-mpls/splice/hal/label"
	"github.com/splice-mpls/splice/sim/lab"
	"github.com/splice-mpls/splice/sim/topology"
)

var (
	faults = flag.Int("faults", 15, "how many faults the soak has")
	seed   = flag.Uint64("seed", 1, "decides the soak's faults")
)

const (
	faultsPerRound = 50 // the network then has to recover, so that later faults have something to break
	longestPause   = 400 * time.Millisecond
	survivor       = "r2" // is never killed, so whatever it leaks adds up

	soakRing = `
routers:
  - {name: r1, ldp: {graceful-restart: true, recovery-time: 3s}}
  - {name: e1, ldp: {graceful-restart: true, recovery-time: 3s}}
  - {name: a1, ldp: {graceful-restart: true, recovery-time: 3s}}
  - {name: r2, ldp: {graceful-restart: true, recovery-time: 3s}}
  - {name: e2}
hosts: [h1, h2]
links:
  - between: [r1, h1]
  - between: [r1, e1]
  - between: [r1, r2]
  - {between: [e1, a1], type: atm, ranges: [{vpi: 1, vci: 33-1000}]}
  - {between: [a1, e2], type: atm, ranges: [{vpi: 1, vci: 33-1000}]}
  - {between: [r2, e2], type: frame-relay, ranges: [{dlci: 33-1000}], cost: 25}
  - between: [e2, h2]
`
	soakPath = "h1-r1=e1=a1=e2-h2"
)

func TestSoak(t *testing.T) {
	onBothSwitches(t, func(t *testing.T, device lab.Switch) {
		s := &soak{rig: start(t, device, soakRing), random: rand.New(rand.NewPCG(*seed, 0))}
		s.awaitPath(soakPath)
		traffic := s.startTraffic()
		s.awaitRecovery()
		before := s.holdings()
		kinds := []func(){s.flipLink, s.crash, s.resetDevice, s.garble, s.changeRange}
		for n := 1; n <= *faults; n++ {
			pick(s, kinds, anything)()
			if n%faultsPerRound != 0 && n != *faults {
				time.Sleep(time.Duration(s.random.Int64N(int64(longestPause)))) // decides what the next fault interrupts
				continue
			}
			for len(s.cut) > 0 {
				s.flip(s.cut[0])
			}
			s.awaitRecovery()
			s.awaitPath(soakPath)
			traffic.await(0)
			s.awaitHoldings(before)
			s.checkDevices()
			t.Logf("sound after %d faults", n)
		}
		traffic.stop()
		s.checkGoroutines(survivor)
	})
}

type soak struct {
	*rig
	random *rand.Rand
	cut    []*topology.Link
}

// pick returns one of the items that fit.
func pick[T any](s *soak, items []T, fits func(T) bool) T {
	for {
		if item := items[s.random.IntN(len(items))]; fits(item) {
			return item
		}
	}
}

func anything[T any](T) bool { return true }

func hasCard(router *topology.Node) bool { return len(router.Lines()) > 0 }

func (s *soak) flipLink() {
	if len(s.cut) > 1 {
		s.flip(s.cut[0])
	} else {
		s.flip(pick(s, s.Topology().Links, (*topology.Link).Core))
	}
}

func (s *soak) flip(link *topology.Link) {
	if i := slices.Index(s.cut, link); i >= 0 {
		s.t.Log("restore", link.Ends[0].Address)
		s.cut = slices.Delete(s.cut, i, i+1)
		s.must(s.Restore(link))
		return
	}
	s.t.Log("cut", link.Ends[0].Address)
	s.cut = append(s.cut, link)
	s.must(s.Cut(link))
}

func (s *soak) crash() {
	router := pick(s, s.Topology().Routers(), func(n *topology.Node) bool { return n.Name != survivor }).Name
	s.t.Log("kill", router)
	s.must(s.Crash(s.patience(), router))
}

func (s *soak) resetDevice() {
	router := pick(s, s.Topology().Routers(), anything)
	device := pick(s, lab.DevicesOf(router), anything)
	s.t.Log("reset", router.Name, device)
	s.must(s.StartDevice(router.Name, device))
}

// garble makes a burst of noise, and a change of route for it to disturb.
func (s *soak) garble() {
	router := pick(s, s.Topology().Routers(), hasCard).Name
	s.t.Log("noise at", router)
	for _, verb := range []string{"add", "delete"} {
		s.must(s.Namespace("e2").IP("address " + verb + " 198.51.100.1/32 dev lo"))
		for range 20 {
			noise := make([]byte, 1+s.random.IntN(8))
			for i := range noise {
				noise[i] = byte(s.random.Uint32())
			}
			if err := s.Garble(router, noise); !errors.Is(err, os.ErrNotExist) {
				s.must(err)
			}
			time.Sleep(lab.FlowInterval)
		}
	}
}

func (s *soak) changeRange() {
	end := pick(s, pick(s, s.Topology().Routers(), hasCard).Lines(), anything)
	span := &api.Span{Min: 33 + s.random.Uint32N(400), Max: 600 + s.random.Uint32N(400)}
	labels := &api.LabelRange{Dlci: span}
	if end.Link.Kind == label.KindATM {
		labels = &api.LabelRange{Vpi: &api.Span{Min: 1, Max: 1}, Vci: span}
	}
	s.t.Log("range at", end.Node.Name, end.Interface, labels)
	request := &api.ChangeRangeRequest{Interface: string(end.Interface), Verb: api.RangeVerb_RANGE_VERB_SET, Range: labels, Force: true}
	s.eventually("the range to be taken", func() error {
		_, err := s.Client(end.Node.Name).ChangeRange(s.patience(), request, grpc.WaitForReady(true))
		if status.Code(err) != codes.Unavailable { // as it may be just after a kill
			s.must(err)
		}
		return err
	})
}
