package ldp_test

import (
	"net/netip"
	"slices"
	"testing"

	"github.com/splice-mpls/splice/ldp"
	"github.com/splice-mpls/splice/ldp/wire"
)

// BenchmarkCore is for profiling the core alone. `make bench` compares daemons.
func BenchmarkCore(b *testing.B) {
	const fecs = 1_000_000
	stream := func(t wire.MessageType) []byte {
		messages := make([]wire.Message, fecs)
		for n := range messages {
			messages[n] = about(t, hostRoute(n), uint32(16+n))
			messages[n].ID = wire.MessageID(n + 1)
		}
		return fromPeer(messages...)
	}
	mappings, withdraws := stream(wire.LabelMapping), stream(wire.LabelWithdraw)
	for name, gateway := range map[string]netip.Addr{"next-hop": peerAddr, "bystander": peerAddr.Next()} {
		router, conn := operational(b, ldp.Config{})
		for n := range fecs {
			router.SetRoute(hostRoute(n), []ldp.NextHop{{Interface: "eth0", Gateway: gateway}})
		}
		var spare []byte
		pull := func() {
			for data := router.Pull(conn, spare); data != nil; data = router.Pull(conn, spare) {
				spare = data
			}
		}
		receive := func(stream []byte) {
			for chunk := range slices.Chunk(stream, 64<<10) {
				router.Receive(conn, chunk)
				pull()
			}
		}
		for _, step := range []struct {
			name          string
			prepare, work func()
		}{
			{"advertise", func() { conn = connect(router, 0) }, pull},
			{"learn", func() { conn = connect(router, 0); pull() }, func() { receive(mappings) }},
			{"withdraw", func() { receive(mappings) }, func() { receive(withdraws) }},
		} {
			b.Run(name+"/"+step.name, func(b *testing.B) {
				for b.Loop() {
					b.StopTimer()
					step.prepare()
					b.StartTimer()
					step.work()
				}
				b.ReportMetric(float64(b.Elapsed().Nanoseconds())/float64(b.N*fecs), "ns/fec")
			})
		}
	}
}
