package ldp_test

import (
	"net/netip"
	"strings"
	"testing"

	"github.com/splice-mpls/splice/ldp"
	"github.com/splice-mpls/splice/ldp/wire"
)

func TestHellosPastALimitAreRefusedAndCounted(t *testing.T) {
	for name, limits := range map[string]ldp.Limits{
		"peers":                     {Peers: 1},
		"adjacencies":               {Adjacencies: 1},
		"adjacencies-per-interface": {AdjacenciesPerInterface: 1},
	} {
		router, _ := operational(t, ldp.Config{Limits: limits})
		for _, source := range []netip.Addr{peerAddr.Next(), peerAddr} {
			packer := wire.Packer{Sender: wire.ID{LSR: wire.LSRIDFrom(source)}}
			packer.Add(&wire.Message{Type: wire.Hello, Hello: &wire.HelloParameters{}})
			router.ReceiveHello(ldp.Datagram{Interface: "eth0", Source: source, Destination: ldp.AllRouters, Payload: packer.Take(nil)})
		}
		if drop := router.Interfaces()[0].LastDrop; len(router.Neighbors()) != 1 || !strings.Contains(drop, "limit of 1") {
			t.Errorf("%s: %d neighbours, and the last drop is %q", name, len(router.Neighbors()), drop)
		}
		for _, limit := range router.Limits() {
			if (limit.Name == name) != (limit.Refusals == 1) {
				t.Errorf("%s: got %+v", name, limit)
			}
		}
	}
}
