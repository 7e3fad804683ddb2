package card_test

import (
	"context"
	"slices"
	"sync"
	"testing"
	"testing/synctest"

	"github.com/splice-mpls/splice/drivers/atm"
	"github.com/splice-mpls/splice/drivers/gsmp"
	"github.com/splice-mpls/splice/hal"
	"github.com/splice-mpls/splice/hal/label"
	"github.com/splice-mpls/splice/sim/card"
)

// The ports of the card under test.
const (
	fabric hal.PortID = iota
	atm1
	atm2
	atmPlain  // neither merges nor switches paths; 3 connections on 1/33-99
	atmOneWay // unidirectional
	relay
	relayWide
	relayPlain // does not merge; unidirectional; DLCIs 100 to 199

	absent hal.PortID = 99
	host   hal.PortID = 1<<32 - 1
)

func hardware() []hal.CardPort {
	ports := []hal.CardPort{
		card.FabricPort(fabric), card.ATMPort(atm1), card.ATMPort(atm2), card.ATMPort(atmPlain), card.ATMPort(atmOneWay),
		card.FrameRelayPort(relay), card.FrameRelayPort(relayWide), card.FrameRelayPort(relayPlain),
	}
	ports[atmPlain].VCMerge, ports[atmPlain].VPSwitching, ports[atmPlain].Connections = false, false, 3
	ports[atmPlain].Labels = label.NewSet(label.ATMRange(label.Span{Min: 1, Max: 1}, label.Span{Min: 33, Max: 99}))
	ports[atm2].Labels = label.NewSet(label.ATMRange(label.Span{Max: 255}, label.Span{Min: 33, Max: 1023}))
	ports[atmOneWay].Unidirectional = true
	ports[relayWide].WideDLCI, ports[relayWide].Labels = true, label.NewSet(card.UsableLabels(label.KindDLCI, true))
	ports[relayPlain].VCMerge, ports[relayPlain].Unidirectional = false, true
	ports[relayPlain].Labels = label.NewSet(label.DLCIRange(label.Span{Min: 100, Max: 199}))
	return ports
}

func at(port hal.PortID, l label.Label) gsmp.Endpoint {
	return gsmp.Endpoint{Endpoint: hal.Endpoint{Port: port, Label: l}, WideDLCI: port == relayWide}
}
func vc(port hal.PortID, vpi, vci uint16) gsmp.Endpoint { return at(port, label.ATM(vpi, vci)) }
func dlci(port hal.PortID, n uint32) gsmp.Endpoint      { return at(port, label.DLCI(n)) }
func shim(port hal.PortID, n uint32) gsmp.Endpoint      { return at(port, label.Generic(n)) }

// rig is a card with a controller on its serial line, and a tap on every port.
type rig struct {
	*testing.T
	card *card.Card
	line *card.SerialLine

	conn     *gsmp.Conn
	kill     func()
	adjacent chan bool
	inbox    chan gsmp.Message

	mu   sync.Mutex
	sent map[hal.PortID][][]byte
}

func withRig(t *testing.T, test func(*rig)) {
	synctest.Test(t, func(t *testing.T) {
		device, err := card.New(card.Config{Ports: hardware()})
		if err != nil {
			t.Fatal(err)
		}
		r := &rig{T: t, card: device, line: card.NewSerialLine(card.SerialConfig{}), sent: map[hal.PortID][][]byte{}}
		for _, port := range hardware() {
			device.Attach(port.ID, func(frame []byte) {
				r.mu.Lock()
				defer r.mu.Unlock()
				r.sent[port.ID] = append(r.sent[port.ID], frame)
			})
		}
		r.background(func(ctx context.Context) error { return device.ServeGSMP(ctx, r.line.CardEnd(), gsmp.HDLC{}) })
		r.startController(gsmp.HDLC{})
		test(r)
	})
}

func (r *rig) background(serve func(context.Context) error) (stop func()) {
	ctx, cancel := context.WithCancel(r.Context())
	var serving sync.WaitGroup
	serving.Go(func() {
		if err := serve(ctx); ctx.Err() == nil {
			r.Errorf("stopped early: %v", err)
		}
	})
	stop = func() { cancel(); serving.Wait() }
	r.Cleanup(stop)
	return stop
}

func (r *rig) startController(framing gsmp.Framing) {
	r.adjacent, r.inbox = make(chan bool, 16), make(chan gsmp.Message, 16)
	r.conn = gsmp.NewConn(r.line.ControllerEnd(), gsmp.Options{Framing: framing, Master: true})
	r.kill = r.background(func(ctx context.Context) error { return r.conn.Run(ctx, r) })
	<-r.adjacent
	synctest.Wait()
}

func (r *rig) Established(bool)        { r.adjacent <- true }
func (r *rig) Lost(error)              { r.adjacent <- false }
func (r *rig) Received(m gsmp.Message) { r.inbox <- m }

// ask returns the first part of the response.
func (r *rig) ask(t gsmp.Type, body gsmp.Body) gsmp.Message {
	if err := r.conn.Send(r.Context(), gsmp.Message{Type: t, Result: gsmp.AckAll, Body: body}); err != nil {
		r.Fatal(err)
	}
	return <-r.inbox
}

// expect wants success for code 0, and otherwise failure with that code.
func (r *rig) expect(code gsmp.Code, t gsmp.Type, body gsmp.Body) gsmp.Body {
	r.Helper()
	response := r.ask(t, body)
	if response.Code != code || (response.Result == gsmp.Failure) != (code != 0) {
		r.Fatalf("%+v: result %d with code %d, want code %d", body, response.Result, response.Code, code)
	}
	return response.Body
}

func (r *rig) session(port hal.PortID) uint32 {
	described, _ := r.ask(gsmp.PortConfiguration, gsmp.PortQuery{Port: port}).Body.(gsmp.Port)
	return described.Session
}

func (r *rig) branch(in, out gsmp.Endpoint) gsmp.Branch {
	return gsmp.Branch{Session: r.session(in.Port), In: in, Out: out}
}

func (r *rig) add(code gsmp.Code, in, out gsmp.Endpoint) {
	r.Helper()
	t := gsmp.AddBranch
	if gsmp.IsPath(in.Label) {
		t = gsmp.AddPathBranch
	}
	r.expect(code, t, r.branch(in, out))
}

func (r *rig) connect(in, out gsmp.Endpoint) {
	r.Helper()
	r.add(0, in, out)
}

func (r *rig) counts(t gsmp.Type, in gsmp.Endpoint) gsmp.Statistics {
	r.Helper()
	counts := r.expect(0, t, gsmp.Query{In: in}).(gsmp.Statistics)
	counts.In = gsmp.Endpoint{}
	return counts
}

func (r *rig) feed(port hal.PortID, frames ...[]byte) {
	for _, frame := range frames {
		r.card.Receive(port, frame)
	}
}

// wantSent checks all that a port has sent since the last check.
func (r *rig) wantSent(port hal.PortID, want ...[]byte) {
	r.Helper()
	synctest.Wait()
	r.mu.Lock()
	defer r.mu.Unlock()
	if got := r.sent[port]; !slices.EqualFunc(got, want, slices.Equal) {
		r.Fatalf("port %d sent %d: %.60x\nwant %d: %.60x", port, len(got), got[:min(len(got), 8)], len(want), want[:min(len(want), 8)])
	}
	delete(r.sent, port)
}

func (r *rig) cells(vpi, vci uint16, packet string) [][]byte {
	cells, err := atm.Segment(label.ATM(vpi, vci), []byte(packet))
	if err != nil {
		r.Fatal(err)
	}
	return slices.Collect(slices.Chunk(cells, atm.CellSize))
}
