package p4rt_test

import (
	"context"
	"errors"
	"io"
	"net"
	"net/netip"
	"strings"
	"testing"

	p4v1 "github.com/p4lang/p4runtime/go/p4/v1"
	"go.uber.org/goleak"
	"google.golang.org/grpc"
	"google.golang.org/grpc/credentials/insecure"

	"github.com/splice-mpls/splice/drivers/p4rt"
	"github.com/splice-mpls/splice/hal"
	"github.com/splice-mpls/splice/hal/haltest"
	"github.com/splice-mpls/splice/hal/label"
)

func TestMain(m *testing.M) { goleak.VerifyTestMain(m) }

const (
	address    = "127.0.0.1:9559" // only ever reached through a rig's own dialer
	deviceID   = 1
	cabledPort = 3
)

type dialer = func(ctx context.Context, address string) (net.Conn, error)

// rig is a switch with a cable on one port.
type rig struct {
	dial     dialer
	arrive   func(frame []byte)
	departed chan []byte
	restart  func() // loses the pipeline
}

// onEachSwitch runs a test on the embedded switch and on bmv2.
func onEachSwitch(t *testing.T, test func(*testing.T, rig)) {
	t.Run("embedded", func(t *testing.T) { test(t, embeddedRig(t)) })
	t.Run("bmv2", func(t *testing.T) { test(t, bmv2Rig(t)) })
}

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func newDriver(config p4rt.Config) *p4rt.Driver {
	if config.Address == "" {
		config.Address = address
	}
	config.DeviceID = max(config.DeviceID, deviceID)
	return must(p4rt.New(config))
}

func start(t testing.TB, config p4rt.Config) (*p4rt.Driver, *haltest.Watcher) {
	driver := newDriver(config)
	return driver, haltest.Watch(t, driver)
}

func connect(t testing.TB, config p4rt.Config) (*p4rt.Driver, *haltest.Watcher) {
	t.Helper()
	driver, watcher := start(t, config)
	watcher.Connected(t)
	return driver, watcher
}

// bareClient reaches a switch behind the driver's back.
func bareClient(t testing.TB, dial dialer) p4v1.P4RuntimeClient {
	conn := must(grpc.NewClient("passthrough:///"+address, grpc.WithContextDialer(dial),
		grpc.WithTransportCredentials(insecure.NewCredentials()), grpc.WithDefaultCallOptions(grpc.MaxCallRecvMsgSize(1<<30))))
	t.Cleanup(func() { _ = conn.Close() })
	return p4v1.NewP4RuntimeClient(conn)
}

func bareRead(t testing.TB, client p4v1.P4RuntimeClient) (entities []*p4v1.Entity) {
	stream := must(client.Read(t.Context(), &p4v1.ReadRequest{DeviceId: deviceID, Entities: entitiesOf(&p4v1.TableEntry{})}))
	for {
		response, err := stream.Recv()
		if errors.Is(err, io.EOF) {
			return entities
		}
		entities = append(entities, must(response, err).GetEntities()...)
	}
}

// bareWrite borrows the election ID of a driver that is connected.
func bareWrite(updateType p4v1.Update_Type, entities []*p4v1.Entity) *p4v1.WriteRequest {
	request := &p4v1.WriteRequest{DeviceId: deviceID, ElectionId: &p4v1.Uint128{Low: 1}}
	for _, entity := range entities {
		request.Updates = append(request.Updates, &p4v1.Update{Type: updateType, Entity: entity})
	}
	return request
}

func entitiesOf(entries ...*p4v1.TableEntry) (entities []*p4v1.Entity) {
	for _, entry := range entries {
		entities = append(entities, &p4v1.Entity{Entity: &p4v1.Entity_TableEntry{TableEntry: entry}})
	}
	return entities
}

func routes(count int, labels ...label.Label) []hal.Entry {
	action := hal.Action{Verb: hal.Forward, Group: 1, TTLDecrement: 1}
	copy(action.Labels[:], labels)
	entries, next := make([]hal.Entry, count), netip.MustParseAddr("10.0.0.0")
	for i := range entries {
		entries[i], next = hal.Route{Prefix: netip.PrefixFrom(next, 32), Action: action}, next.Next()
	}
	return entries
}

func write(t testing.TB, device hal.Device, operation hal.Operation, entries ...hal.Entry) {
	t.Helper()
	results, err := device.Apply(t.Context(), haltest.Updates(operation, entries...))
	for _, err := range append(results, err) {
		if err != nil {
			t.Fatal(err)
		}
	}
}

func wantHeld(t *testing.T, device hal.Device, want ...hal.Entry) {
	t.Helper()
	got, err := device.Read(t.Context())
	if err != nil || len(got) != len(want) {
		t.Fatalf("read %d entries, want %d: %v", len(got), len(want), err)
	}
	held := map[hal.Entry]bool{}
	for _, entry := range got {
		held[entry] = true
	}
	for _, entry := range want {
		if !held[entry] {
			t.Fatalf("the switch lacks %+v; its first entry is %+v", entry, got[0])
		}
	}
}

// wantLine wants one plain line that has each of parts.
func wantLine(t *testing.T, err error, parts ...string) {
	t.Helper()
	if err == nil || strings.ContainsFunc(err.Error(), func(r rune) bool { return r < ' ' }) || strings.Contains(err.Error(), "rpc error") {
		t.Fatalf("got %q, want one plain line", err)
	}
	for _, part := range parts {
		if !strings.Contains(err.Error(), part) {
			t.Errorf("%q does not say %q", err, part)
		}
	}
}

func (r rig) depart(frame []byte) {
	select {
	case r.departed <- frame:
	default: // the test is not looking
	}
}

func check(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}
