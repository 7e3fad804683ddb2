package linux

import (
	"context"
	"fmt"
	"net/netip"
	"strings"
	"sync"
	"testing"

	"github.com/splice-mpls/splice/controller/host"
	"github.com/splice-mpls/splice/hal"
	"github.com/splice-mpls/splice/ldp"
	"github.com/splice-mpls/splice/sim/netns"
	"github.com/splice-mpls/splice/sim/testenv"
)

func must(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func newNamespace(t testing.TB) *netns.Namespace {
	t.Helper()
	testenv.Require(t, testenv.Root)
	ns, err := netns.New("host")
	must(t, err)
	t.Cleanup(func() { must(t, ns.Close()) })
	return ns
}

// cable makes link eN with address 10.0.N.1/24. Its far end, pN, controls its carrier.
func cable(n int) []string {
	return strings.Split(fmt.Sprintf(
		"link add e%d type veth peer name p%[1]d;link set p%[1]d up;link set e%[1]d up;address add 10.0.%[1]d.1/24 dev e%[1]d", n), ";")
}

func newRouter(t testing.TB) *netns.Namespace {
	t.Helper()
	ns := newNamespace(t)
	must(t, ns.IP(append(cable(1), cable(2)...)...))
	return ns
}

func newHost(t testing.TB) host.Host {
	t.Helper()
	h, err := New(ldp.IPv4)
	must(t, err)
	return h
}

func startWatch(t testing.TB, ns *netns.Namespace, h host.Host, report func(host.Changes)) (stop func()) {
	ctx, cancel := context.WithCancel(t.Context())
	done := make(chan error, 1)
	go func() { done <- ns.Do(func() error { return h.Watch(ctx, report) }) }()
	stop = sync.OnceFunc(func() { cancel(); must(t, <-done) })
	t.Cleanup(stop)
	return stop
}

// mirror is what a consumer of the reports knows, as text by subject.
type mirror struct {
	sync.Mutex // holding it blocks the reports
	facts      map[string]string
	mentions   map[string]int
}

func watch(t testing.TB, ns *netns.Namespace, h host.Host) *mirror {
	t.Helper()
	m := &mirror{facts: map[string]string{}, mentions: map[string]int{}}
	startWatch(t, ns, h, m.report)
	m.expect(t, "link lo", "up loopback")
	return m
}

func (m *mirror) report(changes host.Changes) {
	m.Lock()
	defer m.Unlock()
	set := func(subject, fact string, gone bool) {
		m.mentions[subject]++
		if m.facts[subject] = fact; gone {
			delete(m.facts, subject)
		}
	}
	for _, l := range changes.Links {
		fact := map[bool]string{true: "up", false: "down"}[l.Up]
		if l.Loopback {
			fact += " loopback"
		}
		set("link "+string(l.Name), fact, l.Gone)
		set("mac "+string(l.Name), l.MAC.String(), l.Gone)
		set("mtu "+string(l.Name), fmt.Sprint(l.MTU), l.Gone)
	}
	for _, a := range changes.Addresses {
		set(fmt.Sprint("address ", a.Interface, " ", a.Prefix), "there", a.Gone)
	}
	for _, n := range changes.Neighbors {
		set("neighbor "+describe(n.NextHop), n.MAC.String(), n.MAC == hal.MAC{})
	}
	for _, r := range changes.Routes {
		set("route "+r.Prefix.String(), describe(r.NextHops...), r.Gone)
	}
}

func describe(hops ...ldp.NextHop) string {
	if len(hops) == 0 {
		return "discard"
	}
	var parts []string
	for _, h := range hops {
		if parts = append(parts, string(h.Interface)); h.Gateway != (netip.Addr{}) {
			parts = append(parts, h.Gateway.String())
		}
	}
	return strings.Join(parts, " ")
}

// expect waits for a fact. The empty one stands for a subject that is absent.
func (m *mirror) expect(t testing.TB, subject, want string) {
	t.Helper()
	testenv.Eventually(t, subject, func() error {
		m.Lock()
		defer m.Unlock()
		if got := m.facts[subject]; got != want {
			return fmt.Errorf("got %q, want %q", got, want)
		}
		return nil
	})
}

// settle returns once all that happened before the call has been reported. It
// takes two markers, as the first may come in the report before a dump's.
func (m *mirror) settle(t testing.TB, ns *netns.Namespace) {
	t.Helper()
	must(t, ns.IP("route add blackhole 198.18.0.1/32"))
	m.expect(t, "route 198.18.0.1/32", "discard")
	must(t, ns.IP("route del blackhole 198.18.0.1/32"))
	m.expect(t, "route 198.18.0.1/32", "")
}
