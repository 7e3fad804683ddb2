package p4rt_test

import (
	"bytes"
	"context"
	"encoding/binary"
	"net"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	p4v1 "github.com/p4lang/p4runtime/go/p4/v1"
	"golang.org/x/sys/unix"

	"github.com/splice-mpls/splice/drivers/p4rt"
	"github.com/splice-mpls/splice/hal"
	"github.com/splice-mpls/splice/hal/label"
	"github.com/splice-mpls/splice/sim/bmv2"
	"github.com/splice-mpls/splice/sim/netns"
	"github.com/splice-mpls/splice/sim/testenv"
)

func bmv2Namespace(t testing.TB) (*netns.Namespace, dialer) {
	testenv.Require(t, testenv.Root, testenv.BMv2)
	ns := must(netns.New("p4rt"))
	t.Cleanup(func() { check(t, ns.Close()) })
	return ns, func(ctx context.Context, _ string) (conn net.Conn, err error) {
		err = ns.Do(func() error {
			conn, err = new(net.Dialer).DialContext(ctx, "tcp", bmv2.Address)
			return err
		})
		return conn, err
	}
}

func awaitListening(t testing.TB, dial dialer) {
	testenv.Eventually(t, "bmv2 to listen", func() error {
		conn, err := dial(t.Context(), address)
		if err != nil {
			return err
		}
		return conn.Close()
	})
}

func bmv2Rig(t testing.TB) rig {
	ns, dial := bmv2Namespace(t)
	check(t, netns.Veth(ns, "port", ns, "cable"))
	cable := openCable(t, ns, "cable")
	var process *netns.Process
	boot := func() {
		process = must(bmv2.Start(ns, map[hal.PortID]string{cabledPort: "port"}, filepath.Join(t.TempDir(), "log")))
		t.Cleanup(process.Kill)
		awaitListening(t, dial)
	}
	boot()
	r := rig{
		dial:     dial,
		departed: make(chan []byte, 256),
		arrive:   func(frame []byte) { must(cable.Write(frame)) },
		restart: func() {
			process.Kill()
			boot()
		},
	}
	go func() {
		for buffer := make([]byte, 1<<16); ; {
			count, err := cable.Read(buffer)
			if err != nil {
				return
			}
			r.depart(bytes.Clone(buffer[:count]))
		}
	}()
	return r
}

// openCable returns a packet socket on a link of ns.
func openCable(t testing.TB, ns *netns.Namespace, link string) (cable *os.File) {
	check(t, ns.Do(func() error {
		everything := binary.NativeEndian.Uint16([]byte{0, unix.ETH_P_ALL})
		fd := must(unix.Socket(unix.AF_PACKET, unix.SOCK_RAW|unix.SOCK_NONBLOCK|unix.SOCK_CLOEXEC, 0))
		cable = os.NewFile(uintptr(fd), link)
		return unix.Bind(fd, &unix.SockaddrLinklayer{Protocol: everything, Ifindex: must(net.InterfaceByName(link)).Index})
	}))
	t.Cleanup(func() { check(t, cable.Close()) })
	return cable
}

func TestBMv2ListensOnlyOnLoopback(t *testing.T) {
	ns, dial := bmv2Namespace(t)
	t.Cleanup(must(bmv2.Start(ns, nil, filepath.Join(t.TempDir(), "log"))).Kill)
	awaitListening(t, dial)
	for line := range strings.Lines(must(ns.Run("ss", "--listening", "--tcp", "--numeric", "--no-header"))) {
		if local := strings.Fields(line)[3]; !strings.Contains(local, "127.0.0.1") {
			t.Errorf("bmv2 listens on %s", local)
		}
	}
}

func TestBMv2WithTLS(t *testing.T) {
	checkTLS(t, func(t *testing.T, server identity, clientCA string) dialer {
		ns, dial := bmv2Namespace(t)
		args := []string{"--no-p4", "--device-id", "1", "--", "--grpc-server-addr", bmv2.Address}
		if server != (identity{}) {
			args = append(args, "--grpc-server-ssl", "--grpc-server-cert", server.certFile, "--grpc-server-key", server.keyFile)
		}
		if clientCA != "" {
			args = append(args, "--grpc-server-with-client-auth", "--grpc-server-cacert", clientCA)
		}
		t.Cleanup(must(netns.Start(ns.Command("simple_switch_grpc", args...), filepath.Join(t.TempDir(), "log"))).Kill)
		awaitListening(t, dial)
		return dial
	})
}

// BenchmarkInsertOnBMv2 sets the driver against a client that has its requests
// ready made and looks at no result. A ratio of 1 is the same rate.
func BenchmarkInsertOnBMv2(b *testing.B) {
	r := bmv2Rig(b)
	driver, _ := connect(b, p4rt.Config{Dial: r.dial})
	client, entries := bareClient(b, r.dial), routes(20000, label.Generic(1000))
	write(b, driver, hal.Insert, entries...)
	var requests []*p4v1.WriteRequest
	for part := range slices.Chunk(bareRead(b, client), 1000) {
		requests = append(requests, bareWrite(p4v1.Update_INSERT, part))
	}
	timed := func(insert func()) time.Duration {
		write(b, driver, hal.Delete, entries...)
		began := time.Now()
		insert()
		return time.Since(began)
	}
	var ours, bare time.Duration
	for b.Loop() {
		ours += timed(func() { write(b, driver, hal.Insert, entries...) })
		bare += timed(func() {
			for _, request := range requests {
				must(client.Write(b.Context(), request))
			}
		})
	}
	b.ReportMetric(float64(b.N*len(entries))/ours.Seconds(), "routes/s")
	b.ReportMetric(bare.Seconds()/ours.Seconds(), "driver/bare")
}
