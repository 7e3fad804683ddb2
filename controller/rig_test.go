package controller_test

import (
	"context"
	"net/netip"
	"sync"
	"testing"
	"testing/synctest"

	"go.uber.org/goleak"
	"go.uber.org/zap"
	"go.uber.org/zap/zaptest/observer"

	"github.com/splice-mpls/splice/controller"
	"github.com/splice-mpls/splice/controller/config"
	"github.com/splice-mpls/splice/controller/host"
	"github.com/splice-mpls/splice/hal"
	"github.com/splice-mpls/splice/hal/haltest"
	"github.com/splice-mpls/splice/ldp"
	"github.com/splice-mpls/splice/ldp/speaker"
)

func TestMain(m *testing.M) { goleak.VerifyTestMain(m) }

const switched = `
devices: [{name: sw1, driver: p4runtime, address: "127.0.0.1:9559"}]
interfaces:
  - {name: swp1, device: sw1, port: 1, address: 10.0.1.1/24}
  - {name: swp2, device: sw1, port: 2, address: 10.0.2.1/24, mac: "02:00:00:00:00:22", watch-link: veth2}
`

// rig is a controller with fakes all round it.
type rig struct {
	t          *testing.T
	config     config.Config
	host       *fakeHost
	device     *haltest.Memory
	cable      *cableEnd
	listenErr  error
	logs       *observer.ObservedLogs
	controller *controller.Controller
	stop       func() error
	ended      chan error
}

func newRig(t *testing.T, yaml string, initial host.Changes) *rig {
	parsed, err := config.Parse("test.yaml", []byte(yaml))
	if err != nil {
		t.Fatal(err)
	}
	parsed.API = ""
	return &rig{t: t, config: parsed, host: newFakeHost(initial), device: haltest.NewMemory(nil), cable: newCableEnd("swp1", "10.0.1.1")}
}

func (r *rig) launch() {
	core, logs := observer.New(zap.InfoLevel)
	c, err := controller.New(controller.Options{
		Config:  r.config,
		Host:    r.host,
		Devices: map[config.DeviceName]hal.Device{"sw1": r.device},
		Listen:  func(ldp.Config) (speaker.Network, error) { return r.cable, r.listenErr },
		Log:     zap.New(core),
	})
	if err != nil {
		r.t.Fatal(err)
	}
	ctx, cancel := context.WithCancel(context.Background())
	r.controller, r.logs, r.ended = c, logs, make(chan error, 1)
	go func() {
		r.ended <- c.Run(ctx)
		close(r.ended)
	}()
	r.stop = sync.OnceValue(func() error { cancel(); return <-r.ended })
	r.t.Cleanup(func() {
		if err := r.stop(); err != nil {
			r.t.Errorf("Run: %v", err)
		}
	})
}

// start, and all that follows, is for use inside a synctest bubble.
func (r *rig) start() *rig {
	r.launch()
	synctest.Wait()
	return r
}

func (r *rig) report(changes host.Changes) {
	r.host.changes <- changes
	synctest.Wait()
}

func (r *rig) entry(key hal.Key) hal.Entry {
	synctest.Wait()
	for _, entry := range r.device.Entries() {
		if entry.Key() == key {
			return entry
		}
	}
	return nil
}

// action returns the zero Action if the device has no route to the prefix.
func (r *rig) action(to string) hal.Action {
	route, _ := r.entry(hal.Route{Prefix: prefix(to)}.Key()).(hal.Route)
	return route.Action
}

// firstHop returns the zero NextHop if the route has none in its first slot.
func (r *rig) firstHop(to string) hal.NextHop {
	group, _ := r.entry(hal.Group{ID: r.action(to).Group}.Key()).(hal.Group)
	hop, _ := r.entry(hal.NextHop{ID: group.Members[0]}.Key()).(hal.NextHop)
	return hop
}

func prefix(text string) netip.Prefix { return netip.MustParsePrefix(text) }

func hop(name ldp.InterfaceName, gateway string) ldp.NextHop {
	return ldp.NextHop{Interface: name, Gateway: netip.MustParseAddr(gateway)}
}

func route(to string, hops ...ldp.NextHop) host.Route {
	return host.Route{Prefix: prefix(to), NextHops: hops}
}

// withLoopback is a host whose loopback has address, and whose veth2 is up.
func withLoopback(address string, routes ...host.Route) host.Changes {
	return host.Changes{
		Links:     []host.Link{{Name: "lo", Up: true, Loopback: true}, {Name: "veth2", Up: true}},
		Addresses: []host.Address{{Interface: "lo", Prefix: prefix("127.0.0.1/8")}, {Interface: "lo", Prefix: prefix(address)}},
		Routes:    routes,
	}
}
