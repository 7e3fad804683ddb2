package ldpsim_test

import (
	"flag"
	"os"
	"runtime"
	"strings"
	"sync"
	"sync/atomic"
	"testing"

	"github.com/splice-mpls/splice/sim/ldpsim"
)

var (
	seeds  = flag.Uint64("seeds", 1000, "how many seeds to simulate")
	replay = flag.Uint64("replay", 0, "run only this seed, and print its transcript")
)

func TestSimulation(t *testing.T) {
	if *replay != 0 {
		if err := ldpsim.Simulate(*replay, os.Stdout); err != nil {
			t.Fatal(err)
		}
		return
	}
	var next, failures atomic.Uint64
	var workers sync.WaitGroup
	for range runtime.GOMAXPROCS(0) {
		workers.Go(func() {
			for seed := next.Add(1); seed <= *seeds && failures.Load() < 10; seed = next.Add(1) {
				if err := ldpsim.Simulate(seed, nil); err != nil {
					failures.Add(1)
					t.Errorf("%v\n\tto see it: go test ./sim/ldpsim -run TestSimulation -replay %d", err, seed)
				}
			}
		})
	}
	workers.Wait()
}

func TestSeedReplaysExactly(t *testing.T) {
	mappings := 0
	for seed := uint64(1); seed <= 10; seed++ {
		var first, second strings.Builder
		for _, transcript := range []*strings.Builder{&first, &second} {
			if err := ldpsim.Simulate(seed, transcript); err != nil {
				t.Fatal(err)
			}
		}
		if mappings += strings.Count(first.String(), " mapping "); first.String() != second.String() {
			t.Errorf("seed %d has two different transcripts", seed)
		}
	}
	if mappings == 0 {
		t.Error("the transcripts have no mapping")
	}
}
