package speaker_test

import (
	"context"
	"errors"
	"fmt"
	"net"
	"net/netip"
	"strings"
	"sync"
	"testing"
	"time"

	"go.uber.org/goleak"

	"github.com/splice-mpls/splice/ldp"
	"github.com/splice-mpls/splice/ldp/speaker"
	"github.com/splice-mpls/splice/ldp/wire"
	"github.com/splice-mpls/splice/sim/netns"
	"github.com/splice-mpls/splice/sim/testenv"
)

func TestMain(m *testing.M) { goleak.VerifyTestMain(m) }

// running is a speaker on the real sockets of its own namespace.
type running struct {
	*speaker.Speaker
	stop func()

	mu     sync.Mutex
	events []ldp.Event
}

func (*running) Intents([]ldp.Intent) {}

func (r *running) Events(events []ldp.Event) {
	r.mu.Lock()
	defer r.mu.Unlock()
	r.events = append(r.events, events...)
}

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// pair returns two namespaces whose eth0 are 192.0.2.1 and 192.0.2.2.
func pair(t *testing.T) (a, b *netns.Namespace) {
	testenv.Require(t, testenv.Root)
	namespace := func() *netns.Namespace {
		ns, err := netns.New("speaker")
		must(t, err)
		t.Cleanup(func() { must(t, ns.Close()) })
		return ns
	}
	a, b = namespace(), namespace()
	must(t, netns.Veth(a, "eth0", b, "eth0"))
	must(t, a.IP("address add 192.0.2.1/24 dev eth0"))
	must(t, b.IP("address add 192.0.2.2/24 dev eth0"))
	return a, b
}

func configFor(n byte) ldp.Config {
	return ldp.Config{
		RouterID:   netip.AddrFrom4([4]byte{192, 0, 2, n}),
		Interfaces: []ldp.Interface{{Name: "eth0", HelloInterval: time.Second}},
	}
}

// inside makes the sockets that a network opens later belong to its namespace.
type inside struct {
	speaker.Network
	ns *netns.Namespace
}

func (n inside) SendHello(d ldp.Datagram) error {
	return n.ns.Do(func() error { return n.Network.SendHello(d) })
}

func (n inside) Dial(ctx context.Context, local, remote netip.Addr) (conn net.Conn, err error) {
	err = n.ns.Do(func() error {
		conn, err = n.Network.Dial(ctx, local, remote)
		return err
	})
	return conn, err
}

func start(t *testing.T, ns *netns.Namespace, config ldp.Config) *running {
	router, err := ldp.NewRouter(config, time.Now())
	must(t, err)
	router.SetLink("eth0", true)
	network := inside{ns: ns}
	must(t, ns.Do(func() error {
		network.Network, err = speaker.Listen(config)
		return err
	}))
	r := new(running)
	r.Speaker = speaker.New(router, network, r)
	ctx, cancel := context.WithCancel(context.Background())
	var done sync.WaitGroup
	done.Go(func() { r.Run(ctx) })
	r.stop = func() { cancel(); done.Wait() }
	t.Cleanup(r.stop)
	return r
}

func (r *running) await(t *testing.T, kind ldp.EventKind, detail string) {
	t.Helper()
	testenv.Eventually(t, fmt.Sprintf("%s: %s", kind, detail), func() error {
		r.mu.Lock()
		defer r.mu.Unlock()
		for _, e := range r.events {
			if e.Kind == kind && strings.Contains(e.Detail, detail) {
				return nil
			}
		}
		return fmt.Errorf("events so far: %v", r.events)
	})
}

func TestManyLabelsCrossAndShutdownIsAnnounced(t *testing.T) {
	const count = 50_000 // several times what one Pull or a socket buffer holds
	nsA, nsB := pair(t)
	a := start(t, nsA, configFor(1))
	must(t, a.Do(t.Context(), func(r *ldp.Router) {
		for i := range count {
			r.SetRoute(netip.PrefixFrom(netip.AddrFrom4([4]byte{10, 0, byte(i >> 8), byte(i)}), 32), nil)
		}
	}))
	b := start(t, nsB, configFor(2))

	b.await(t, ldp.LabelsComplete, "received")
	must(t, b.Do(t.Context(), func(r *ldp.Router) {
		if got := r.Summary().FECs; got != count {
			t.Errorf("End-of-LIB came after %d of %d labels", got, count)
		}
	}))

	a.stop()
	b.await(t, ldp.SessionDown, "received shutdown")
	if err := a.Do(t.Context(), func(*ldp.Router) {}); !errors.Is(err, speaker.ErrStopped) {
		t.Errorf("Do on a stopped speaker gave %v", err)
	}
}

func TestPeerThatStopsReadingStallsNobody(t *testing.T) {
	const count = 400_000 // more than the sockets between two routers can hold
	nsA, nsB := pair(t)
	nsC, err := netns.New("speaker")
	must(t, err)
	t.Cleanup(func() { must(t, nsC.Close()) })
	must(t, netns.Veth(nsA, "eth1", nsC, "eth0"))
	must(t, nsA.IP("address add 192.0.2.1/32 dev eth1", "route add 192.0.2.3/32 dev eth1"))
	must(t, nsC.IP("address add 192.0.2.3/24 dev eth0"))
	config, patient := configFor(1), ldp.Interface{Name: "eth0", HelloInterval: time.Second, HelloHold: time.Hour}
	config.Interfaces = []ldp.Interface{patient, {Name: "eth1", HelloInterval: time.Second}}
	a, b := start(t, nsA, config), start(t, nsB, ldp.Config{RouterID: configFor(2).RouterID, Interfaces: []ldp.Interface{patient}})
	b.await(t, ldp.LabelsComplete, "received")

	stuck, release := make(chan struct{}), make(chan struct{})
	defer close(release)
	go b.Do(context.Background(), func(*ldp.Router) { close(stuck); <-release }) //nolint:errcheck // stuck shows that it ran
	<-stuck
	must(t, a.Do(t.Context(), func(r *ldp.Router) {
		for i := range count {
			r.SetRoute(netip.PrefixFrom(netip.AddrFrom4([4]byte{10, byte(i >> 16), byte(i >> 8), byte(i)}), 32), nil)
		}
		r.SetLink("eth1", true)
	}))
	start(t, nsC, configFor(3)).await(t, ldp.LabelsComplete, "received")
	must(t, a.Do(t.Context(), func(r *ldp.Router) {
		if peers := r.Neighbors(); len(peers) != 2 || peers[0].Sent[wire.LabelMapping] >= count || peers[1].Sent[wire.LabelMapping] != count {
			t.Errorf("the sessions are %+v", peers)
		}
	}))
}

func TestRecreatedInterfaceIsJoinedAgain(t *testing.T) {
	nsA, nsB := pair(t)
	a := start(t, nsA, configFor(1))
	must(t, nsA.IP("link delete eth0"))
	a.await(t, ldp.NetworkError, "cannot send a Hello")

	must(t, netns.Veth(nsA, "eth0", nsB, "eth0"))
	must(t, nsA.IP("address add 192.0.2.1/24 dev eth0"))
	must(t, nsB.IP("address add 192.0.2.2/24 dev eth0"))
	start(t, nsB, configFor(2))
	a.await(t, ldp.SessionUp, "passive")
}

func TestMissingTransportAddressIsNamed(t *testing.T) {
	nsA, nsB := pair(t)
	start(t, nsA, configFor(1))
	start(t, nsB, configFor(99)).await(t, ldp.SessionFailed, "no interface has the transport address 192.0.2.99")
}
