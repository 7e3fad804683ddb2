package linux

import (
	"errors"
	"io"
	"net/netip"
	"os"
	"strings"
	"testing"

	"golang.org/x/sys/unix"

	"github.com/splice-mpls/splice/controller/host"
	"github.com/splice-mpls/splice/hal"
	"github.com/splice-mpls/splice/ldp"
	"github.com/splice-mpls/splice/sim/netns"
)

var (
	swp1    = host.PortSpec{Name: "swp1", MAC: hal.MAC{2, 0, 0, 0, 0, 1}, Address: netip.MustParsePrefix("10.0.5.1/24"), MTU: 1600}
	gateway = ldp.NextHop{Interface: "swp1", Gateway: netip.MustParseAddr("10.0.5.2")}
)

func openPort(t *testing.T, ns *netns.Namespace, h host.Host) (port host.Port) {
	t.Helper()
	must(t, ns.Do(func() (err error) { port, err = h.OpenPort(swp1); return err }))
	t.Cleanup(func() { _ = port.Close() })
	return port
}

func TestPort(t *testing.T) {
	ns, h := newNamespace(t), newHost(t)
	const conf = "net.ipv4.conf."
	_, err := ns.Run("sysctl", conf+"default.forwarding=0", conf+"default.rp_filter=1", conf+"default.send_redirects=1", conf+"default.accept_redirects=1")
	must(t, err)
	m := watch(t, ns, h)
	port := openPort(t, ns, h)
	m.expect(t, "mac swp1", "02:00:00:00:00:01")
	m.expect(t, "mtu swp1", "1600")
	m.expect(t, "address swp1 10.0.5.1/24", "there")
	m.expect(t, "route 10.0.5.0/24", "swp1")
	settings, err := ns.Run("sysctl", "-n", conf+"swp1.forwarding", conf+"swp1.rp_filter", conf+"swp1.send_redirects", conf+"swp1.accept_redirects")
	if must(t, err); settings != "1\n0\n0\n0\n" {
		t.Errorf("forwarding, rp_filter, send_redirects and accept_redirects are %q", settings)
	}

	must(t, port.SetCarrier(false))
	m.expect(t, "link swp1", "down")
	must(t, port.SetCarrier(true))
	m.expect(t, "link swp1", "up")

	ended := make(chan error)
	go func() { _, err := io.Copy(io.Discard, port); ended <- err }()
	must(t, port.Close())
	if err := <-ended; !errors.Is(err, os.ErrClosed) {
		t.Errorf("Read ended with %v", err)
	}
	m.expect(t, "link swp1", "")
}

// answerARP plays the gateway, for one request.
func answerARP(t *testing.T, port host.Port, mac hal.MAC) {
	t.Helper()
	frame := make([]byte, 2048)
	for string(frame[12:14]) != "\x08\x06" {
		_, err := port.Read(frame)
		must(t, err)
	}
	asker, wanted := string(frame[22:32]), string(frame[38:42])
	_, err := io.WriteString(port, asker[:6]+string(mac[:])+string(frame[12:20])+"\x00\x02"+string(mac[:])+wanted+asker)
	must(t, err)
}

func TestResolve(t *testing.T) {
	ns, h := newNamespace(t), newHost(t)
	m := watch(t, ns, h)
	port := openPort(t, ns, h)
	resolve := func(wantState string) {
		t.Helper()
		must(t, ns.Do(func() error { return h.Resolve(gateway) }))
		entry, err := ns.Run("ip", "neigh", "show", "10.0.5.2")
		if must(t, err); !strings.Contains(entry, wantState) {
			t.Fatalf("the entry is %q, want it %s", entry, wantState)
		}
	}
	_, err := ns.Run("sysctl", "net.ipv4.neigh.swp1.delay_first_probe_time=600", "net.ipv4.neigh.swp1.mcast_solicit=600")
	must(t, err)

	resolve("INCOMPLETE")
	answerARP(t, port, hal.MAC{2, 0, 0, 0, 0, 2})
	m.expect(t, "neighbor swp1 10.0.5.2", "02:00:00:00:00:02")

	must(t, ns.IP("neigh replace 10.0.5.2 dev swp1 lladdr 02:00:00:00:00:03 nud stale"))
	resolve("DELAY")
	m.settle(t, ns)
	m.expect(t, "neighbor swp1 10.0.5.2", "02:00:00:00:00:03")

	must(t, ns.IP("neigh replace 10.0.5.2 dev swp1 lladdr 02:00:00:00:00:04 nud permanent"))
	resolve("PERMANENT")
}

func TestRefusals(t *testing.T) {
	ns, h := newRouter(t), newHost(t)
	openPort(t, ns, h)
	open := func(name ldp.InterfaceName) func() error {
		return func() error { _, err := h.OpenPort(host.PortSpec{Name: name}); return err }
	}
	unprivileged := func(f func() error) func() error {
		return func() error { // the thread ends with the call
			if err := unix.Capset(&unix.CapUserHeader{Version: unix.LINUX_CAPABILITY_VERSION_3}, &new([2]unix.CapUserData)[0]); err != nil {
				return err
			}
			return f()
		}
	}
	for _, c := range []struct {
		call func() error
		want string
	}{
		{open("swp1"), `cannot create interface "swp1": the name is taken`},
		{open("e1"), `cannot create interface "e1": the name is taken`},
		{open("a-name-that-is-too-long"), "use 1 to 15 characters"},
		{func() error { return h.Resolve(ldp.NextHop{Interface: "e9", Gateway: gateway.Gateway}) }, `on "e9": no such device`},
		{unprivileged(open("swp2")), "CAP_NET_ADMIN"},
		{unprivileged(func() error { return h.Resolve(gateway) }), "CAP_NET_ADMIN"},
	} {
		if err := ns.Do(c.call); err == nil || !strings.Contains(err.Error(), c.want) {
			t.Errorf("got %v, want %q", err, c.want)
		}
	}
}
