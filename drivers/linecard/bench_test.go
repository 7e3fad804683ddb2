package linecard_test

import (
	"testing"

	"github.com/splice-mpls/splice/drivers/gsmp"
	"github.com/splice-mpls/splice/drivers/linecard"
	"github.com/splice-mpls/splice/hal"
)

// BenchmarkConnectionsAt115200Baud inserts connections in real time. The line
// can carry one for each Add Branch frame that fits in one direction.
func BenchmarkConnectionsAt115200Baud(b *testing.B) {
	const batch, bytesPerSecond = 500, linecard.DefaultBaud / 10
	rig := newBench(b, serial115200, gsmp.HDLC{})
	driver, _ := rig.connect(b)
	entries := connections(batch, 1)
	wantHeld(b, driver)
	for b.Loop() {
		write(b, driver, hal.Insert, nil, entries...)
		b.StopTimer()
		if held := len(rig.card.Connections()); held != batch {
			b.Fatalf("the card has %d connections, want %d", held, batch)
		}
		write(b, driver, hal.Delete, nil, entries...)
		b.StartTimer()
	}
	branch := gsmp.Branch{In: gsmp.Endpoint{Endpoint: vc(1, 1, 33)}, Out: gsmp.Endpoint{Endpoint: vc(2, 1, 33)}}
	frame := gsmp.HDLC{}.Append(nil, gsmp.Message{Type: gsmp.AddBranch, Result: gsmp.AckAll, Body: branch}.Append(nil))
	rate, limit := float64(b.N*batch)/b.Elapsed().Seconds(), bytesPerSecond/float64(len(frame))
	b.ReportMetric(rate, "connections/s")
	b.ReportMetric(limit, "line-limit/s")
	b.ReportMetric(100*rate/limit, "%-of-line")
}
