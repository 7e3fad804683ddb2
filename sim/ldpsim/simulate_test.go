package ldpsim_test

import (
	"cmp"
	"errors"
	"flag"
	"fmt"
	"os"
	"runtime"
	"strings"
	"sync"
	"sync/atomic"
	"testing"

	"github.com/splice-mpls/splice/sim/ldpsim"
)

var (
	seeds  = flag.Uint64("seeds", 0, "how many seeds to simulate of each theme, if not as in CI")
	replay = flag.Uint64("replay", 0, "run only this seed, and print its transcript")
)

// simulate runs a theme's seeds until ten have failed, and returns their errors.
func simulate(theme ldpsim.Theme, count uint64) (failures []error) {
	var next atomic.Uint64
	var mu sync.Mutex
	var workers sync.WaitGroup
	for range runtime.GOMAXPROCS(0) {
		workers.Go(func() {
			for seed, enough := next.Add(1), false; seed <= count && !enough; seed = next.Add(1) {
				err := ldpsim.Simulate(theme, seed, nil)
				mu.Lock()
				if err != nil {
					failures = append(failures, fmt.Errorf("%w\n\tto see it: go test ./sim/ldpsim -v -run TestSimulation/%s -replay %d", err, theme, seed))
				}
				enough = len(failures) >= 10
				mu.Unlock()
			}
		})
	}
	workers.Wait()
	return failures
}

func TestSimulation(t *testing.T) {
	for theme, usual := range map[ldpsim.Theme]uint64{ldpsim.Mixed: 1000, ldpsim.Aggregates: 150, ldpsim.Prevention: 150} {
		t.Run(string(theme), func(t *testing.T) {
			var err error
			if *replay != 0 {
				err = ldpsim.Simulate(theme, *replay, os.Stdout)
			} else {
				err = errors.Join(simulate(theme, cmp.Or(*seeds, usual))...)
			}
			if err != nil {
				t.Fatal(err)
			}
		})
	}
}

func TestDetectionAloneLetsCircuitsLoop(t *testing.T) {
	failures := simulate(ldpsim.Detection, 1000)
	for _, err := range failures {
		if t.Log(err); !errors.Is(err, ldpsim.ErrLoop) {
			t.Fail()
		}
	}
	if len(failures) == 0 {
		t.Error("the check found no loop")
	}
}

func TestSeedReplaysExactly(t *testing.T) {
	mappings := 0
	for seed := uint64(1); seed <= 10; seed++ {
		var first, second strings.Builder
		for _, transcript := range []*strings.Builder{&first, &second} {
			if err := ldpsim.Simulate(ldpsim.Mixed, seed, transcript); err != nil {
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
