package card_test

import (
	"context"
	"slices"
	"strings"
	"sync"
	"testing"

	"github.com/splice-mpls/splice/drivers/atm"
	"github.com/splice-mpls/splice/drivers/gsmp"
	"github.com/splice-mpls/splice/hal"
	"github.com/splice-mpls/splice/hal/label"
	"github.com/splice-mpls/splice/sim/card"
)

// Each takes three cells.
var apples, pears = strings.Repeat("apple", 20), strings.Repeat("pears", 20)

const (
	cardMAC, switchMAC = "\x02SP\x00\x00\x02", "\x02SP\x00\x00\x01"
	toCard, toSwitch   = cardMAC + switchMAC + "\x88\x47", switchMAC + cardMAC + "\x88\x47"

	// Shim entries with class 5, bottom of stack, and TTL 60.
	placeholder, label100, label200 = "\x00\x00\x0b\x3c", "\x00\x06\x4b\x3c", "\x00\x0c\x8b\x3c"
)

func TestCellsPassOneByOneWithoutMerge(t *testing.T) {
	withRig(t, func(r *rig) {
		r.connect(vc(atm1, 2, 40), vc(atmPlain, 1, 50))
		want := r.cells(1, 50, apples)
		for i, cell := range r.cells(2, 40, apples) {
			r.feed(atm1, cell)
			r.wantSent(atmPlain, want[i])
		}
		damaged := r.cells(2, 40, "x")[0]
		damaged[4] ^= 1
		r.feed(atm1, damaged, damaged[:52], nil, r.cells(2, 41, "x")[0])
		r.feed(absent, damaged)
		r.wantSent(atmPlain)
		counts := gsmp.Statistics{InputCells: 3, InputFrames: 1, InputBytes: 100, OutputCells: 3, OutputFrames: 1}
		if got := r.counts(gsmp.ConnectionStatistics, vc(atm1, 2, 40)); got != counts {
			r.Errorf("the connection counted %+v", got)
		}
		counts = gsmp.Statistics{InputCells: 3, InputFrames: 1, InputBytes: 100, HeaderErrors: 3, InvalidLabels: 1}
		if got := r.counts(gsmp.PortStatistics, at(atm1, label.None)); got != counts {
			r.Errorf("the port counted %+v", got)
		}
	})
}

func TestMergeNeverInterleaves(t *testing.T) {
	withRig(t, func(r *rig) {
		a, b := r.cells(1, 33, apples), r.cells(1, 34, pears)
		r.connect(vc(atm1, 1, 33), vc(atm2, 7, 70))
		r.feed(atm1, a[0])
		r.connect(vc(atm1, 1, 34), vc(atm2, 7, 70)) // joins in the middle of a packet
		r.feed(atm1, b[0], a[1], b[1], b[2], a[2])
		r.wantSent(atm2, slices.Concat(r.cells(7, 70, pears), r.cells(7, 70, apples))...)

		oam := func(l label.Label) []byte {
			return atm.AppendCell(nil, atm.Header{Circuit: l, PTI: 5, CLP: true}, make([]byte, atm.PayloadSize))
		}
		r.feed(atm1, a[0], oam(label.ATM(1, 33)), a[1], a[2])
		r.wantSent(atm2, append([][]byte{oam(label.ATM(7, 70))}, r.cells(7, 70, apples)...)...)

		const senders, rounds = 4, 200
		var sending sync.WaitGroup
		for vci := range uint16(senders) {
			r.connect(vc(atm1, 2, 40+vci), vc(atm2, 7, 70))
			sending.Go(func() { r.feed(atm1, slices.Repeat(r.cells(2, 40+vci, apples), rounds)...) })
		}
		sending.Wait()
		r.wantSent(atm2, slices.Repeat(r.cells(7, 70, apples), senders*rounds)...)
	})
}

func TestMergeMemoryIsBounded(t *testing.T) {
	withRig(t, func(r *rig) {
		const stalled, each, capacity = 70, 1024, 1 << 16
		for vci := range uint16(stalled) {
			r.connect(vc(atm1, 1, 100+vci), vc(atm2, 7, 70))
			r.feed(atm1, slices.Repeat(r.cells(1, 100+vci, apples)[:1], each)...)
		}
		if port := r.counts(gsmp.PortStatistics, at(atm1, label.None)); port.InputCells-port.InputCellDiscards != capacity {
			r.Errorf("the port does not hold %d cells: %+v", capacity, port)
		}
		// The rest of an evicted packet is dropped, and the next gets room.
		r.feed(atm1, slices.Concat(r.cells(1, 100, apples)[1:], r.cells(1, 100, pears))...)
		r.wantSent(atm2, r.cells(7, 70, pears)...)

		longest := strings.Repeat("x", atm.MaxPacket)
		cells := r.cells(1, 100, longest)
		r.feed(atm1, slices.Concat(cells[:1], cells, cells)...)
		r.wantSent(atm2, r.cells(7, 70, longest)...)
	})
}

func TestPathKeepsItsChannels(t *testing.T) {
	withRig(t, func(r *rig) {
		r.connect(vc(atm1, 5, 0), vc(atm2, 9, 0))
		r.feed(atm1, r.cells(5, 32, apples)[0], r.cells(5, 4000, pears)[0], r.cells(6, 32, "x")[0])
		r.wantSent(atm2, r.cells(9, 32, apples)[0], r.cells(9, 4000, pears)[0])
		r.expect(0, gsmp.MovePathOutputBranch, gsmp.Move{Session: r.session(atm1), In: vc(atm1, 5, 0), Old: vc(atm2, 9, 0), New: vc(atm2, 8, 0)})
		r.feed(atm1, r.cells(5, 32, "x")...)
		r.wantSent(atm2, r.cells(8, 32, "x")...)
	})
}

func TestFrameRelay(t *testing.T) {
	withRig(t, func(r *rig) {
		r.connect(dlci(relay, 16), dlci(relayWide, 70000))
		r.connect(dlci(relay, 100), dlci(relayWide, 70000))
		r.connect(dlci(relayWide, 16), dlci(relay, 100))
		r.feed(relay, []byte("\x04\x01one"), []byte("\x18\x43two"), []byte("\x04\x11unknown"), []byte("\x00\x00\x00\x41wide"), nil)
		r.wantSent(relayWide, []byte("\x00\x80\x8a\xc1one"), []byte("\x00\x82\x8a\xc1two"))
		r.feed(relayWide, []byte("\x00\x00\x00\x41back"))
		r.wantSent(relay, []byte("\x18\x41back"))
		want := gsmp.Statistics{InputFrames: 2, InputBytes: 6, InvalidLabels: 1, HeaderErrors: 2, OutputFrames: 1}
		if got := r.counts(gsmp.PortStatistics, at(relay, label.None)); got != want {
			r.Errorf("the port counted %+v", got)
		}
	})
}

func TestFabricSwapsThePlaceholderAndKeepsTheTTL(t *testing.T) {
	withRig(t, func(r *rig) {
		r.connect(shim(fabric, 100), vc(atm1, 1, 33))
		r.connect(shim(fabric, 200), dlci(relay, 16))
		r.connect(vc(atm1, 1, 34), shim(fabric, 200))
		r.connect(dlci(relay, 16), shim(fabric, 200))
		ip := "\x45\x00\x00\x18" + strings.Repeat("\x00", 20)
		padded := toCard + label200 + ip + strings.Repeat("\x00", 18)
		r.feed(fabric, []byte(toCard+label100+apples), []byte(padded), []byte(toSwitch+label100+apples), []byte(toCard))
		r.wantSent(atm1, r.cells(1, 33, placeholder+apples)...)
		r.wantSent(relay, []byte("\x04\x01"+placeholder+ip))

		damaged := r.cells(1, 34, placeholder+apples)
		damaged[1][20] ^= 1
		r.feed(atm1, slices.Concat(damaged, r.cells(1, 34, "abc"), r.cells(1, 34, placeholder+pears))...)
		r.feed(relay, []byte("\x04\x01"+placeholder+ip))
		r.wantSent(fabric, []byte(toSwitch+label200+pears), []byte(toSwitch+label200+ip))
		if got := r.counts(gsmp.ConnectionStatistics, vc(atm1, 1, 34)); got.InputFrameDiscards != 2 {
			r.Errorf("a bad CRC and a packet with no shim counted as %+v", got)
		}

		r.feed(fabric, []byte(toCard+label100+strings.Repeat("x", atm.MaxPacket)))
		r.wantSent(atm1)
	})
}

func TestControlCircuitsReachTheHost(t *testing.T) {
	withRig(t, func(r *rig) {
		var link card.HostLink
		end, controller := link.CardEnd(), link.ControllerEnd()
		r.background(func(ctx context.Context) error { return r.card.ServeHostPort(ctx, end) })
		for channel, control := range []gsmp.Endpoint{vc(atmOneWay, 0, 32), dlci(relayPlain, 1023)} {
			r.connect(control, shim(host, 4096+uint32(channel)))
			r.connect(shim(host, 4096+uint32(channel)), control)
		}
		for _, datagram := range []string{"\x00\x00\x00\x00", "?", "\x00\x00\x10\x00" + apples, "\x00\x00\x10\x01hello"} {
			if _, err := controller.Write([]byte(datagram)); err != nil {
				r.Fatal(err)
			}
		}
		r.wantSent(atmOneWay, r.cells(0, 32, apples)...)
		r.wantSent(relayPlain, []byte("\xfc\xf1hello"))
		r.feed(atmOneWay, r.cells(0, 32, pears)...)
		r.feed(relayPlain, []byte("\xfc\xf1reply"))
		for _, want := range []string{"\x00\x00\x10\x00" + pears, "\x00\x00\x10\x01reply"} {
			buffer := make([]byte, 200)
			if size, err := controller.Read(buffer); string(buffer[:size]) != want {
				r.Errorf("the host got %q, %v; want %q", buffer[:size], err, want)
			}
		}
	})
}

func TestTransmitMayCallTheCard(t *testing.T) {
	withRig(t, func(r *rig) {
		const looped hal.PortID = atm2
		r.card.Attach(looped, func(cell []byte) { r.card.Receive(looped, cell) })
		r.connect(vc(atm1, 1, 33), vc(looped, 1, 34))
		r.connect(vc(looped, 1, 34), vc(looped, 1, 35))
		r.connect(vc(looped, 1, 35), vc(atm1, 1, 36))
		r.feed(atm1, r.cells(1, 33, apples)...)
		r.wantSent(atm1, r.cells(1, 36, apples)...)
	})
}
