package fib_test

import (
	"context"
	"fmt"
	"net/netip"
	"slices"
	"strings"
	"sync"
	"testing"
	"testing/synctest"

	"github.com/google/go-cmp/cmp"

	"github.com/splice-mpls/splice/controller/fib"
	"github.com/splice-mpls/splice/hal"
	"github.com/splice-mpls/splice/hal/haltest"
	"github.com/splice-mpls/splice/hal/label"
	"github.com/splice-mpls/splice/ldp"
)

// strictSwitch fails the test if some order of a batch would leave an entry
// pointing at nothing.
type strictSwitch struct {
	*haltest.Memory
	t *testing.T
}

func (s strictSwitch) Apply(ctx context.Context, updates []hal.Update) ([]error, error) {
	held, used := s.table(), map[hal.Key]bool{}
	for _, entry := range held {
		for _, key := range targets(entry) {
			used[key] = true
		}
	}
	for _, update := range updates {
		for _, key := range targets(update.Entry) {
			if update.Operation == hal.Delete || slices.Contains(targets(held[update.Entry.Key()]), key) {
				continue
			}
			if used[key] = true; held[key] == nil {
				s.t.Errorf("%+v is written before %v", update.Entry, key)
			}
		}
	}
	for _, update := range updates {
		if key := update.Entry.Key(); update.Operation == hal.Delete && used[key] {
			s.t.Errorf("%v is deleted while in use", key)
		}
	}
	return s.Memory.Apply(ctx, updates)
}

func (s strictSwitch) table() map[hal.Key]hal.Entry {
	held := map[hal.Key]hal.Entry{}
	for _, entry := range s.Entries() {
		held[entry.Key()] = entry
	}
	return held
}

func targets(entry hal.Entry) (keys []hal.Key) {
	switch entry := entry.(type) {
	case hal.NextHop:
		keys = append(keys, hal.Port{ID: entry.Port}.Key())
	case hal.Group:
		for _, id := range entry.Members {
			if id != 0 {
				keys = append(keys, hal.NextHop{ID: id}.Key())
			}
		}
	}
	if _, action := actionOf(entry); action.Verb == hal.Forward {
		keys = append(keys, hal.Group{ID: action.Group}.Key())
	}
	return keys
}

func actionOf(entry hal.Entry) (name string, action hal.Action) {
	switch entry := entry.(type) {
	case hal.Route:
		return entry.Prefix.String(), entry.Action
	case hal.Label:
		return entry.In.String(), entry.Action
	}
	return "", hal.Action{}
}

// forwarding describes what each route and label does, without any IDs. A path
// reads PORT/MAC/LABEL, with the last two bytes of the MAC.
func (s strictSwitch) forwarding() map[string]string {
	held, described := s.table(), map[string]string{}
	for _, entry := range held {
		name, action := actionOf(entry)
		switch action.Verb {
		case hal.ToHost:
			described[name] = "host"
		case hal.Unwrap:
			described[name] = "unwrap"
		case hal.Forward:
			var paths []string
			group, _ := held[hal.Group{ID: action.Group}.Key()].(hal.Group)
			for slot, id := range group.Members {
				if hop, ok := held[hal.NextHop{ID: id}.Key()].(hal.NextHop); ok {
					paths = append(paths, describePath(hop.Port, hop.Destination, action.Labels[slot]))
				}
			}
			described[name] = strings.Join(paths, " ")
		}
	}
	return described
}

func describePath(port hal.PortID, mac hal.MAC, out label.Label) string {
	return fmt.Sprintf("%d/%d.%d/%v", port, mac[4], mac[5], out)
}

func (s strictSwitch) expect(want map[string]string) {
	s.t.Helper()
	synctest.Wait()
	if diff := cmp.Diff(want, s.forwarding()); diff != "" {
		s.t.Fatalf("forwarding (-want +got):\n%s", diff)
	}
}

// writes returns the updates that change causes.
func (s strictSwitch) writes(change func()) []hal.Update {
	synctest.Wait()
	before := len(s.Batches())
	change()
	synctest.Wait()
	return slices.Concat(s.Batches()[before:]...)
}

func newSwitch(t *testing.T, limits map[hal.Table]int) strictSwitch {
	capacity := map[hal.Table]int{}
	for table := hal.Ports; table <= hal.Labels; table++ {
		if capacity[table] = limits[table]; limits[table] == 0 {
			capacity[table] = 1 << 20
		}
	}
	return strictSwitch{haltest.NewMemory(capacity), t}
}

// rig is a FIB with interfaces swp1 to swp3 on its first switch, swp4 to swp6
// on its second, and so on. Each is the port of the same number.
type rig struct {
	*fib.FIB
	t          *testing.T
	devices    []fib.Device
	stop       func()
	generation ldp.Generation

	mu       sync.Mutex
	results  []ldp.Result
	resolved []ldp.NextHop
}

func newRig(t *testing.T, switches ...hal.Device) *rig { return newRigWith(t, nil, switches...) }

func newRigWith(t *testing.T, cards []fib.Device, switches ...hal.Device) *rig {
	r := &rig{t: t}
	for i, driver := range switches {
		d := fib.Device{Name: fib.DeviceName(fmt.Sprint("sw", i+1)), Driver: driver}
		for port := 3*i + 1; port <= 3*i+3; port++ {
			d.Ports = append(d.Ports, fib.Port{Interface: swp(port), ID: hal.PortID(port), MAC: hal.MAC{2, 1, 0, 0, 0, byte(port)}})
		}
		r.devices = append(r.devices, d)
	}
	r.devices = append(r.devices, cards...)
	r.newFIB(false)
	return r
}

func (r *rig) newFIB(resume bool) {
	r.FIB = fib.New(fib.Options{
		Resume:  resume,
		Devices: r.devices,
		Confirm: func(results []ldp.Result) {
			r.mu.Lock()
			defer r.mu.Unlock()
			r.results = append(r.results, results...)
		},
		Resolve: func(hop ldp.NextHop) {
			r.mu.Lock()
			defer r.mu.Unlock()
			r.resolved = append(r.resolved, hop)
		},
	})
}

func (r *rig) start() *rig {
	ctx, cancel := context.WithCancel(context.Background())
	var workers sync.WaitGroup
	workers.Go(func() { r.Run(ctx) })
	for _, d := range r.devices {
		workers.Go(func() { d.Driver.Run(ctx, listener{r.FIB, d.Name}) })
	}
	r.stop = func() { cancel(); workers.Wait() }
	r.t.Cleanup(r.stop)
	synctest.Wait()
	return r
}

type listener struct {
	fib  *fib.FIB
	name fib.DeviceName
}

func (l listener) Connected(hal.Description)  { l.fib.Connected(l.name) }
func (l listener) Disconnected(error)         { l.fib.Disconnected(l.name) }
func (listener) PortChanged(hal.PortID, bool) {}
func (listener) Received(hal.Packet)          {}

func (r *rig) intend(intent ldp.Intent) ldp.Result {
	r.generation++
	intent.Generation = r.generation
	r.Intents([]ldp.Intent{intent})
	return ldp.Result{Match: intent.Match, Generation: intent.Generation}
}

// set and remove return the result that would confirm them.
func (r *rig) set(match ldp.Match, paths ...ldp.Path) ldp.Result {
	return r.intend(ldp.Intent{Match: match, Paths: paths})
}

func (r *rig) remove(match ldp.Match) ldp.Result {
	return r.intend(ldp.Intent{Match: match, Remove: true})
}

// answers returns the results since the last call.
func (r *rig) answers() (results []ldp.Result) {
	synctest.Wait()
	r.mu.Lock()
	defer r.mu.Unlock()
	results, r.results = r.results, nil
	return results
}

// expectAnswers takes them in any order, since labels do not wait for one another.
func (r *rig) expectAnswers(want ...ldp.Result) {
	r.t.Helper()
	byGeneration := func(a, b ldp.Result) int { return int(a.Generation) - int(b.Generation) }
	slices.SortFunc(want, byGeneration)
	if got := slices.SortedStableFunc(slices.Values(r.answers()), byGeneration); !slices.Equal(got, want) {
		r.t.Fatalf("answers are %v, want %v", got, want)
	}
}

func (r *rig) status() fib.DeviceStatus {
	r.t.Helper()
	synctest.Wait()
	all, err := r.Devices(r.t.Context())
	if err != nil {
		r.t.Fatal(err)
	}
	return all[0]
}

func swp(port int) ldp.InterfaceName { return ldp.InterfaceName(fmt.Sprint("swp", port)) }

// gateway n of a port is 10.0.PORT.n.
func gateway(port, n int) ldp.NextHop {
	return ldp.NextHop{Interface: swp(port), Gateway: netip.AddrFrom4([4]byte{10, 0, byte(port), byte(n)})}
}

func mac(high, low int) hal.MAC { return hal.MAC{2, 0, 0, 0, byte(high), byte(low)} }

func via(hop ldp.NextHop, out uint32) ldp.Path {
	return ldp.Path{NextHop: hop, Label: label.Generic(out), TTLDecrement: 1}
}

func connected(name ldp.InterfaceName) ldp.Path {
	return ldp.Path{NextHop: ldp.NextHop{Interface: name}}
}

func route(prefix string) ldp.Match { return ldp.Match{Prefix: netip.MustParsePrefix(prefix)} }

func labelled(prefix string, in uint32) ldp.Match {
	return ldp.Match{Prefix: netip.MustParsePrefix(prefix), Label: label.Generic(in)}
}

func nthRoute(n int) ldp.Match {
	return ldp.Match{Prefix: netip.PrefixFrom(netip.AddrFrom4([4]byte{20, byte(n >> 16), byte(n >> 8), byte(n)}), 32)}
}

func bubble(t *testing.T, name string, test func(*testing.T)) {
	t.Run(name, func(t *testing.T) { synctest.Test(t, test) })
}
