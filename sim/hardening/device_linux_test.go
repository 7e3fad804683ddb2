package hardening

import (
	"context"
	"net"
	"testing"
	"time"

	"github.com/openconfig/gnoi/healthz"
	"github.com/openconfig/gnoi/system"
	"github.com/openconfig/gnoi/types"
	"google.golang.org/grpc"
	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/credentials/insecure"
	healthv1 "google.golang.org/grpc/health/grpc_health_v1"
	"google.golang.org/grpc/status"
)

const unsupported = "sw1: not supported by this device"

func TestDeviceCommands(t *testing.T) {
	onEachSwitch(t, func(t *testing.T, kind switchKind) {
		router, peer := newPair(t, kind)
		router.start(onePort + "ldp: {" + quickHellos + "}")
		peer.start(hostLink + "ldp: {" + quickHellos + "}")
		router.awaitSessions(1)
		router.await("0 pending, 0 failed", "show", "devices")
		must(t, router.says(1, `no device "sw2"`, "device", "time", "sw2"))
		must(t, router.says(2, "not an IP address", "device", "ping", "sw1", "nonsense"))
		if kind == reference {
			for _, operation := range []string{"time", "ping", "reboot"} {
				must(t, router.says(1, unsupported, "device", operation, "sw1"))
			}
		} else {
			must(t, router.says(0, `sw1: \d{4}-.* the daemon's clock`, "device", "time", "sw1"))
			must(t, router.says(0, "3 sent, 3 received", "device", "ping", "sw1"))
			must(t, router.says(0, "rebooting", "device", "reboot", "sw1"))
			router.await(`0 pending, 0 failed\s+Writes +\d+ sent, [1-9]\d* mended`, "show", "devices")
		}
		must(t, router.says(0, "sw1: 0 missing, 0 altered, 0 stray", "device", "resync", "sw1"))
		router.awaitSessions(1)
	})
}

func TestCardsHaveNoGNOI(t *testing.T) {
	router := newNode(t, "router")
	router.start(`devices: [{name: sw1, driver: linecard, address: "127.0.0.1:6068"}]
interfaces: [{name: atm0, type: atm, device: sw1, port: 1, address: 192.0.2.1/30}]`)
	for _, operation := range []string{"time", "ping", "reboot"} {
		must(t, router.says(1, unsupported, "device", operation, "sw1"))
	}
	must(t, router.says(1, "sw1: device is not connected", "device", "resync", "sw1"))
}

func TestDaemonServesTimeAndHealth(t *testing.T) {
	router := newNode(t, "router")
	router.start(onePort)
	conn, err := grpc.NewClient("passthrough:///localhost", grpc.WithTransportCredentials(insecure.NewCredentials()),
		grpc.WithContextDialer(func(context.Context, string) (net.Conn, error) { return net.Dial("unix", router.path("api.sock")) }))
	must(t, err)
	defer conn.Close()

	before := time.Now()
	clock, err := system.NewSystemClient(conn).Time(t.Context(), &system.TimeRequest{})
	must(t, err)
	if now := time.Unix(0, int64(clock.Time)); now.Before(before) || now.After(time.Now()) {
		t.Errorf("the time is %v, asked at %v", now, before)
	}

	device := func(name string) *types.Path {
		return &types.Path{Elem: []*types.PathElem{{Name: "components"}, {Name: "component", Key: map[string]string{"name": name}}}}
	}
	checkup := healthz.NewHealthzClient(conn)
	expect := func(want healthz.Status) {
		t.Helper()
		for _, path := range []*types.Path{nil, device("sw1")} {
			if got, err := checkup.Get(t.Context(), &healthz.GetRequest{Path: path}); got.GetComponent().GetStatus() != want {
				t.Errorf("%v: got %v, %v; want %v", path, got, err, want)
			}
		}
	}
	expect(healthz.Status_STATUS_UNHEALTHY)
	router.startSwitch(embedded, nil)
	router.await(`sw1 +connected`, "show", "devices")
	expect(healthz.Status_STATUS_HEALTHY)
	if _, err := checkup.Get(t.Context(), &healthz.GetRequest{Path: device("sw2")}); status.Code(err) != codes.NotFound {
		t.Errorf("an unknown device gave %v", err)
	}
	if got, err := healthv1.NewHealthClient(conn).Check(t.Context(), &healthv1.HealthCheckRequest{}); got.GetStatus() != healthv1.HealthCheckResponse_SERVING {
		t.Errorf("gRPC health: %v, %v", got, err)
	}
}
