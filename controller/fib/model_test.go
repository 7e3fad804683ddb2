package fib_test

import (
	"context"
	"errors"
	"fmt"
	"math/rand/v2"
	"strings"
	"sync/atomic"
	"testing"
	"testing/synctest"
	"time"

	"github.com/splice-mpls/splice/hal"
	"github.com/splice-mpls/splice/hal/label"
	"github.com/splice-mpls/splice/ldp"
)

// In the model, gateway n sends label 100+n and has a MAC that ends in n, so
// an ID that was repointed under an entry shows as a label for the wrong MAC.
type flakySwitch struct {
	strictSwitch
	loseAfter atomic.Int32 // if positive, the next batch dies after this many updates
}

func (s *flakySwitch) Apply(ctx context.Context, updates []hal.Update) ([]error, error) {
	count := int(s.loseAfter.Swap(0))
	if count > 0 {
		updates = updates[:min(count, len(updates))]
	}
	results, err := s.strictSwitch.Apply(ctx, updates)
	for name, paths := range s.forwarding() {
		for path := range strings.FieldsSeq(paths) {
			var port, version, n, out int
			if _, err := fmt.Sscanf(path, "%d/%d.%d/%d", &port, &version, &n, &out); err == nil && (port != portOf(out-100) || n != 0 && n != out-100) {
				s.t.Errorf("%s sends a label to the wrong neighbour: %s", name, path)
			}
		}
	}
	if count > 0 {
		return nil, errors.New("the answer was lost")
	}
	return results, err
}

const gateways = 6

func portOf(n int) int { return n%3 + 1 }

// model is what the FIB has been told.
type model struct {
	*rig
	random  *rand.Rand
	sw      *flakySwitch
	paths   map[ldp.Match][]int // gateways
	macs    [gateways + 1]hal.MAC
	down    [4]bool
	awaited map[label.Label]ldp.Result
	failing []hal.Key
}

func TestRandomHistoriesEndEqualToIntent(t *testing.T) {
	for seed := range uint64(100) {
		bubble(t, fmt.Sprint("seed", seed), func(t *testing.T) {
			sw := &flakySwitch{strictSwitch: newSwitch(t, nil)}
			m := &model{
				rig: newRig(t, sw).start(), random: rand.New(rand.NewPCG(seed, 0)), sw: sw,
				paths: map[ldp.Match][]int{}, awaited: map[label.Label]ldp.Result{},
			}
			for range 150 {
				if m.random.IntN(4) == 0 {
					m.fault()
				} else {
					m.change()
				}
				if m.random.IntN(2) == 0 {
					m.takeAnswers()
				}
			}
			m.mend()
			m.check()
		})
	}
}

func (m *model) change() {
	match := nthRoute(m.random.IntN(6))
	if m.random.IntN(2) == 0 {
		match.Label = label.Generic(16 + uint32(match.Prefix.Addr().As4()[3]))
	}
	switch n := 1 + m.random.IntN(gateways); m.random.IntN(8) {
	case 0:
		m.macs[n] = []hal.MAC{{}, mac(1, n), mac(2, n)}[m.random.IntN(3)]
		m.SetNeighbor(gateway(portOf(n), n), m.macs[n])
	case 1:
		m.down[portOf(n)] = m.random.IntN(3) == 0
		m.SetLink(swp(portOf(n)), !m.down[portOf(n)])
	case 2, 3:
		delete(m.paths, match)
		m.await(m.remove(match))
	default:
		m.paths[match] = nil
		for range m.random.IntN(3) {
			m.paths[match] = append(m.paths[match], 1+m.random.IntN(gateways))
		}
		m.announce(match)
	}
}

func (m *model) announce(match ldp.Match) {
	var paths []ldp.Path
	for _, n := range m.paths[match] {
		paths = append(paths, via(gateway(portOf(n), n), uint32(100+n)))
	}
	m.await(m.set(match, paths...))
}

func (m *model) await(confirmation ldp.Result) {
	if in := confirmation.Match.Label; in != label.None {
		m.awaited[in] = confirmation
	}
}

func (m *model) fault() {
	switch m.random.IntN(11) {
	case 0:
		m.sw.Disconnect()
	case 1, 2:
		m.sw.Reconnect()
	case 3:
		m.sw.Disconnect()
		m.takeAnswers()
		m.sw.Wipe()
	case 4:
		m.sw.Hold()
	case 5:
		m.sw.Step()
	case 6:
		m.sw.Release()
		time.Sleep(time.Second)
	case 7:
		m.sw.loseAfter.Store(1 + m.random.Int32N(3))
	case 8, 9:
		n := m.random.IntN(6)
		key := []hal.Key{
			{Table: hal.NextHops, ID: uint32(n + 1)}, {Table: hal.Groups, ID: uint32(n + 1)},
			{Table: hal.Routes, Prefix: nthRoute(n).Prefix}, {Table: hal.Labels, Label: label.Generic(uint32(16 + n))},
		}[m.random.IntN(4)]
		m.failing = append(m.failing, key)
		m.sw.Fail(key, []error{nil, hal.ErrFull, hal.ErrInvalid}[m.random.IntN(3)])
	case 10:
		m.restart()
	}
}

// restart replaces the FIB with one that has to adopt the switch's contents.
func (m *model) restart() {
	m.stop()
	m.rig = newRig(m.t, m.sw)
	clear(m.awaited)
	for n := 1; n <= gateways; n++ {
		m.SetNeighbor(gateway(portOf(n), n), m.macs[n])
		m.SetLink(swp(portOf(n)), !m.down[portOf(n)])
	}
	for match := range m.paths {
		m.announce(match)
	}
	m.start()
}

// takeAnswers checks that a label's latest intent is confirmed only when it is so.
func (m *model) takeAnswers() {
	for _, result := range m.answers() {
		if m.awaited[result.Match.Label] != result {
			continue
		}
		delete(m.awaited, result.Match.Label)
		entry := m.sw.table()[hal.Label{In: result.Match.Label}.Key()]
		paths, wanted := m.paths[result.Match]
		var labels [hal.MaxPaths]label.Label
		for slot, n := range paths {
			labels[slot] = label.Generic(uint32(100 + n))
		}
		if _, action := actionOf(entry); wanted != (entry != nil) || action.Labels != labels {
			m.t.Errorf("%v was confirmed with %+v installed", result, entry)
		}
	}
}

func (m *model) mend() {
	for _, key := range m.failing {
		m.sw.Fail(key, nil)
	}
	m.sw.Release()
	if !m.status().InSync && m.random.IntN(2) == 0 {
		time.Sleep(time.Minute)
	}
	if _, err := m.sw.Read(m.t.Context()); err != nil {
		m.sw.Reconnect()
	}
	time.Sleep(time.Minute)
	synctest.Wait()
}

func (m *model) check() {
	want := map[string]string{}
	groups, hops := map[string]bool{}, map[int]bool{}
	for match, through := range m.paths {
		name, idle := match.Prefix.String(), "host"
		if match.Label != label.None {
			name, idle = match.Label.String(), "unwrap"
		}
		var paths []string
		for _, n := range through {
			groups[fmt.Sprint(through)], hops[n] = true, true
			if !m.down[portOf(n)] {
				paths = append(paths, describePath(hal.PortID(portOf(n)), m.macs[n], label.Generic(uint32(100+n))))
			}
		}
		if want[name] = strings.Join(paths, " "); len(through) == 0 {
			want[name] = idle
		}
	}
	m.sw.expect(want)
	if got, want := len(m.sw.Entries()), 3+len(hops)+len(groups)+len(m.paths); got != want || !m.status().InSync {
		m.t.Errorf("%d entries, want %d: %+v", got, want, m.status())
	}
	if m.takeAnswers(); len(m.awaited) > 0 {
		m.t.Errorf("never confirmed: %v", m.awaited)
	}
	expectSteps(m.t, m.sw.writes(m.sw.Reconnect))
}
