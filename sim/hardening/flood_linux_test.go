package hardening

import (
	"errors"
	"fmt"
	"net"
	"net/netip"
	"os"
	"strconv"
	"strings"
	"testing"
	"time"

	"golang.org/x/sys/unix"
	"golang.org/x/time/rate"

	"github.com/splice-mpls/splice/controller/api"
	"github.com/splice-mpls/splice/hal"
	"github.com/splice-mpls/splice/ldp"
	"github.com/splice-mpls/splice/ldp/wire"
)

// The floods run together, for longer than the sessions' hold times.
const (
	floodSeconds   = 4
	helloRate      = 1000
	connectionRate = 200
	packetRate     = 2000
)

var routerOnLAN = netip.MustParseAddr("198.51.100.1")

// TestFloodsLeaveOtherSessionsUp has one peer on a port of its own, and one on
// the same port as the host that floods.
func TestFloodsLeaveOtherSessionsUp(t *testing.T) {
	onEachSwitch(t, func(t *testing.T, kind switchKind) {
		router, apart, beside, host := newNode(t, "router"), newNode(t, "apart"), newNode(t, "beside"), newNode(t, "host")
		router.cable("p1", apart, "192.0.2.2/24")
		router.cable("p2", host, "198.51.100.66/24")
		must(t, host.IP("link add lan0 link eth0 netns "+beside.Name()+" type macvlan", "route add default via 198.51.100.1"))
		must(t, beside.IP("link set lan0 name eth0", "link set eth0 up", "address add 198.51.100.2/24 dev eth0", "route add default via 198.51.100.1"))
		router.startSwitch(kind, map[hal.PortID]string{1: "p1", 2: "p2"})
		router.start(oneSwitch + `router-id: 192.0.2.1
interfaces: [{name: swp1, device: sw1, port: 1, address: 192.0.2.1/24}, {name: swp2, device: sw1, port: 2, address: 198.51.100.1/24}]
punt: {sender-rate: 1000, other-rate: 500}
ldp: {` + quickHellos + "}")
		apart.start(hostLink + "ldp: {" + quickHellos + "}")
		beside.start(hostLink + "ldp: {" + quickHellos + "}")
		router.awaitSessions(2)
		memory, quiet := router.procStatus("VmHWM", 10), len(router.daemon.Log())

		floods := []func() error{floodHellos, floodPackets, func() error { return floodConnections(t) }}
		ended := make(chan error)
		for _, flood := range floods {
			go func() { ended <- host.Do(flood) }()
		}
		for range floods {
			if err := <-ended; err != nil {
				t.Error(err)
			}
		}

		for _, n := range []*node{router, apart, beside} {
			if log := n.daemon.Log(); strings.Contains(log, string(ldp.SessionDown)) {
				t.Errorf("%s lost a session:\n%s", n.Name(), log)
			}
		}
		must(t, router.says(0, "Sessions +2 operational", "show", "status"))
		for _, limit := range []string{"adjacencies-per-interface +-", "half-open-connections +-", "sender-rate +swp2", "other-rate +swp2"} {
			must(t, router.says(0, limit+` +\d+ +[1-9]`, "show", "limits"))
		}
		limits, err := router.client().ListLimits(t.Context(), &api.ListLimitsRequest{})
		must(t, err)
		for _, limit := range limits.Limits {
			if limit.Interface == "swp1" && limit.Refusals > 0 {
				t.Errorf("the quiet port paid: %v", limit)
			}
		}
		grownKiB, lines := router.procStatus("VmHWM", 10)-memory, strings.Count(router.daemon.Log()[quiet:], "\n")
		t.Logf("peak memory grew by %d KiB and the log by %d lines", grownKiB, lines)
		if grownKiB > 64<<10 || lines > 400 {
			t.Error("want at most 64 MiB and 400 lines")
		}
		if open, err := os.ReadDir(fmt.Sprintf("/proc/%d/fd", router.daemon.PID())); err != nil || len(open) > 400 {
			t.Errorf("%d descriptors are open (%v)", len(open), err)
		}

		// A router that joins on another link is not shut out by the forged ones.
		must(t, apart.daemon.Stop())
		apart.start(hostLink + "router-id: 192.0.2.99\nldp: {transport-address: 192.0.2.2, " + quickHellos + "}")
		apart.awaitSessions(1)
	})
}

// paced calls send for floodSeconds, at perSecond.
func paced(perSecond int, send func(i int) error) error {
	pace := rate.NewLimiter(rate.Limit(perSecond), perSecond/50)
	for i := range perSecond * floodSeconds {
		time.Sleep(pace.Reserve().Delay())
		if err := send(i); err != nil {
			return err
		}
	}
	return nil
}

func sendDatagrams(perSecond int, to netip.AddrPort, payload func(i int) []byte) error {
	socket, err := net.ListenUDP("udp4", nil)
	if err != nil {
		return err
	}
	defer socket.Close()
	return paced(perSecond, func(i int) error { _, err := socket.WriteToUDPAddrPort(payload(i), to); return err })
}

// floodHellos poses as a new router in each Hello. Their addresses are low and
// have no route, so the router dials each one and fails.
func floodHellos() error {
	return sendDatagrams(helloRate, netip.AddrPortFrom(ldp.AllRouters, wire.Port), func(i int) []byte {
		forged := netip.AddrFrom4([4]byte{10, 1, byte(i >> 8), byte(i)})
		packer := wire.Packer{Sender: wire.ID{LSR: wire.LSRIDFrom(forged)}}
		packer.Add(&wire.Message{Type: wire.Hello, Hello: &wire.HelloParameters{HoldTime: 15, IPv4Transport: forged}})
		return packer.Take(nil)
	})
}

func floodPackets() error {
	const discard = 9
	return sendDatagrams(packetRate, netip.AddrPortFrom(routerOnLAN, discard), func(int) []byte { return make([]byte, 1400) })
}

// floodConnections opens connections without waiting for them, and says nothing on any.
func floodConnections(t *testing.T) error {
	return paced(connectionRate, func(int) error {
		fd, err := unix.Socket(unix.AF_INET, unix.SOCK_STREAM|unix.SOCK_NONBLOCK|unix.SOCK_CLOEXEC, 0)
		if err != nil {
			return err
		}
		t.Cleanup(func() { unix.Close(fd) })
		if err := unix.Connect(fd, &unix.SockaddrInet4{Addr: routerOnLAN.As4(), Port: wire.Port}); !errors.Is(err, unix.EINPROGRESS) {
			return err
		}
		return nil
	})
}

// procStatus returns a number from the kernel's account of the daemon.
func (n *node) procStatus(field string, base int) int64 {
	status, err := os.ReadFile(fmt.Sprintf("/proc/%d/status", n.daemon.PID()))
	must(n.t, err)
	_, rest, _ := strings.Cut(string(status), "\n"+field+":")
	value, err := strconv.ParseInt(strings.Fields(rest)[0], base, 64)
	must(n.t, err)
	return value
}
