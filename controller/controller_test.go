package controller_test

import (
	"bytes"
	"errors"
	"net/netip"
	"slices"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"go.uber.org/zap"

	"github.com/splice-mpls/splice/controller/host"
	"github.com/splice-mpls/splice/hal"
	"github.com/splice-mpls/splice/hal/label"
	"github.com/splice-mpls/splice/ldp"
)

func TestHostStateReachesTheDevice(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		gateway := hop("swp1", "10.0.1.2")
		r := newRig(t, switched, withLoopback("1.1.1.1/32",
			route("0.0.0.0/0", gateway), route("10.8.0.0/16"), route("10.9.0.0/16", hop("eth0", "172.16.0.1")),
			route("169.254.0.0/16", gateway), route("224.0.0.0/4", gateway), route("2001:db8::/32", gateway),
		)).start()
		mac := hal.MAC{2, 0, 0, 0, 1, 2}
		r.report(host.Changes{Neighbors: []host.Neighbor{{NextHop: gateway, MAC: mac}}})
		for to, want := range map[string]hal.Verb{
			"0.0.0.0/0": hal.Forward, "10.0.1.2/32": hal.Forward,
			"1.1.1.1/32": hal.ToHost, "10.0.1.1/32": hal.ToHost, "10.0.1.0/24": hal.ToHost, "10.8.0.0/16": hal.ToHost, "10.9.0.0/16": hal.ToHost,
			"127.0.0.0/8":  hal.ToHost, // or the default route would take LSP pings away
			"127.0.0.1/32": 0, "169.254.0.0/16": 0, "224.0.0.0/4": 0, "2001:db8::/32": 0,
		} {
			if got := r.action(to).Verb; got != want {
				t.Errorf("%s has verb %d, want %d", to, got, want)
			}
		}
		if got := r.firstHop("0.0.0.0/0"); got.Port != 1 || got.Destination != mac || got.Source != r.host.port("swp1").spec.MAC {
			t.Errorf("next hop is %+v", got)
		}
		for _, when := range []string{"at first", "again"} {
			if !r.host.wasAskedFor(gateway) {
				t.Errorf("the gateway was not resolved %s", when)
			}
			time.Sleep(15 * time.Second)
		}
		r.report(host.Changes{Routes: []host.Route{{Prefix: prefix("0.0.0.0/0"), Gone: true}}})
		if got := r.action("0.0.0.0/0"); got.Verb != 0 {
			t.Errorf("a deleted route has %+v", got)
		}
	})
}

func TestRouteReturnsWhenTheAddressThatHidItGoes(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		r := newRig(t, switched, withLoopback("1.1.1.1/32", route("9.9.9.9/32", hop("swp1", "10.0.1.2")))).start()
		for _, c := range []struct {
			change host.Address
			want   hal.Verb
		}{
			{host.Address{Interface: "lo"}, hal.ToHost},
			{host.Address{Interface: "veth2"}, hal.ToHost},
			{host.Address{Interface: "lo", Gone: true}, hal.ToHost},
			{host.Address{Interface: "veth2", Gone: true}, hal.Forward},
		} {
			c.change.Prefix = prefix("9.9.9.9/32")
			r.report(host.Changes{Addresses: []host.Address{c.change}})
			if got := r.action("9.9.9.9/32").Verb; got != c.want {
				t.Errorf("after %+v the verb is %d, want %d", c.change, got, c.want)
			}
		}
	})
}

func TestDefaultRouterIDAndMACs(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		var macs []hal.MAC
		for _, c := range [][2]string{{"1.1.1.1/32", "1.1.1.1"}, {"1.1.1.1/32", "1.1.1.1"}, {"127.0.0.2/8", "10.0.2.1"}} {
			r := newRig(t, switched, withLoopback(c[0])).start()
			if r.logs.FilterField(zap.Stringer("router-id", netip.MustParseAddr(c[1]))).Len() != 1 {
				t.Errorf("with loopback %s the router ID is not %s: %v", c[0], c[1], r.logs.All())
			}
			if got := r.host.port("swp2").spec.MAC; got != (hal.MAC{2, 0, 0, 0, 0, 0x22}) {
				t.Errorf("the configured MAC became %v", got)
			}
			macs = append(macs, r.host.port("swp1").spec.MAC)
		}
		if macs[0] != macs[1] || macs[0] == macs[2] || macs[0][0]&3 != 2 || macs[2][0]&3 != 2 {
			t.Errorf("MACs are %v; want local unicast ones that follow the router ID", macs)
		}
	})
}

func TestFramesCrossBothWays(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		r := newRig(t, switched, withLoopback("1.1.1.1/32")).start()
		port, addresses := r.host.port("swp2"), make([]byte, 12)
		ip := []byte{0x45, 0, 0, 20, 0, 0, 0, 0, 255, 6, 0, 0, 2, 2, 2, 2, 1, 1, 1, 1}
		plain := slices.Concat(addresses, []byte{8, 0}, ip)
		r.device.Inject(hal.Packet{Port: 7, Reason: hal.PuntHost, Frame: plain})
		r.device.Inject(hal.Packet{Port: 2, Reason: hal.PuntHost, Frame: slices.Concat(addresses, []byte{0x88, 0x47, 0, 0, 1, 9}, ip)})
		if got := <-port.in; !bytes.Equal(got, plain) {
			t.Errorf("the host got %x, want %x", got, plain)
		}
		for range 10_000 { // a host that reads none of them holds nothing up
			r.device.Inject(hal.Packet{Port: 2, Reason: hal.PuntHost, Frame: plain})
		}
		port.out <- plain
		synctest.Wait()
		if sent := r.device.Sent(); len(sent) != 1 || sent[0].Port != 2 || !bytes.Equal(sent[0].Data, plain) {
			t.Errorf("the device got %v", sent)
		}
	})
}

func TestCarrierFollowsDeviceAndWatchedLink(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		r := newRig(t, switched, withLoopback("1.1.1.1/32", route("10.9.0.0/16", hop("swp2", "10.0.2.2")))).start()
		expect := func(when string, up bool) {
			t.Helper()
			if used := r.firstHop("10.9.0.0/16").Port == 2; used != up || r.host.port("swp2").hasCarrier() != up {
				t.Errorf("%s: in use %v, carrier %v; want %v", when, used, r.host.port("swp2").hasCarrier(), up)
			}
		}
		expect("at first", true)
		r.device.SetPort(2, false)
		expect("port down", false)
		r.report(host.Changes{Links: []host.Link{{Name: "veth2", Gone: true}}})
		r.device.SetPort(2, true)
		expect("watched link gone", false)
		r.report(host.Changes{Links: []host.Link{{Name: "veth2", Up: true}}})
		expect("both back", true)
	})
}

func TestUnreachableSwitchIsLoggedOnce(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		r := newRig(t, switched, withLoopback("1.1.1.1/32"))
		r.device.Disconnect()
		r.start()
		r.device.Disconnect()
		r.device.Disconnect()
		if warnings := r.logs.FilterLevelExact(zap.WarnLevel); warnings.Len() != 1 || warnings.FilterFieldKey("cause").Len() != 1 {
			t.Errorf("warnings are %v", warnings.All())
		}
		r.device.Reconnect()
		if r.action("1.1.1.1/32").Verb != hal.ToHost {
			t.Error("the switch was not programmed once it answered")
		}
	})
}

func TestPeersLabelsAreInstalledAndOutliveTheController(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		r := newRig(t, switched, withLoopback("1.1.1.1/32", route("2.2.2.2/32", hop("swp1", "10.0.1.2")), route("10.9.0.0/16", hop("swp1", "10.0.1.2"))))
		state := withLoopback("2.2.2.2/32", route("10.9.0.0/16", hop("eth1", "10.0.3.3")))
		state.Links = append(state.Links, host.Link{Name: "eth0", Up: true}, host.Link{Name: "eth1", Up: true})
		state.Addresses = append(state.Addresses, host.Address{Interface: "eth0", Prefix: prefix("10.0.1.2/24")})
		peer := newRig(t, "interfaces: [{name: eth0}, {name: eth1}]", state)
		peer.cable = newCableEnd("eth0", "10.0.1.2")
		r.cable.far, peer.cable.far = peer.cable, r.cable
		r.start()
		peer.start()
		time.Sleep(ldp.DefaultHelloHold)

		if got := r.action("2.2.2.2/32").Labels[0]; got != label.ImplicitNull {
			t.Errorf("the peer's loopback has label %v", got)
		}
		push := r.action("10.9.0.0/16")
		swaps := slices.ContainsFunc(r.device.Entries(), func(entry hal.Entry) bool {
			swap, ok := entry.(hal.Label)
			return ok && swap.Action == push
		})
		if push.Labels[0].Value() < label.MinGeneric || !swaps {
			t.Errorf("no push and swap among %v", r.device.Entries())
		}

		port, before := r.host.port("swp1"), r.device.Entries()
		go func() {
			<-r.cable.closed
			time.Sleep(10 * time.Millisecond)
			port.out <- []byte("the last segment")
		}()
		if err := r.stop(); err != nil {
			t.Fatal(err)
		}
		if after := r.device.Entries(); !slices.Equal(before, after) {
			t.Errorf("shutdown changed the entries from %v to %v", before, after)
		}
		if len(r.device.Sent()) != 1 {
			t.Error("the port closed before the last segment was out")
		}
		if peer.logs.FilterMessage(string(ldp.SessionDown)).Len() != 1 {
			t.Errorf("the peer logged %v", peer.logs.All())
		}
	})
}

func TestFailuresEndRun(t *testing.T) {
	cause := errors.New("the cause")
	for want, spoil := range map[string]func(*rig){
		"set router-id": func(r *rig) {
			r.host.initial, r.config.Devices, r.config.Interfaces = host.Changes{}, nil, nil
		},
		"no port":           func(r *rig) { r.host.openErr = errors.New("no port") },
		"no socket":         func(r *rig) { r.listenErr = errors.New("no socket") },
		"routes: the cause": func(r *rig) { go func() { r.host.failures <- cause }() },
	} {
		synctest.Test(t, func(t *testing.T) {
			r := newRig(t, switched, withLoopback("1.1.1.1/32"))
			spoil(r)
			r.launch()
			if err := <-r.ended; err == nil || !strings.Contains(err.Error(), want) {
				t.Errorf("Run = %v, want %q", err, want)
			}
		})
	}
}
