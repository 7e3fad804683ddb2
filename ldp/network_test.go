package ldp_test

import (
	"fmt"
	"math/rand/v2"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/splice-mpls/splice/sim/ldpsim"
)

// script plays lines that a test computes, where a transcript would be too long.
type script struct {
	t       *testing.T
	network *ldpsim.Network
}

func newScript(t *testing.T) script { return script{t, ldpsim.New()} }

func (s script) do(words ...string) string {
	s.t.Helper()
	line := strings.Join(words, " ")
	transcript, err := s.network.Do(line)
	if err != nil {
		s.t.Fatalf("%s: %v", line, err)
	}
	return transcript
}

func TestLANRestartsTogether(t *testing.T) {
	const speakers = 100
	s := newScript(t)
	s.do("jitter 1 20ms")
	s.do("trace -events +hellos")
	var names []string
	for i := range speakers {
		names = append(names, fmt.Sprintf("r%d", i+1))
		s.do("router", names[i])
	}
	s.do("lan lan0", strings.Join(names, " "))
	s.do("advance 3s")

	var transcript strings.Builder
	for _, name := range names {
		transcript.WriteString(s.do("restart", name))
	}
	transcript.WriteString(s.do("advance 3s"))
	for _, name := range names {
		// One at the start and two a second; a Hello for each newcomer would be 99.
		if hellos := strings.Count("\n"+transcript.String(), "\n"+name+" -> lan0  hello"); hellos < 2 || hellos > 8 {
			t.Errorf("%s sent %d Hellos in 3s", name, hellos)
		}
		if up := strings.Count(s.do("show", name, "neighbors"), " operational "); up != speakers-1 {
			t.Errorf("%s has %d sessions", name, up)
		}
	}
}

func TestOrderOfConfigurationDoesNotMatter(t *testing.T) {
	steps := []string{
		"interface r1 r2 on", "interface r2 r1 on", "interface r2 r3 on-demand", "interface r3 r2 on-demand",
		"configure r1 targets=r3", "configure r3 targets=r1,r2", "configure r2 accept-targets-in=192.0.2.0/24",
		"configure r2 ordered", "configure r3 explicit-null",
		"route r1 add 10.3.0.0/24 via r2", "route r2 add 10.3.0.0/24 via r3", "route r3 add 10.3.0.0/24",
		"route r3 add 10.1.0.0/24 via r2", "route r2 add 10.1.0.0/24 via r1", "route r1 add 10.1.0.0/24",
	}
	history := regexp.MustCompile(` \d\d+ | \(last reset.*|dropped.*\n`) // and the number that a FEC happened to get
	finalState := func(steps []string) string {
		s := newScript(t)
		for _, line := range slices.Concat([]string{"router r1", "router r2", "router r3", "link r1 r2 off", "link r2 r3 off"}, steps) {
			s.do(line)
			s.do("advance 1s")
		}
		s.do("advance 65s") // until a KeepAlive has answered each probe, and GTSM is back
		s.do("check labelled")
		var state strings.Builder
		for _, name := range []string{"r1", "r2", "r3"} {
			for _, what := range []string{"discovery", "neighbors", "bindings"} {
				state.WriteString(s.do("show", name, what))
			}
		}
		return history.ReplaceAllString(state.String(), "")
	}

	want := finalState(steps)
	for seed := range uint64(200) {
		rand.New(rand.NewPCG(seed, 0)).Shuffle(len(steps), func(i, j int) { steps[i], steps[j] = steps[j], steps[i] })
		if got := finalState(steps); got != want {
			t.Fatalf("after\n%s\nthe state is\n%s\ninstead of\n%s", strings.Join(steps, "\n"), got, want)
		}
	}
}
