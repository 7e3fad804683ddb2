package gnoi_test

import (
	"context"
	"errors"
	"net"
	"net/netip"
	"strings"
	"testing"
	"time"

	"github.com/openconfig/gnoi/system"
	"google.golang.org/grpc"
	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/credentials/insecure"
	"google.golang.org/grpc/status"
	"google.golang.org/grpc/test/bufconn"

	"github.com/splice-mpls/splice/drivers/gnoi"
	"github.com/splice-mpls/splice/hal"
	"github.com/splice-mpls/splice/sim/p4switch"
)

var loopback = netip.MustParseAddr("127.0.0.1")

func connect(t *testing.T, register func(*grpc.Server)) gnoi.Client {
	listener, server := bufconn.Listen(1<<16), grpc.NewServer()
	register(server)
	go func() { _ = server.Serve(listener) }() // ends with Stop
	t.Cleanup(server.Stop)
	conn, err := grpc.NewClient("passthrough:///device", grpc.WithTransportCredentials(insecure.NewCredentials()),
		grpc.WithContextDialer(func(ctx context.Context, _ string) (net.Conn, error) { return listener.DialContext(ctx) }))
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { conn.Close() })
	return gnoi.New(conn)
}

// stratum serves what Stratum does: Time, a cold Reboot without a message, and no Ping.
type stratum struct {
	system.UnimplementedSystemServer
	now     time.Time
	reboots int
}

func (s *stratum) Time(context.Context, *system.TimeRequest) (*system.TimeResponse, error) {
	return &system.TimeResponse{Time: uint64(s.now.UnixNano())}, nil
}

func (s *stratum) Reboot(_ context.Context, request *system.RebootRequest) (*system.RebootResponse, error) {
	if request.Method != system.RebootMethod_COLD || request.Message != "" {
		return nil, status.Error(codes.Unimplemented, "only a cold reboot without a message")
	}
	s.reboots++
	return &system.RebootResponse{}, nil
}

func TestStratumLacksOnlyPing(t *testing.T) {
	device := &stratum{now: time.Unix(1_700_000_000, 42)}
	client := connect(t, func(server *grpc.Server) { system.RegisterSystemServer(server, device) })
	if _, err := client.Ping(t.Context(), loopback, 1); !errors.Is(err, hal.ErrUnsupported) {
		t.Errorf("ping: %v", err)
	}
	if now, err := client.Time(t.Context()); err != nil || !now.Equal(device.now) {
		t.Errorf("time: %v, %v", now, err)
	}
	if err := client.Reboot(t.Context()); err != nil || device.reboots != 1 {
		t.Errorf("%d reboots: %v", device.reboots, err)
	}
}

func TestEmbeddedSwitchReachesOnlyItself(t *testing.T) {
	client := connect(t, p4switch.New(p4switch.Config{}).Register)
	if got, err := client.Ping(t.Context(), loopback, 4); err != nil || got.Sent != 4 || got.Received != 4 || got.Min > got.Average || got.Average > got.Max {
		t.Errorf("got %+v, %v", got, err)
	}
	if _, err := client.Ping(t.Context(), netip.MustParseAddr("192.0.2.1"), 1); err == nil || !strings.Contains(err.Error(), "no route") {
		t.Errorf("got %v, want no route", err)
	}
}
