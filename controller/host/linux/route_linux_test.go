package linux

import (
	"fmt"
	"slices"
	"testing"

	"golang.org/x/sys/unix"

	"github.com/splice-mpls/splice/controller/host"
)

func routeBody(last byte) []byte {
	return slices.Concat(
		header(unix.RtMsg{Family: unix.AF_INET, Dst_len: 32, Table: unix.RT_TABLE_MAIN, Type: unix.RTN_UNICAST}),
		attribute(unix.RTA_DST, []byte{11, 0, 0, last}),
		attribute(unix.RTA_GATEWAY, []byte{10, 0, 1, 2}),
		attribute(unix.RTA_OIF, native.AppendUint32(nil, 2)))
}

func TestRoutesShareNextHopsAndLeaveNoGarbage(t *testing.T) {
	s := newState()
	s.names[2], s.links["e1"] = "e1", host.Link{Name: "e1", Up: true}
	s.apply(message{kind: unix.RTM_NEWROUTE, body: routeBody(1)})
	body := routeBody(2)
	allocations := testing.AllocsPerRun(100, func() {
		s.news.Routes = s.news.Routes[:1]
		s.apply(message{kind: unix.RTM_NEWROUTE, body: body})
		s.apply(message{kind: unix.RTM_DELROUTE, body: body})
	})
	if allocations != 0 {
		t.Errorf("adding and deleting a route takes %v allocations", allocations)
	}
	if news := s.news.Routes; len(news) != 3 || &news[0].NextHops[0] != &news[1].NextHops[0] {
		t.Errorf("the first two of %v do not share their next hops", news)
	}
	s.apply(message{kind: unix.RTM_DELROUTE, body: routeBody(1)})
	if left := len(s.routes.targets.byIdentity); left != 0 {
		t.Errorf("%d targets outlive their routes", left)
	}
}

// BenchmarkFirstReport compares the time to the first report with that of
// receiving the same dump and throwing it away.
func BenchmarkFirstReport(b *testing.B) {
	for _, count := range []int{100_000, 1_000_000} {
		ns := newRouter(b)
		for commands := range slices.Chunk(hostRoutes(count), 20_000) { // ip's memory grows with a batch
			must(b, ns.IP(commands...))
		}
		b.Run(fmt.Sprint("bare/", count), func(b *testing.B) {
			var s *socket
			must(b, ns.Do(func() (err error) { s, err = dial(0); return err }))
			defer s.Close()
			for b.Loop() {
				must(b, s.exchange(unix.RTM_GETROUTE, unix.NLM_F_DUMP, header(unix.RtMsg{Family: unix.AF_INET}), func(message) {}))
			}
		})
		b.Run(fmt.Sprint("watch/", count), func(b *testing.B) {
			b.ReportAllocs()
			for b.Loop() {
				reported := make(chan int, 100)
				stop := startWatch(b, ns, newHost(b), func(c host.Changes) { reported <- len(c.Routes) })
				if got := <-reported; got != count+2 {
					b.Fatalf("got %d routes", got)
				}
				stop()
			}
		})
	}
}

func TestNotificationsOlderThanTheDumpEndInItsState(t *testing.T) {
	earlier, final := slices.Concat(routeBody(1), attribute(unix.RTA_GATEWAY, []byte{10, 0, 1, 9})), routeBody(1)
	s := newState()
	s.names[2], s.links["e1"] = "e1", host.Link{Name: "e1", Up: true}
	s.loadRoute(message{kind: unix.RTM_NEWROUTE, flags: unix.NLM_F_MULTI, body: final})
	s.apply(message{kind: unix.RTM_NEWROUTE, flags: unix.NLM_F_CREATE, body: earlier})
	s.apply(message{kind: unix.RTM_NEWROUTE, flags: unix.NLM_F_REPLACE, body: final})
	if best := s.routes.best(prefix{address: [16]byte{11, 0, 0, 1}, bits: 32}); best.nextHops[0].Gateway.String() != "10.0.1.2" {
		t.Errorf("the route goes via %v", best.nextHops)
	}
}
