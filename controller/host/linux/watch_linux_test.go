package linux

import (
	"context"
	"errors"
	"fmt"
	"os"
	"slices"
	"strings"
	"sync"
	"testing"

	"golang.org/x/sys/unix"

	"github.com/splice-mpls/splice/controller/host"
	"github.com/splice-mpls/splice/sim/netns"
)

func TestWatch(t *testing.T) {
	const (
		route = "route 10.9.0.0/24"
		one   = "e1 10.0.1.2"
		two   = "e2 10.0.2.2"
		both  = one + " " + two

		multipath = "route add 10.9.0.0/24 nexthop via 10.0.2.2 nexthop via 10.0.1.2"
		group     = "nexthop add id 1 via 10.0.1.2 dev e1;nexthop add id 2 via 10.0.2.2 dev e2;nexthop add id 3 group 1/2;route add 10.9.0.0/24 nhid 3"
	)
	type step struct{ commands, subject, want string }
	objectSteps := []step{
		{group, route, both},
		{"nexthop replace id 1 via 10.0.1.3 dev e1", route, "e1 10.0.1.3 " + two},
		{"link set p1 down", route, two},
		{"link set p1 up", route, two}, // the object went with the carrier
		{"nexthop del id 2", route, ""},
		{"nexthop add id 2 via 10.0.2.2 dev e2;nexthop add id 3 group 2", route, ""},
		{"route add 10.9.0.0/24 nhid 2", route, two},
		{"nexthop replace id 2 blackhole", route, "discard"},
		{"nexthop replace id 2 via 10.0.2.2 dev e2", route, two},
	}
	for name, steps := range map[string][]step{
		"metrics": {
			{"route add 10.9.0.0/24 via 10.0.1.2 metric 20", route, one},
			{"route add 10.9.0.0/24 via 10.0.2.2 metric 10", route, two},
			{"route add unreachable 10.9.0.0/24 metric 30", route, two},
			{"route del 10.9.0.0/24 metric 10", route, one},
			{"route del 10.9.0.0/24 metric 20", route, "discard"},
			{"route del 10.9.0.0/24", route, ""},
		},
		"equal metrics": {
			{"route add 10.9.0.0/24 via 10.0.1.2;route append 10.9.0.0/24 via 10.0.2.2", route, one},
			{"route prepend 10.9.0.0/24 dev e1", route, "e1"},
			{"route replace 10.9.0.0/24 dev e2", route, "e2"},
			{"route del 10.9.0.0/24 via 10.0.1.2;route del 10.9.0.0/24", route, two},
		},
		"other tables": {
			{"route add 10.9.0.0/24 dev e1 table 7;route add 10.9.0.0/24 dev e1 table 510;route add 10.9.0.0/24 tos 0x10 dev e1", route, ""},
			{"route add 0.0.0.0/0 via inet6 fe80::1 dev e1", "route 0.0.0.0/0", "e1 fe80::1"},
		},
		"link disabled": {
			{"route add 10.9.0.0/24 via 10.0.1.2;route add 10.9.0.0/24 via 10.0.2.2 metric 5", route, one},
			{"link set e1 down", route, two},
			{"link set e1 up", "route 10.0.1.0/24", "e1"},
			{"", route, two},
		},
		"carrier lost": {
			{"route add 10.9.0.0/24 via 10.0.1.2", route, one},
			{"link set p1 down", route, ""},
			{"link set p1 up", route, one},
		},
		"dead hops": {
			{multipath, route, both},
			{"link set e1 down", route, two},
			{"link set e1 up", route, both},
			{"address flush dev e2", route, one},
			{"address add 10.0.2.1/24 dev e2", route, both},
			{"link set e1 down;link del e1", route, ""},
		},
		"source deleted": {
			{"address add 192.0.2.1/32 dev lo;route add 10.9.0.0/24 via 10.0.1.2 src 192.0.2.1", "address lo 192.0.2.1/32", "there"},
			{"address del 192.0.2.1/32 dev lo", route, ""},
			{"", "address lo 192.0.2.1/32", ""},
		},
		"objects":                objectSteps,
		"objects without a copy": slices.Concat([]step{{commands: "sysctl net.ipv4.nexthop_compat_mode=0"}}, objectSteps),
		"rename": {
			{"link set e1 down;link set e1 name wan;link set wan up", "route 10.0.1.0/24", "wan"},
			{"", "address wan 10.0.1.1/24", "there"},
			{"", "address e1 10.0.1.1/24", ""},
			{"", "link e1", ""},
		},
		"bridge port": {
			{"link add br0 type bridge;link set e1 master br0;link set e1 nomaster", "link e1", "up"},
			{"link del br0", "link br0", ""},
		},
		"neighbours": {
			{"neigh add 10.0.1.2 dev e1 lladdr 02:00:00:00:00:02 nud stale", "neighbor " + one, "02:00:00:00:00:02"},
			{"neigh change 10.0.1.2 dev e1 nud failed", "neighbor " + one, ""},
			{"neigh replace 10.0.1.2 dev e1 lladdr 02:00:00:00:00:03", "neighbor " + one, "02:00:00:00:00:03"},
			{"link del e1", "neighbor " + one, ""},
		},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			ns := newRouter(t)
			m := watch(t, ns, newHost(t))
			for _, s := range steps {
				t.Log(s.commands)
				if setting, ok := strings.CutPrefix(s.commands, "sysctl "); ok {
					_, err := ns.Run("sysctl", setting)
					must(t, err)
					continue
				}
				must(t, ns.IP(strings.Split(s.commands, ";")...))
				m.settle(t, ns)
				m.expect(t, s.subject, s.want)
			}
		})
	}
}

func hostRoutes(count int) []string {
	commands := make([]string, count)
	for i := range commands {
		commands[i] = fmt.Sprintf("route add 11.%d.%d.%d/32 via 10.0.1.2", i>>16, i>>8&255, i&255)
	}
	return commands
}

// subscription returns the port and the count of lost messages of the one
// socket that listens for routes.
func subscription(t *testing.T, ns *netns.Namespace) (port uint32, drops int) {
	t.Helper()
	var listing []byte
	must(t, ns.Do(func() (err error) {
		listing, err = os.ReadFile("/proc/thread-self/net/netlink")
		return err
	}))
	for line := range strings.Lines(string(listing)) {
		if fields := strings.Fields(line); fields[3] == fmt.Sprintf("%08x", uint32(groups)) {
			_, err := fmt.Sscan(fields[2]+" "+fields[8], &port, &drops)
			must(t, err)
			return port, drops
		}
	}
	t.Fatalf("no subscription among:\n%s", listing)
	return 0, 0
}

func TestOverrunIsMadeGood(t *testing.T) {
	ns := newRouter(t)
	must(t, ns.IP("route add 10.8.0.0/24 via 10.0.1.2", "route add 10.9.0.0/24 via 10.0.1.2"))
	m := &mirror{facts: map[string]string{}, mentions: map[string]int{}}
	blocked := make(chan struct{})
	flooded, release := context.WithCancel(t.Context())
	block := sync.OnceFunc(func() { close(blocked); <-flooded.Done() })
	startWatch(t, ns, kernel{backlog: 8 << 10}, func(changes host.Changes) { block(); m.report(changes) })
	<-blocked
	must(t, ns.IP(append(hostRoutes(1000), "route del 10.9.0.0/24", "address add 192.0.2.1/32 dev lo")...))
	if _, drops := subscription(t, ns); drops == 0 {
		t.Fatal("the flood did not overrun the socket")
	}
	release()

	m.settle(t, ns)
	m.expect(t, "address lo 192.0.2.1/32", "there")
	m.expectRoutesOf(t, ns, "-4")
	m.Lock()
	defer m.Unlock()
	if count := m.mentions["route 10.8.0.0/24"]; count != 1 {
		t.Errorf("a route that never changed was reported %d times", count)
	}
}

func TestInterruptedDump(t *testing.T) {
	ns := newRouter(t)
	var commands []string
	for i := range 2000 { // more than the kernel writes ahead of the reader
		commands = append(commands, fmt.Sprintf("address add 12.0.%d.%d/32 dev lo", i>>8, i&255))
	}
	must(t, ns.IP(commands...))
	var s *socket
	must(t, ns.Do(func() (err error) { s, err = dial(0); return err }))
	defer s.Close()
	interrupt := sync.OnceFunc(func() { must(t, ns.IP("address del 12.0.0.0/32 dev lo")) })
	err := s.exchange(unix.RTM_GETADDR, unix.NLM_F_DUMP, header(unix.IfAddrmsg{Family: unix.AF_INET}), func(message) { interrupt() })
	if !errors.Is(err, errInterrupted) {
		t.Errorf("got %v, want %v", err, errInterrupted)
	}

	// Each deletion starts a dump for the next ones to interrupt.
	m := watch(t, ns, newHost(t))
	must(t, ns.IP(strings.ReplaceAll(strings.Join(commands[1:500], "\n"), "address add", "address del")))
	m.settle(t, ns)
	for i, command := range commands {
		m.expect(t, "address lo "+strings.Fields(command)[2], map[bool]string{true: "there"}[i >= 500])
	}
}

func TestOnlyTheKernelIsHeard(t *testing.T) {
	ns := newRouter(t)
	m := watch(t, ns, newHost(t))
	m.settle(t, ns)
	port, _ := subscription(t, ns)
	body := slices.Concat(
		header(unix.RtMsg{Family: unix.AF_INET, Dst_len: 24, Table: unix.RT_TABLE_MAIN, Type: unix.RTN_BLACKHOLE}),
		attribute(unix.RTA_DST, []byte{10, 9, 0, 0}))
	head := header(unix.NlMsghdr{Len: uint32(unix.SizeofNlMsghdr + len(body)), Type: unix.RTM_NEWROUTE})
	must(t, ns.Do(func() error {
		fd, err := unix.Socket(unix.AF_NETLINK, unix.SOCK_RAW|unix.SOCK_CLOEXEC, unix.NETLINK_ROUTE)
		if err != nil {
			return err
		}
		defer unix.Close(fd)
		return unix.Sendto(fd, append(head, body...), 0, &unix.SockaddrNetlink{Family: unix.AF_NETLINK, Pid: port})
	}))
	m.settle(t, ns)
	m.Lock()
	defer m.Unlock()
	if m.mentions["route 10.9.0.0/24"] != 0 {
		t.Error("a route that a process sent was reported")
	}
}
