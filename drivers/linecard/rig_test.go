package linecard_test

import (
	"context"
	"errors"
	"io"
	"net"
	"slices"
	"sync"
	"testing"

	"go.uber.org/goleak"

	"github.com/splice-mpls/splice/drivers/gsmp"
	"github.com/splice-mpls/splice/drivers/linecard"
	"github.com/splice-mpls/splice/hal"
	"github.com/splice-mpls/splice/hal/haltest"
	"github.com/splice-mpls/splice/hal/label"
	"github.com/splice-mpls/splice/sim/card"
)

func TestMain(m *testing.M) { goleak.VerifyTestMain(m) }

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

// background runs work until the returned function is called, or the test ends.
func background(t testing.TB, work func(context.Context)) (stop func()) {
	ctx, cancel := context.WithCancel(context.Background())
	var running sync.WaitGroup
	running.Go(func() { work(ctx) })
	stop = func() {
		cancel()
		running.Wait()
	}
	t.Cleanup(stop)
	return stop
}

// bench is an emulated card on a serial line in memory.
type bench struct {
	card   *card.Card
	line   *card.SerialLine
	config linecard.Config
}

func newBench(t testing.TB, line card.SerialConfig, framing gsmp.Framing) *bench {
	b := &bench{card: must(card.New(card.Config{Ports: haltest.CardPorts()})), line: card.NewSerialLine(line)}
	var link card.HostLink
	control, host := b.line.CardEnd(), link.CardEnd()
	background(t, func(ctx context.Context) { _ = b.card.ServeGSMP(ctx, control, framing) })
	background(t, func(ctx context.Context) { _ = b.card.ServeHostPort(ctx, host) })
	b.config = linecard.Config{
		Baud:         line.Baud,
		OpenLine:     func(context.Context) (io.ReadWriteCloser, error) { return b.line.ControllerEnd(), nil },
		OpenHostPort: func(context.Context) (net.Conn, error) { return link.ControllerEnd(), nil },
	}
	return b
}

func (b *bench) connect(t testing.TB) (*linecard.Driver, *haltest.Watcher) {
	driver := must(linecard.New(b.config))
	watcher := haltest.Watch(t, driver)
	watcher.Connected(t)
	return driver, watcher
}

// tampered is a card's framing, with a hand on each message that the card sends.
type tampered struct {
	gsmp.HDLC
	edit func(gsmp.Message) []gsmp.Message
}

func (f tampered) Append(b, message []byte) []byte {
	m, err := gsmp.Parse(message)
	if err != nil { // one of the adjacency protocol
		return f.HDLC.Append(b, message)
	}
	for _, edited := range f.edit(m) {
		b = f.HDLC.Append(b, edited.Append(nil))
	}
	return b
}

func vc(port hal.PortID, vpi, vci uint16) hal.Endpoint {
	return hal.Endpoint{Port: port, Label: label.ATM(vpi, vci)}
}

// connections go from port 1 to a virtual path of port 2, which cannot merge.
func connections(count int, vpi uint16) []hal.Entry {
	entries := make([]hal.Entry, count)
	for i := range entries {
		entries[i] = hal.Connection{In: vc(1, 1, uint16(33+i)), Out: vc(2, vpi, uint16(33+i))}
	}
	return entries
}

func write(t testing.TB, device hal.Device, operation hal.Operation, want error, entries ...hal.Entry) {
	t.Helper()
	results, err := device.Apply(t.Context(), haltest.Updates(operation, entries...))
	if err != nil {
		t.Fatalf("Apply: %v", err)
	}
	for i, result := range results {
		if !errors.Is(result, want) {
			t.Fatalf("operation %d on %v: got %v, want %v", operation, entries[i], result, want)
		}
	}
}

func wantHeld(t testing.TB, device hal.Device, want ...hal.Entry) {
	t.Helper()
	got, err := device.Read(t.Context())
	if err != nil || len(got) != len(want) {
		t.Fatalf("read %d entries, want %d: %v", len(got), len(want), err)
	}
	for _, entry := range want {
		if !slices.Contains(got, entry) {
			t.Fatalf("%v was not read back", entry)
		}
	}
}
