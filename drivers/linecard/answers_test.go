package linecard_test

import (
	"encoding/hex"
	"errors"
	"strings"
	"sync"
	"testing"
	"testing/synctest"

	"github.com/splice-mpls/splice/drivers/gsmp"
	"github.com/splice-mpls/splice/drivers/linecard"
	"github.com/splice-mpls/splice/hal"
	"github.com/splice-mpls/splice/hal/haltest"
	"github.com/splice-mpls/splice/hal/label"
	"github.com/splice-mpls/splice/sim/card"
)

func TestACardThatMakesNoSenseIsDropped(t *testing.T) {
	for want, edit := range map[string]func(*gsmp.Message){
		"more than 1024 ports": func(m *gsmp.Message) {
			if ports, ok := m.Body.(gsmp.Ports); ok {
				ports.Total = 60000
				m.Body = ports
			}
		},
		"no whole answer to 16 requests": func(m *gsmp.Message) { m.Transaction += 1000 },
		"does not implement":             func(m *gsmp.Message) { *m = m.Fail(gsmp.NotImplemented) },
		"those of port 99": func(m *gsmp.Message) {
			if m.Type == gsmp.ReportConnections {
				*m = m.Respond(gsmp.Report{Port: 99})[0]
			}
		},
	} {
		synctest.Test(t, func(t *testing.T) {
			b := newBench(t, card.SerialConfig{}, tampered{edit: func(m gsmp.Message) []gsmp.Message {
				edit(&m)
				return []gsmp.Message{m}
			}})
			if cause := haltest.Watch(t, must(linecard.New(b.config))).Disconnected(t); !strings.Contains(cause.Error(), want) {
				t.Errorf("the cause is %q, want %q", cause, want)
			}
		})
	}
}

func TestAnEndlessReportIsCutShort(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		b := newBench(t, card.SerialConfig{}, tampered{edit: func(m gsmp.Message) []gsmp.Message {
			query, ok := m.Body.(gsmp.Query)
			if !ok {
				return []gsmp.Message{m}
			}
			report := gsmp.Report{Port: query.In.Port, Records: make([]gsmp.Record, 1<<20+1)}
			for i := range report.Records {
				report.Records[i].In.Label = label.DLCI(uint32(i))
			}
			return m.Respond(report)
		}})
		if cause := haltest.Watch(t, must(linecard.New(b.config))).Disconnected(t); !strings.Contains(cause.Error(), "more than 1048576 connections") {
			t.Errorf("the cause is %q", cause)
		}
	})
}

func TestLabelsAreThoseOfTheLabelRangeMessage(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		narrow := label.ATMRange(label.Span{Min: 1, Max: 1}, label.Span{Min: 33, Max: 40})
		b := newBench(t, card.SerialConfig{}, tampered{edit: func(m gsmp.Message) []gsmp.Message {
			if ranges, ok := m.Body.(gsmp.Ranges); ok && ranges.Port == 1 {
				m.Body = gsmp.Ranges{Port: 1, Ranges: []gsmp.Range{{Range: narrow}}}
			}
			return []gsmp.Message{m}
		}})
		if got := haltest.Watch(t, must(linecard.New(b.config))).Connected(t).Ports[0].Labels; !got.Equal(label.NewSet(narrow)) {
			t.Errorf("port 1 has %v, want %v", got, narrow)
		}
	})
}

func TestHalfAControlCircuitIsForeignAndCanBeMended(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		var b *bench
		var once sync.Once
		b = newBench(t, serial115200, tampered{edit: func(m gsmp.Message) []gsmp.Message {
			if m.Type == gsmp.AddBranch {
				once.Do(b.line.Unplug)
			}
			return []gsmp.Message{m}
		}})
		driver, watcher := b.connect(t)
		control := hal.Control{Channel: 3, At: vc(1, 0, 32)}
		if _, err := driver.Apply(t.Context(), haltest.Updates(hal.Insert, control)); !errors.Is(err, hal.ErrDisconnected) {
			t.Fatalf("Apply gave %v", err)
		}
		b.line.Plug()
		watcher.Connected(t)
		wantHeld(t, driver, hal.Foreign{At: control.Key()})
		write(t, driver, hal.Modify, nil, control)
		wantHeld(t, driver, control)
	})
}

func TestSendOnAnATMControlCircuit(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		b, cells := newBench(t, card.SerialConfig{}, gsmp.HDLC{}), make(chan []byte, 1)
		b.card.Attach(1, func(cell []byte) { cells <- cell })
		driver, _ := b.connect(t)
		write(t, driver, hal.Insert, nil, hal.Control{Channel: 3, At: vc(1, 0, 32)})
		for channel, packet := range map[hal.PortID][]byte{0: {0x45}, 4: {0x45}, 1 << 20: {0x45}, 3: nil} {
			if err := driver.Send(channel, packet); !errors.Is(err, hal.ErrInvalid) {
				t.Errorf("sending %x on channel %d gave %v", packet, channel, err)
			}
		}
		if err := driver.Send(3, []byte{0x45, 0x99}); err != nil {
			t.Fatal(err)
		}
		// VC 0/32 and the end of a packet; then, after the HEC, RFC 2684's LLC and SNAP.
		if cell := hex.EncodeToString(<-cells); cell[:8] != "00000202" || cell[10:30] != "aaaa0300000008004599" {
			t.Errorf("the cell is %s", cell)
		}
	})
}

func TestBadConfigurations(t *testing.T) {
	for want, config := range map[string]linecard.Config{
		"no control line":   {},
		"two control lines": {Serial: "tty", Address: "127.0.0.1:1"},
		"-1 baud":           {Serial: "tty", Baud: -1},
		`"card"`:            {Address: "card"},
		"write host:port":   {Serial: "tty", HostPort: "127.0.0.1:"},
	} {
		if _, err := linecard.New(config); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%+v gave %v, want %q", config, err, want)
		}
	}
}
