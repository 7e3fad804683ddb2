package ldp_test

import (
	"encoding/json"
	"fmt"
	"net/netip"
	"strings"
	"testing"
	"time"

	"github.com/splice-mpls/splice/hal/label"
	"github.com/splice-mpls/splice/ldp"
	"github.com/splice-mpls/splice/ldp/wire"
)

var (
	routerAddr = netip.MustParseAddr("192.0.2.1")
	peerAddr   = netip.MustParseAddr("192.0.2.9")
)

func fromPeer(messages ...wire.Message) []byte {
	packer := wire.Packer{Sender: wire.ID{LSR: wire.LSRIDFrom(peerAddr)}}
	for i := range messages {
		packer.Add(&messages[i])
	}
	return packer.Take(nil)
}

// operational returns a router with one session, whose output nobody has read.
func operational(t testing.TB, config ldp.Config) (*ldp.Router, ldp.ConnID) {
	config.RouterID, config.Interfaces = routerAddr, []ldp.Interface{{Name: "eth0"}}
	router, err := ldp.NewRouter(config, time.Now())
	must(t, err)
	router.SetLink("eth0", true)
	router.ReceiveHello(ldp.Datagram{
		Interface: "eth0", Source: peerAddr, Destination: ldp.AllRouters,
		Payload: fromPeer(wire.Message{Type: wire.Hello, Hello: &wire.HelloParameters{}}),
	})
	return router, connect(router, 0)
}

func connect(router *ldp.Router, maxPDULength uint16) ldp.ConnID {
	conn := router.Accepted(peerAddr, false)
	router.Receive(conn, fromPeer(wire.Message{Type: wire.Initialization, Session: &wire.SessionParameters{
		Version: wire.Version, KeepAliveTime: 180, MaxPDULength: maxPDULength, Receiver: wire.ID{LSR: wire.LSRIDFrom(routerAddr)},
	}}, wire.Message{Type: wire.KeepAlive}))
	return conn
}

func hostRoute(n int) netip.Prefix {
	return netip.PrefixFrom(netip.AddrFrom4([4]byte{10, byte(n >> 16), byte(n >> 8), byte(n)}), 32)
}

func TestSlowPeerIsSentOnlyTheLatestState(t *testing.T) {
	const count = 5000
	router, conn := operational(t, ldp.Config{Limits: ldp.Limits{QueuedBytes: 4096}})
	for range 3 {
		for n := range count {
			router.RemoveRoute(hostRoute(n))
			router.SetRoute(hostRoute(n), []ldp.NextHop{{Interface: "eth0", Gateway: peerAddr}})
		}
	}
	if closes := router.Output().Closes; len(closes) > 0 {
		t.Fatal("the session was closed")
	}
	sent := drain(t, router, conn)
	if sent[wire.LabelMapping] != count || sent[wire.LabelWithdraw] != 0 {
		t.Errorf("sent %v for %d routes", sent, count)
	}
}

func TestPeerThatAsksAndNeverReadsIsClosed(t *testing.T) {
	router, conn := operational(t, ldp.Config{Limits: ldp.Limits{QueuedBytes: 4096}})
	for n := range 1000 {
		router.Receive(conn, fromPeer(wire.Message{Type: wire.LabelRequest, FEC: wire.FEC{Prefixes: []netip.Prefix{hostRoute(n)}}}))
	}
	closes := router.Output().Closes
	if reset := router.Neighbors()[0].LastReset; len(closes) != 1 || len(closes[0].Farewell) > 4096 || !strings.Contains(reset, "4096 bytes unread") {
		t.Errorf("%d closes; last reset: %s", len(closes), reset)
	}
}

func TestOutputKeepsToThePeersPDULength(t *testing.T) {
	const limit, count = 256, 300
	router, _ := operational(t, ldp.Config{})
	for n := range count {
		router.AddAddress(hostRoute(n).Addr())
		router.SetRoute(hostRoute(n), nil)
	}
	conn := connect(router, limit) // a new session is sent all the addresses at once

	addresses, prefixes := 0, 0
	decodeAll(t, router.Pull(conn, nil), func(pdu wire.PDU) {
		if length := len(pdu.Messages) + 10; length > limit {
			t.Errorf("a PDU has %d bytes", length)
		}
	}, func(m *wire.Message) { addresses, prefixes = addresses+len(m.Addresses), prefixes+len(m.FEC.Prefixes) })
	if addresses != count || prefixes != count {
		t.Errorf("%d addresses and %d prefixes of %d", addresses, prefixes, count)
	}
}

func TestShutdownLeavesForwardingAlone(t *testing.T) {
	router, _ := operational(t, ldp.Config{Offload: true})
	router.SetRoute(hostRoute(1), []ldp.NextHop{{Interface: "eth0", Gateway: peerAddr}})
	router.Output()
	router.Shutdown()
	out := router.Output()
	var last wire.Status
	decodeAll(t, out.Closes[0].Farewell, func(wire.PDU) {}, func(m *wire.Message) { last = m.Status.Value })
	if last != wire.Shutdown.About(0, 0) || len(out.Intents) > 0 {
		t.Errorf("the last status is %v, with %d intents", last, len(out.Intents))
	}
}

func TestBadConfigurationChangesNothing(t *testing.T) {
	for want, change := range map[string]func(*ldp.Config){
		"not an IPv4 unicast":   func(c *ldp.Config) { c.RouterID = netip.Addr{} },
		"only with a restart":   func(c *ldp.Config) { c.RouterID = peerAddr },
		"not within 16-1048575": func(c *ldp.Config) { c.LabelRange = label.Span{Min: 3, Max: 99} },
		"longest path vector":   func(c *ldp.Config) { c.LoopDetection, c.MaxPDULength = true, 512 },
		"used twice":            func(c *ldp.Config) { c.Interfaces = []ldp.Interface{{Name: "eth0"}, {Name: "eth0"}} },
		"longer than 80 bytes":  func(c *ldp.Config) { c.Neighbors = []ldp.Neighbor{{Password: ldp.Password(strings.Repeat("x", 81))}} },
	} {
		router, _ := operational(t, ldp.Config{})
		config := ldp.Config{RouterID: routerAddr}
		change(&config)
		if err := router.Reconfigure(config); err == nil || !strings.Contains(err.Error(), want) || router.Summary().Sessions != 1 {
			t.Errorf("got %v and %d sessions, want %q", err, router.Summary().Sessions, want)
		}
	}
}

func TestPasswordsDoNotPrint(t *testing.T) {
	config := ldp.Config{Neighbors: []ldp.Neighbor{{Password: "hunter2"}}}
	encoded, err := json.Marshal(config)
	must(t, err)
	if text := fmt.Sprintf("%v %+v %#v %s", config, config, config, encoded); strings.Contains(text, "hunter2") {
		t.Error(text)
	}
}
