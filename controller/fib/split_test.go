package fib_test

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"math/rand/v2"
	"net/netip"
	"slices"
	"testing"
	"testing/synctest"
	"time"

	"github.com/splice-mpls/splice/controller/fib"
	"github.com/splice-mpls/splice/hal"
	"github.com/splice-mpls/splice/hal/haltest"
	"github.com/splice-mpls/splice/hal/label"
	"github.com/splice-mpls/splice/ldp"
)

const (
	cardFabricPort   hal.PortID = 0
	switchFabricPort hal.PortID = 9
)

// edge is a switch and a card with atm1 and atm2 on the ports of those numbers.
type edge struct {
	*rig
	sw   strictSwitch
	card *haltest.Memory
}

// watched has the edge checked for loose ends after each of a device's batches.
type watched struct {
	hal.Device
	edge *edge
}

func (w watched) Apply(ctx context.Context, updates []hal.Update) ([]error, error) {
	results, err := w.Device.Apply(ctx, updates)
	for name, way := range w.edge.ways() {
		if way == looseEnd {
			w.edge.t.Errorf("after %v, %s leads to no entry", updates, name)
		}
	}
	return results, err
}

func newEdge(t *testing.T, connections int, cabled bool) *edge {
	e := &edge{sw: newSwitch(t, nil), card: haltest.NewMemory(map[hal.Table]int{hal.Controls: 2, hal.Connections: connections})}
	card := new(fib.Card)
	for port := hal.PortID(1); port <= 2; port++ {
		control := hal.Control{Channel: port, At: hal.Endpoint{Port: port, Label: label.ATM(0, 32)}}
		card.Lines = append(card.Lines, fib.Line{Interface: atm(int(port)), Control: control})
	}
	cards := []fib.Device{{Name: "card1", Driver: watched{e.card, e}, Card: card}}
	if !cabled {
		e.rig = newRigWith(t, cards)
	} else {
		card.Fabric = &fib.Fabric{Port: cardFabricPort, Switch: "sw1", SwitchPort: switchFabricPort}
		e.rig = newRigWith(t, cards, watched{e.sw, e})
		e.SetNeighbor(gateway(1, 2), mac(1, 2))
	}
	e.start()
	return e
}

func atm(port int) ldp.InterfaceName { return ldp.InterfaceName(fmt.Sprint("atm", port)) }

func arriving(port int, vci uint16) ldp.Match {
	return ldp.Match{Prefix: netip.MustParsePrefix("10.9.0.0/24"), Interface: atm(port), Label: label.ATM(1, vci)}
}

func leaving(port int, vci uint16, ttl uint8) ldp.Path {
	hop := ldp.NextHop{Interface: atm(port), Gateway: netip.MustParseAddr("203.0.113.2")}
	return ldp.Path{NextHop: hop, Label: label.ATM(1, vci), TTLDecrement: ttl}
}

const looseEnd = "nowhere"

// ways follows each entry at which packets can enter, across both devices.
func (e *edge) ways() map[string]string {
	// Reading the card on both sides of the switch gives one moment's view.
	before, held := e.card.Entries(), e.sw.table()
	if !slices.Equal(before, e.card.Entries()) {
		return nil
	}
	connections := map[hal.Endpoint]hal.Endpoint{}
	for _, entry := range before {
		if c, ok := entry.(hal.Connection); ok {
			connections[c.In] = c.Out
		}
	}
	throughSwitch := func(entry hal.Entry) string {
		_, action := actionOf(entry)
		if action.Verb != hal.Forward {
			return map[hal.Verb]string{0: looseEnd, hal.ToHost: "host", hal.Unwrap: "unwrap"}[action.Verb]
		}
		group := held[hal.Group{ID: action.Group}.Key()].(hal.Group)
		hop := held[hal.NextHop{ID: group.Members[0]}.Key()].(hal.NextHop)
		if hop.Port != switchFabricPort {
			return describePath(hop.Port, hop.Destination, action.Labels[0])
		}
		out, ok := connections[hal.Endpoint{Port: cardFabricPort, Label: action.Labels[0]}]
		if !ok || hop.Destination != hal.FabricCardMAC || hop.Source != hal.FabricSwitchMAC {
			return looseEnd
		}
		return fmt.Sprintf("%v ttl-%d", out, action.TTLDecrement)
	}

	ways := map[string]string{}
	for _, entry := range held {
		if name, action := actionOf(entry); action.Verb != 0 && entry.Key().Label.Value() < fib.FirstInnerLabel {
			ways[name] = throughSwitch(entry)
		}
	}
	for in, out := range connections {
		if in.Port != cardFabricPort {
			if ways[in.String()] = out.String(); out.Port == cardFabricPort {
				ways[in.String()] = throughSwitch(held[hal.Label{In: out.Label}.Key()])
			}
		}
	}
	return ways
}

func (e *edge) expect(want map[string]string) {
	e.t.Helper()
	synctest.Wait()
	if got := e.ways(); !maps.Equal(got, want) {
		e.t.Fatalf("packets go\n%v, want\n%v", got, want)
	}
}

// expectEmpty allows for the controls and ports, which always stay.
func (e *edge) expectEmpty() {
	e.t.Helper()
	synctest.Wait()
	for _, entry := range slices.Concat(e.card.Entries(), e.sw.Entries()) {
		if table := entry.Key().Table; table != hal.Controls && table != hal.Ports {
			e.t.Errorf("%+v is left", entry)
		}
	}
}

func TestSplits(t *testing.T) {
	bubble(t, "the card comes before the switch, and entries share its connection", func(t *testing.T) {
		e := newEdge(t, 100, true)
		e.card.Hold()
		e.set(route("10.9.0.0/24"), leaving(1, 40, 3))
		swap := e.set(labelled("10.9.0.0/24", 16), leaving(1, 40, 3))
		e.expect(map[string]string{})
		e.expectAnswers()

		e.card.Release()
		e.expect(map[string]string{"10.9.0.0/24": "port 1 1/40 ttl-3", "16": "port 1 1/40 ttl-3"})
		e.expectAnswers(swap)
		if entries := e.card.Entries(); len(entries) != 3 {
			t.Errorf("the card has %v, not two controls and one connection", entries)
		}
		if len(e.resolved) > 0 {
			t.Errorf("the host was asked to resolve %v", e.resolved)
		}

		e.remove(route("10.9.0.0/24"))
		e.expectAnswers(e.remove(labelled("10.9.0.0/24", 16)))
		e.expectEmpty()
	})

	bubble(t, "a circuit goes every way in turn", func(t *testing.T) {
		e := newEdge(t, 100, true)
		for _, step := range []struct {
			paths []ldp.Path
			way   string
		}{
			{nil, "unwrap"},
			{[]ldp.Path{via(gateway(1, 2), 90)}, "1/1.2/90"},
			{[]ldp.Path{leaving(2, 50, 0)}, "port 2 1/50"},
			{[]ldp.Path{leaving(2, 51, 4)}, "port 2 1/51 ttl-4"},
			{[]ldp.Path{{NextHop: leaving(2, 0, 0).NextHop, TTLDecrement: 1}}, "unwrap"},
		} {
			e.expectAnswers(e.set(arriving(1, 33), step.paths...))
			e.expect(map[string]string{"port 1 1/33": step.way})
		}
		e.expectAnswers(e.remove(arriving(1, 33)))
		e.expectEmpty()
	})

	bubble(t, "without a switch, what is not switched goes to the host", func(t *testing.T) {
		e := newEdge(t, 100, false)
		e.set(route("10.9.0.0/24"), leaving(2, 50, 1))
		e.expectAnswers(e.set(arriving(1, 33)), e.set(arriving(1, 34), leaving(2, 50, 0)))
		e.expect(map[string]string{"port 1 1/33": "host channel 1", "port 1 1/34": "port 2 1/50"})
	})

	bubble(t, "a full card fails a label, and sends a route to the host until there is room", func(t *testing.T) {
		e := newEdge(t, 1, true)
		e.expectAnswers(e.set(arriving(1, 33), leaving(2, 50, 0)))
		e.set(route("10.9.0.0/24"), leaving(1, 40, 1))
		swap := e.set(labelled("10.9.0.0/24", 16), leaving(1, 40, 1))
		if answers := e.answers(); len(answers) != 1 || !errors.Is(answers[0].Err, hal.ErrFull) {
			t.Fatalf("answers are %v", answers)
		}
		e.expect(map[string]string{"port 1 1/33": "port 2 1/50", "10.9.0.0/24": "host"})

		e.expectAnswers(e.remove(arriving(1, 33)), swap)
		e.expect(map[string]string{"10.9.0.0/24": "port 1 1/40 ttl-1", "16": "port 1 1/40 ttl-1"})
	})

	bubble(t, "a route moves to another circuit on a card with room for one", func(t *testing.T) {
		e := newEdge(t, 1, true)
		for vci := uint16(40); vci <= 41; vci++ {
			e.set(route("10.9.0.0/24"), leaving(1, vci, 1))
			e.expect(map[string]string{"10.9.0.0/24": fmt.Sprintf("port 1 1/%d ttl-1", vci)})
		}
	})

	bubble(t, "a card that was reset gets its entries again", func(t *testing.T) {
		e := newEdge(t, 100, true)
		e.set(arriving(1, 33), leaving(2, 50, 2))
		synctest.Wait()
		before := e.card.Entries()
		e.card.Disconnect()
		e.card.Wipe()
		e.card.Reconnect()
		if synctest.Wait(); !slices.Equal(before, e.card.Entries()) {
			t.Errorf("the card has %v, and had %v", e.card.Entries(), before)
		}
	})
}

// TestSplitsAgainstModel changes intents while the devices stall and drop out.
func TestSplitsAgainstModel(t *testing.T) {
	for seed := range uint64(100) {
		bubble(t, fmt.Sprint(seed), func(t *testing.T) {
			random, e := rand.New(rand.NewPCG(seed, 0)), newEdge(t, 100, true)
			want, awaited := map[string]string{}, map[ldp.Match]ldp.Result{}
			for range 80 {
				d := []*haltest.Memory{e.card, e.sw.Memory}[random.IntN(2)]
				[]func(){d.Hold, d.Release, d.Release, d.Step, d.Disconnect, d.Reconnect, d.Reconnect, synctest.Wait}[random.IntN(8)]()

				n, vci, ttl := random.IntN(2), uint16(50+random.IntN(3)), uint8(random.IntN(3))
				match := []ldp.Match{nthRoute(n), labelled("10.9.0.0/24", uint32(16+n)), arriving(1, uint16(33+n))}[random.IntN(3)]
				name, otherwise := nameOf(match)
				if match.Interface == "" {
					ttl++
				}
				switch random.IntN(5) {
				case 0:
					awaited[match] = e.remove(match)
					delete(want, name)
				case 1:
					awaited[match], want[name] = e.set(match), otherwise
				case 2:
					awaited[match], want[name] = e.set(match, via(gateway(1, 2), 90)), "1/1.2/90"
				default:
					awaited[match], want[name] = e.set(match, leaving(2, vci, ttl)), fmt.Sprintf("port 2 1/%d", vci)
					if ttl > 0 {
						want[name] += fmt.Sprintf(" ttl-%d", ttl)
					}
				}
				synctest.Wait()
			}
			for _, d := range []*haltest.Memory{e.card, e.sw.Memory} {
				d.Release()
				d.Reconnect()
			}
			time.Sleep(time.Minute) // virtual, and longer than any back-off
			e.expect(want)
			answers := e.answers()
			for match, result := range awaited {
				if match.Label != label.None && !slices.Contains(answers, result) {
					t.Errorf("%v was never confirmed", result)
				}
				e.remove(match)
			}
			e.expectEmpty()
		})
	}
}

// nameOf returns a match's name in ways, and where it leads without a path.
func nameOf(match ldp.Match) (name, otherwise string) {
	switch {
	case match.Label == label.None:
		return match.Prefix.String(), "host"
	case match.Interface == "":
		return match.Label.String(), "unwrap"
	default:
		return "port 1 " + match.Label.String(), "unwrap"
	}
}
