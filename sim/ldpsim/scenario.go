package ldpsim

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
)

// scenario invents the script for one seed.
type scenario struct {
	*rand.Rand
	script []string
	theme  Theme

	routers  int
	graceful int // the percentage of them with graceful restart
	links    []*link
	egresses []int      // for each prefix, its router, or absent
	routes   [][]string // for each prefix and router, the tail of its latest route command
}

// link joins two routers. names holds the interface at each end.
type link struct {
	ends  [2]int
	names [2]string
	up    bool
	kind  string // "atm", "dlci", or empty for Ethernet
}

const absent = -1

// Theme is a kind of scenario.
type Theme string

// The themes. The last two have only ATM switches, whose cross-connects must never loop.
const (
	Mixed      Theme = "mixed"
	Aggregates Theme = "aggregates" // likewise, with prefixes that share labels
	Prevention Theme = "prevention"
	Detection  Theme = "detection" // without prevention, so some seeds break that rule
)

// Scenario returns the script for a seed: a random network of 3 to 30 routers
// in mixed modes, a spell of trouble, and then the checks.
func Scenario(theme Theme, seed uint64) []string {
	s := &scenario{Rand: rand.New(rand.NewPCG(seed, 1)), theme: theme}
	s.say("jitter %d %s", seed, oneOf(s, "2ms", "20ms", "200ms"))
	s.buildNetwork()
	for range 1 + s.IntN(5) {
		egress := s.IntN(s.routers)
		if theme == Aggregates && len(s.egresses) > 0 && s.chance(80) {
			egress = s.egresses[0]
		}
		s.egresses = append(s.egresses, egress)
		s.routes = append(s.routes, make([]string, s.routers))
	}
	s.converge()
	for range 5 + s.IntN(25) {
		s.trouble()
		s.pause()
	}

	s.mend()
	s.say("check paths")
	for r := range s.routers {
		s.say("configure r%d labels=16-99999 allocate= advertise= accept=", r+1)
	}
	for _, l := range s.links {
		for side := 0; side < 2 && l.kind != ""; side++ {
			s.say("interface r%d %s %s", l.ends[side]+1, l.names[side], plenty[l.kind])
		}
	}
	s.say("check labelled")
	if s.graceful == 100 {
		s.say("freeze on")
		s.say("restart r%d warm", s.IntN(s.routers)+1)
		s.say("check labelled")
		s.say("freeze off")
	}
	for p := range s.egresses {
		s.egresses[p] = absent
	}
	s.converge()
	s.say("check empty")
	return s.script
}

func (s *scenario) say(format string, args ...any) {
	s.script = append(s.script, strings.TrimSpace(fmt.Sprintf(format, args...)))
}

func (s *scenario) chance(percent int) bool { return s.IntN(100) < percent }

func oneOf[T any](s *scenario, choices ...T) T { return choices[s.IntN(len(choices))] }

// trouble does one thing that a real network suffers.
func (s *scenario) trouble() {
	l, side, r, p := oneOf(s, s.links...), s.IntN(2), s.IntN(s.routers)+1, s.IntN(len(s.egresses))
	a, b := l.ends[side], l.ends[1-side]
	switch s.IntN(14) {
	case 0:
		s.egresses[p] = oneOf(s, absent, r-1, r-1)
		s.converge()
	case 1:
		l.up = !l.up
		s.say("cable r%d %s %s", a+1, l.names[side], map[bool]string{true: "up", false: oneOf(s, "down", "deaf")}[l.up])
		s.converge()
	case 2: // a loop of two
		s.setRoute(p, a, "via "+l.names[side])
		s.setRoute(p, b, "via "+l.names[1-side])
	case 3, 4: // a flap, quick enough for messages to cross
		for range 1 + s.IntN(6) {
			s.setRoute(p, oneOf(s, a, b), oneOf(s, "", "local"))
			s.pause()
			s.setRoute(p, a, "via "+l.names[side])
			s.pause()
		}
	case 5: // any next hops at all, which makes longer loops
		for _, l := range s.links {
			if side := s.IntN(2); s.chance(50) {
				s.setRoute(p, l.ends[side], "via "+l.names[side])
				s.pause()
			}
		}
	case 6:
		s.say("session r%d r%d %s", a+1, b+1, oneOf(s, "break", "clear", "refresh"))
	case 7:
		s.say("restart r%d %s", r, oneOf(s, "", "warm", "warm"))
	case 8:
		s.say("device r%d %s", r, oneOf(s, "hold", "resume", "refuse", "accept"))
	case 9:
		filter := oneOf(s, "", fmt.Sprintf("!%s,0.0.0.0/0", prefixNumbered(p)))
		s.say("configure r%d %s=%s", r, oneOf(s, "allocate", "advertise", "accept"), filter)
	case 10:
		s.say("configure r%d %s", r, oneOf(s, "ordered", "independent", "liberal", "conservative",
			"explicit-null", "explicit-null=off", "split-horizon", "split-horizon=off", "labels=20-23"))
	case 11, 12: // the new range may have nothing in common with the other end's
		if l.kind != "" {
			s.say("interface r%d %s %s", a+1, l.names[side], s.circuits(l.kind, s.IntN(12)))
		}
	default:
		s.converge()
	}
}

func (s *scenario) pause() {
	if pause := oneOf(s, "", "", "", "1ms", "1ms", "5ms", "5ms", "30ms", "100ms", "1s"); pause != "" {
		s.say("advance %s", pause)
	}
}

// mend ends the trouble, but leaves the cut links cut.
func (s *scenario) mend() {
	for r := range s.routers {
		s.say("device r%d accept", r+1)
		s.say("device r%d resume", r+1)
	}
	s.converge()
}

func prefixNumbered(p int) string { return fmt.Sprintf("10.%d.0.0/16", p+1) }

// setRoute takes "via ...", "local", or "" for no route.
func (s *scenario) setRoute(p, r int, route string) {
	if s.routes[p][r] == route {
		return
	}
	if s.routes[p][r] = route; route == "" {
		s.say("route r%d del %s", r+1, prefixNumbered(p))
	} else {
		s.say("route r%d add %s %s", r+1, prefixNumbered(p), strings.TrimPrefix(route, "local"))
	}
}

// converge does what an IGP would. The routers hear of it in any order, so
// there may be loops on the way.
func (s *scenario) converge() {
	for p, egress := range s.egresses {
		routes := s.shortestPaths(egress)
		for _, r := range s.Perm(s.routers) {
			if s.routes[p][r] != routes[r] {
				s.setRoute(p, r, routes[r])
				s.pause()
			}
		}
	}
}

// shortestPaths returns each router's route to an egress, with all equal costs.
func (s *scenario) shortestPaths(egress int) []string {
	routes := make([]string, s.routers)
	if egress == absent {
		return routes
	}
	routes[egress] = "local"
	distance := map[int]int{egress: 0}
	for queue := []int{egress}; len(queue) > 0; queue = queue[1:] {
		for _, l := range s.links {
			side := slices.Index(l.ends[:], queue[0])
			if side < 0 || !l.up {
				continue
			}
			r, name := l.ends[1-side], l.names[1-side]
			if known, seen := distance[r]; !seen {
				distance[r], routes[r], queue = distance[queue[0]]+1, "via "+name, append(queue, r)
			} else if known == distance[queue[0]]+1 {
				routes[r] += "," + name
			}
		}
	}
	return routes
}
