package ldpsim

import (
	"fmt"
	"slices"
	"strings"
)

// plenty holds, for each kind of circuit, a range that no scenario exhausts.
var plenty = map[string]string{"atm": "atm=1-2/33-999", "dlci": "dlci=16-999"}

// buildNetwork makes a random tree, and adds links at random.
func (s *scenario) buildNetwork() {
	s.routers = 3 + min(s.IntN(28), s.IntN(28), s.IntN(40)) // small networks meet corner cases sooner
	detecting, ordered, scarce := oneOf(s, 0, 50, 100, 100), oneOf(s, 0, 50, 100), oneOf(s, 0, 20, 80)
	s.graceful = oneOf(s, 0, 0, 60, 100)
	switches := s.theme == Prevention || s.theme == Detection
	if switches {
		s.graceful, detecting = 0, 100
		s.say("forbid loops")
	}
	for r := range s.routers {
		var w words
		w.addIf(switches, "device")
		w.addIf(s.theme == Prevention, "loop-prevention")
		w.addIf(s.theme == Aggregates && s.chance(90), "aggregate=10.0.0.0/14,10.4.0.0/14")
		w.addIf(s.chance(s.graceful), "graceful reconnect=6s recovery=8s")
		w.addIf(s.chance(ordered), "ordered")
		w.addIf(s.chance(40), "conservative")
		w.addIf(s.chance(detecting), "loop-detection")
		w.addIf(s.chance(max(70, s.graceful)), "device")
		w.addIf(s.chance(20), "split-horizon")
		w.addIf(s.chance(20), "explicit-null")
		w.addIf(s.chance(scarce), "labels=16-%d", 16+s.IntN(8))
		s.say("router r%d max-hops=32 retry=4s %s", r+1, strings.Join(w, " "))
	}

	modes := oneOf(s, []string{""}, []string{"on-demand"}, []string{"non-merge"}, []string{"", "on-demand", "non-merge"},
		[]string{"atm"}, []string{"atm", "dlci"}, []string{"", "on-demand", "non-merge", "atm", "atm", "dlci"})
	if switches {
		modes = []string{"atm"}
	}
	modeOf := map[[2]int]string{} // parallel Ethernets share a session, and so a mode
	join := func(a, b int) {
		pair := [2]int{min(a, b), max(a, b)}
		if _, parallel := modeOf[pair]; !parallel {
			modeOf[pair] = oneOf(s, modes...)
		}
		s.addLink(pair, modeOf[pair], scarce)
	}
	for r := 1; r < s.routers; r++ {
		join(r, s.IntN(r))
	}
	for range s.IntN(s.routers + 1) {
		if a, b := s.IntN(s.routers), s.IntN(s.routers); a != b {
			join(a, b)
		}
	}

	for r := range s.routers {
		onlyATM := !slices.ContainsFunc(s.links, func(l *link) bool { return slices.Contains(l.ends[:], r) && l.kind != "atm" })
		if onlyATM && s.chance(50) {
			s.say("configure r%d transit-only", r+1)
		}
	}
}

func (s *scenario) addLink(pair [2]int, mode string, scarce int) {
	parallel := 0
	for _, l := range s.links {
		if l.ends == pair {
			parallel++
		}
	}
	if parallel > 1 {
		return
	}
	suffix := strings.Repeat("b", parallel)
	l := &link{ends: pair, names: [2]string{fmt.Sprintf("r%d%s", pair[1]+1, suffix), fmt.Sprintf("r%d%s", pair[0]+1, suffix)}, up: true}
	s.links = append(s.links, l)
	options := words{mode}
	if ample, isCircuit := plenty[mode]; isCircuit {
		l.kind, options = mode, words{ample}
		for _, r := range pair {
			for option := range strings.FieldsSeq(s.circuits(mode, 0)) {
				options.addIf(!strings.HasPrefix(option, mode) || s.chance(scarce), "r%d:%s", r+1, option)
			}
		}
	}
	s.say("link r%d r%d %s", pair[0]+1, pair[1]+1, strings.Join(options, " "))
}

// circuits returns the options for one end of a link: a few labels, from
// offset on, and what the hardware can do.
func (s *scenario) circuits(kind string, offset int) string {
	first := 33 + offset
	labels := fmt.Sprintf("%d-%d", first, first+1+s.IntN(8))
	if kind == "atm" {
		labels = fmt.Sprintf("1/%s,2/%d", labels, first)
	}
	return fmt.Sprintf("%s=%s merge=%s unidirectional=%s", kind, labels, oneOf(s, "on", "off"), oneOf(s, "on", "off", "off"))
}
