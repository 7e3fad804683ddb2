package p4switch_test

import (
	"context"
	"fmt"
	"net"
	"os"
	"path/filepath"
	"testing"

	"github.com/splice-mpls/splice/hal"
	"github.com/splice-mpls/splice/sim/bmv2"
	"github.com/splice-mpls/splice/sim/netns"
	"github.com/splice-mpls/splice/sim/rawlink"
	"github.com/splice-mpls/splice/sim/testenv"
)

func startBMv2(t *testing.T) *rig {
	ns, err := netns.New("p4")
	must(t, err)
	t.Cleanup(func() { must(t, ns.Close()) })
	must(t, ns.Do(silenceIPv6))
	dial := func(context.Context, string) (conn net.Conn, err error) {
		err = ns.Do(func() (err error) {
			conn, err = net.Dial("tcp", bmv2.Address)
			return err
		})
		return conn, err
	}
	r := connect(t, dial)

	inside, outside := map[hal.PortID]string{}, map[hal.PortID]*rawlink.Socket{}
	for _, port := range cabledPorts {
		inside[port] = fmt.Sprint("port", port)
		probe := fmt.Sprint("probe", port)
		must(t, netns.Veth(ns, inside[port], ns, probe))
		must(t, ns.Do(func() (err error) {
			outside[port], err = rawlink.Open(probe)
			return err
		}))
		t.Cleanup(func() { outside[port].Close() })
		go outside[port].Listen(func(frame []byte) { r.seen <- emitted(port, frame) })
	}
	r.inject = func(port hal.PortID, frame []byte) { outside[port].Send(frame) }

	process, err := bmv2.Start(ns, inside, filepath.Join(t.TempDir(), "bmv2.log"))
	must(t, err)
	t.Cleanup(process.Kill)
	testenv.Eventually(t, "bmv2 to listen", func() error {
		must(t, process.Ended())
		conn, err := dial(t.Context(), "")
		if err != nil {
			return err
		}
		return conn.Close()
	})
	return r
}

// silenceIPv6 keeps the namespace's own solicitations off the ports.
func silenceIPv6() error {
	err := os.WriteFile("/proc/sys/net/ipv6/conf/default/disable_ipv6", []byte("1"), 0)
	if os.IsNotExist(err) {
		return nil
	}
	return err
}
