// Package ldpsim runs real LDP routers on a network that exists only in memory,
// in virtual time. A small script language drives it, both for the protocol's
// transcripts and for the seeded simulation, so a failing seed is a transcript.
package ldpsim

import (
	"container/heap"
	"errors"
	"fmt"
	"math/rand/v2"
	"strings"
	"time"
)

// Network is routers, the links between them, and the time. It watches all
// that they send and install, and keeps the first breach of a safety rule.
type Network struct {
	now      time.Time
	agenda   agenda
	planned  uint64
	nodes    []*node
	segments []*segment
	pipes    []*pipe

	jitter   *rand.Rand // nil: nothing takes time
	maxDelay time.Duration

	transcript     *strings.Builder // nil: none is kept
	topics         map[topic]bool
	loopsForbidden bool
	breach         error
	lastBusy       time.Time // when labels were last spoken of
}

var epoch = time.Date(2000, time.January, 1, 0, 0, 0, 0, time.UTC)

// New returns an empty network that keeps a transcript.
func New() *Network {
	return &Network{now: epoch, transcript: new(strings.Builder), topics: defaultTopics()}
}

type appointment struct {
	at    time.Time
	order uint64
	do    func()
}

type agenda []appointment

func (a agenda) Len() int      { return len(a) }
func (a agenda) Swap(i, j int) { a[i], a[j] = a[j], a[i] }
func (a *agenda) Push(x any)   { *a = append(*a, x.(appointment)) }

func (a agenda) Less(i, j int) bool {
	return a[i].at.Before(a[j].at) || a[i].at.Equal(a[j].at) && a[i].order < a[j].order
}

func (a *agenda) Pop() any {
	last := (*a)[len(*a)-1]
	*a = (*a)[:len(*a)-1]
	return last
}

func (n *Network) at(when time.Time, do func()) {
	n.planned++
	heap.Push(&n.agenda, appointment{when, n.planned, do})
}

// delay returns how long the next packet or write takes.
func (n *Network) delay() time.Duration {
	if n.jitter == nil {
		return 0
	}
	return time.Duration(n.jitter.Int64N(int64(n.maxDelay))).Truncate(time.Microsecond)
}

// run lets time pass, and everything happen that falls due.
func (n *Network) run(duration time.Duration) {
	const mostSteps = 2_000_000
	end := n.now.Add(duration)
	for steps := 0; len(n.agenda) > 0 && !n.agenda[0].at.After(end) && n.breach == nil; steps++ {
		if steps == mostSteps {
			n.breach = errors.New("the routers never stop talking")
		}
		next := heap.Pop(&n.agenda).(appointment)
		n.now = next.at
		next.do()
	}
	n.now = end
}

func (n *Network) fail(format string, args ...any) {
	if n.breach == nil {
		n.breach = fmt.Errorf(format, args...)
	}
}

// lane delivers in order what is put on it, each after a delay, unless it is held.
type lane struct {
	waiting []func()
	held    bool
	last    time.Time
}

func (n *Network) put(l *lane, deliver func()) {
	if due := n.now.Add(n.delay()); due.After(l.last) {
		l.last = due
	}
	n.at(l.last, func() {
		l.waiting = append(l.waiting, deliver)
		l.drain()
	})
}

func (l *lane) drain() {
	for !l.held && len(l.waiting) > 0 {
		deliver := l.waiting[0]
		l.waiting = l.waiting[1:]
		deliver()
	}
}
