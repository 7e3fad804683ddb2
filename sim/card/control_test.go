package card_test

import (
	"errors"
	"io"
	"net"
	"slices"
	"testing"
	"testing/synctest"
	"time"

	"github.com/google/go-cmp/cmp"

	"github.com/splice-mpls/splice/drivers/gsmp"
	"github.com/splice-mpls/splice/hal"
	"github.com/splice-mpls/splice/hal/label"
	"github.com/splice-mpls/splice/sim/card"
)

func TestCardDescribesItself(t *testing.T) {
	withRig(t, func(r *rig) {
		var got []hal.CardPort
		for _, port := range r.expect(0, gsmp.AllPorts, gsmp.PortQuery{}).(gsmp.Ports).Ports {
			if got = append(got, port.CardPort); port.Host != (port.ID == host) || !port.LineUp {
				r.Errorf("described as %+v", port)
			}
		}
		if diff := cmp.Diff(append(hardware(), card.FabricPort(host)), got); diff != "" {
			r.Error(diff)
		}
		if got := r.expect(0, gsmp.SwitchConfiguration, gsmp.Switch{}).(gsmp.Switch); got.Window != 64 {
			r.Errorf("described as %+v", got)
		}
	})
}

func TestLongReportComesInOrder(t *testing.T) {
	withRig(t, func(r *rig) {
		var want []gsmp.Record
		for n := range uint16(200) {
			want = append(want, gsmp.Record{In: vc(atm1, n/100, 33+n), Out: shim(fabric, 16)})
			r.connect(want[n].In, want[n].Out)
		}
		report := func(query gsmp.Query) (records []gsmp.Record) {
			for part := r.ask(gsmp.ReportConnections, query); ; part = <-r.inbox {
				if records = append(records, part.Body.(gsmp.Report).Records...); part.Result != gsmp.More {
					return records
				}
			}
		}
		in := want[150].In
		for query, want := range map[gsmp.Query][]gsmp.Record{{In: in, All: true}: want, {In: in, Path: true}: want[100:], {In: in}: want[150:151]} {
			if got := report(query); !slices.Equal(got, want) {
				r.Errorf("%+v gave %v", query, got)
			}
		}
	})
}

// wantForwarding checks whether cells get from 1/33 on atm1 to 1/34 on atm2.
func (r *rig) wantForwarding(forwards bool) {
	r.Helper()
	r.feed(atm1, r.cells(1, 33, apples)...)
	if forwards {
		r.wantSent(atm2, r.cells(1, 34, apples)...)
	}
	r.wantSent(atm2)
}

func TestLinkEvents(t *testing.T) {
	for _, port := range []hal.PortID{atm1, atm2} {
		withRig(t, func(r *rig) {
			r.connect(vc(atm1, 1, 33), vc(atm2, 1, 34))
			stale := r.branch(vc(port, 2, 33), shim(fabric, 16))
			r.card.SetLink(port, false)
			r.card.SetLink(port, false)
			r.wantForwarding(false)
			r.card.SetLink(port, true)
			r.wantForwarding(true)
			got := []gsmp.Message{<-r.inbox, <-r.inbox}
			want := []gsmp.Message{
				{Type: gsmp.PortDown, Body: gsmp.Event{At: at(port, label.None), Session: stale.Session, Sequence: 1}},
				{Type: gsmp.PortUp, Body: gsmp.Event{At: at(port, label.None), Session: r.session(port), Sequence: 2}},
			}
			if !slices.Equal(got, want) {
				r.Errorf("got %+v, want %+v", got, want)
			}
			r.expect(gsmp.InvalidSession, gsmp.AddBranch, stale)
		})
	}
}

func TestPortManagement(t *testing.T) {
	withRig(t, func(r *rig) {
		manage := func(code gsmp.Code, function gsmp.Function) {
			r.expect(code, gsmp.PortManagement, gsmp.Management{Port: atm1, Session: r.session(atm1), Function: function})
		}
		r.connect(vc(atm1, 1, 33), vc(atm2, 1, 34))
		manage(gsmp.NotImplemented, gsmp.InternalLoopback)
		manage(0, gsmp.TakeDown)
		r.wantForwarding(false)
		r.expect(gsmp.PortIsDown, gsmp.PortStatistics, gsmp.Query{In: at(atm1, label.None)})
		manage(0, gsmp.BringUp)
		r.wantForwarding(false)
		r.connect(vc(atm1, 1, 33), vc(atm2, 1, 34))
		r.wantForwarding(true)
	})
}

// askingAfresh makes a controller ask for a new adjacency, not a recovered one.
type askingAfresh struct{ gsmp.HDLC }

func (f askingAfresh) Append(b, message []byte) []byte {
	const adjacency, partitionFlagAt, newAdjacency = 10, 24, 1
	if message[1] == adjacency {
		message[partitionFlagAt] = newAdjacency
	}
	return f.HDLC.Append(b, message)
}

func TestConnectionsOutliveTheController(t *testing.T) {
	withRig(t, func(r *rig) {
		r.connect(vc(atm1, 1, 33), vc(atm2, 1, 34))
		for _, absence := range []time.Duration{0, time.Minute} {
			r.kill()
			time.Sleep(absence) // in the bubble's time
			r.wantForwarding(true)
			r.startController(gsmp.HDLC{})
			r.expect(0, gsmp.ReportConnections, gsmp.Query{In: vc(atm1, 1, 33)})
			r.wantForwarding(true)
		}
		r.kill()
		r.startController(askingAfresh{})
		r.wantForwarding(false)
	})
}

func TestResetLosesConnectionsAndAdjacency(t *testing.T) {
	withRig(t, func(r *rig) {
		r.connect(vc(atm1, 1, 33), vc(atm2, 1, 34))
		stale := r.branch(vc(atm1, 1, 33), vc(atm2, 1, 34))
		overTCP := make(chan error)
		near, far := net.Pipe()
		defer far.Close()
		go func() { overTCP <- r.card.ServeGSMP(r.Context(), near, gsmp.TCP{}) }()
		synctest.Wait()
		r.card.Reset()
		if err := <-overTCP; !errors.Is(err, card.ErrReset) {
			r.Errorf("TCP ended with %v", err)
		}
		if <-r.adjacent || !<-r.adjacent {
			r.Fatal("the adjacency was not lost and then found")
		}
		synctest.Wait()
		r.wantForwarding(false)
		r.expect(gsmp.InvalidSession, gsmp.AddBranch, stale)
		r.connect(stale.In, stale.Out)
		r.wantForwarding(true)
	})
}

func TestSerialLineIsPaced(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		line := card.NewSerialLine(card.SerialConfig{Baud: 10000})
		from, to, start := line.ControllerEnd(), line.CardEnd(), time.Now()
		line.Unplug()
		_, _ = from.Write([]byte("lost"))
		line.Plug()
		sent, got := slices.Repeat([]byte("kept"), 250), make([]byte, 1000)
		_, _ = from.Write(sent)
		if _, err := io.ReadFull(to, got); err != nil || !slices.Equal(got, sent) || time.Since(start) != time.Second {
			t.Errorf("got %.20q after %v: %v", got, time.Since(start), err)
		}
	})
}
