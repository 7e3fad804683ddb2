package gsmp

import (
	"bytes"
	"encoding/hex"
	"errors"
	"math"
	"reflect"
	"slices"
	"strings"
	"testing"

	"github.com/splice-mpls/splice/hal"
	"github.com/splice-mpls/splice/hal/label"
)

func fromHex(words string) []byte {
	data, err := hex.DecodeString(strings.Join(strings.Fields(words), ""))
	if err != nil {
		panic(err)
	}
	return data
}

func at(port hal.PortID, l label.Label) Endpoint {
	return Endpoint{Endpoint: hal.Endpoint{Port: port, Label: l}}
}

var (
	channel  = at(1, label.ATM(2, 33))
	shim     = at(3, label.Generic(0xabcde))
	wide     = Endpoint{hal.Endpoint{Port: 4, Label: label.DLCI(0x123456)}, true}
	circuits = label.ATMRange(label.Span{Min: 1, Max: 2}, label.Span{Min: 33, Max: 1023})
	atmPort  = Port{
		CardPort: hal.CardPort{
			ID: 1, Kind: label.KindATM, Labels: label.NewSet(circuits), Connections: 100,
			VCMerge: true, VPSwitching: true, Unidirectional: true,
		},
		Session: 7, EventSequence: 8, Status: Available, LineUp: true, TakesLabelRange: true, Rate: 353207,
	}
)

// vectors are laid out from the figures of RFC 3292, one row to a word.
var vectors = map[string]struct {
	message Message
	wire    string
}{
	"4.2 add branch": {
		Message{AddBranch, AckAll, 0, 0x010203, Branch{7, channel, shim}},
		"03100200 00010203 00000038 00000007 00000000 00000001 00000000 00000003 00000000 00000000 01000004 00020021 01020004 000abcde",
	},
	"4.2 failure, with a 23-bit DLCI": {
		Message{AddBranch, Failure, InvalidOutputLabel, 1, Branch{7, at(5, label.DLCI(16)), wide}},
		"0310040e 00000001 00000038 00000007 00000000 00000005 00000000 00000004 00000000 02000000 01010004 00000010 01010004 01123456",
	},
	"4.8 move output branch": {
		Message{MoveOutputBranch, AckAll, 0, 1, Move{7, channel, shim, at(2, label.ATM(0, 40))}},
		"03160200 00000001 00000040 00000007 00000001 00000000 00000003 00000002 00000000 02000000" +
			" 01000004 00020021 01020004 000abcde 01000004 00000028",
	},
	"6.1 port management": {
		Message{PortManagement, AckAll, 0, 1, Management{1, 7, 8, true, 9, InternalLoopback, 0x8000, 0x4000, 10}},
		"03200200 00000001 00000024 00000001 00000007 00000008 80090003 80004000 0000000a",
	},
	"6.2 label range": {
		Message{LabelRange, Success, 0, 1, Ranges{Port: 1, Session: 7, Query: true, Ranges: []Range{{Range: circuits, Multipoint: true, Remaining: 5}}}},
		"03210300 00000001 0000002c 00000001 00000007 80010014 11000004 00010021 01000004 000203ff 00000005",
	},
	"7.2 statistics": {
		Message{ConnectionStatistics, Success, 0, 1, Statistics{channel, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 1 << 32}},
		"03320300 00000001 00000074 00000001 01000004 00020021 00000000 00000001 00000000 00000002 00000000 00000003" +
			" 00000000 00000004 00000000 00000005 00000000 00000006 00000000 00000007 00000000 00000008" +
			" 00000000 00000009 00000000 0000000a 53504c43 00000001 00000000",
	},
	"7.3 report request": {
		Message{ReportConnections, AckAll, 0, 1, Query{In: channel, All: true}},
		"03340200 00000001 00000018 00000001 21000004 00020021",
	},
	"7.3 report": {
		Message{ReportConnections, More, 0, 1, Report{Port: 1, Sequence: 2, All: true, Records: []Record{{channel, shim}}}},
		"03340500 00000001 0000002c 00000001 00000002 8001000c 01000004 00020021 00000003 01020004 000abcde",
	},
	"8.1 switch configuration": {
		Message{SwitchConfiguration, Success, 0, 1, Switch{1, 64, 0x0a0b, hal.MAC{1, 2, 3, 4, 5, 6}}},
		"03400300 00000001 00000020 00000000 00010040 0a0b0102 03040506 00000000",
	},
	"8.2 port configuration": {
		Message{PortConfiguration, Success, 0, 1, atmPort},
		"03410300 00000001 00000050 00000001 00000007 00000008 00000000 01000028 90010010 11000004 00010021 01000004 000203ff" +
			" 000563b7 000563b7 01250101 ffffffff 00000000 53504c43 80000064",
	},
	"9.3 invalid label": {
		Message{InvalidLabel, 0, 0, 0, Event{channel, 7, 8}},
		"03520000 00000000 00000020 00000001 00000007 00000008 01000004 00020021",
	},
}

func TestVectors(t *testing.T) {
	for name, v := range vectors {
		wire := fromHex(v.wire)
		if got := v.message.Append(nil); !bytes.Equal(got, wire) {
			t.Errorf("%s is written as\n%x, want\n%x", name, got, wire)
		}
		if got, err := Parse(wire); err != nil || !reflect.DeepEqual(got, v.message) {
			t.Errorf("%s is read as %+v, %v", name, got, err)
		}
		for size := range wire {
			if _, err := Parse(wire[:size]); !errors.Is(err, InvalidRequest) {
				t.Errorf("%d bytes of %s gave %v", size, name, err)
			}
		}
	}
}

func TestRefusals(t *testing.T) {
	for request, want := range map[string]Code{
		"03130200 00000001 0000000c":                            NotImplemented,
		"03410200 01000001 00000010 00000001":                   InvalidPartition,
		"03100200 00000001 00000010 00000001":                   InvalidRequest,
		"03320200 00000001 00000018 00000001 41000004 00000021": InvalidRequest, // a stack of labels
	} {
		data := fromHex(request)
		_, err := Parse(data)
		if got := refusal(data, err); !bytes.Equal(got, slices.Concat(data[:2], []byte{4, byte(want)}, data[4:])) {
			t.Errorf("%s is refused with %x, want code %d", request, got, want)
		}
	}
}

// roundTrip returns the bodies of a response as the controller reads them.
func roundTrip[B Body](t *testing.T, request Type, body B) (bodies []B) {
	parts := Message{Type: request}.Respond(body)
	for i, part := range parts {
		wire := part.Append(nil)
		m, err := Parse(wire)
		if err != nil || len(wire) > MaxMessage || (m.Result == Success) != (i == len(parts)-1) {
			t.Fatalf("part %d of %d has %d bytes and result %d: %v", i, len(parts), len(wire), m.Result, err)
		}
		bodies = append(bodies, m.Body.(B))
	}
	return bodies
}

func TestLongAnswersComeInParts(t *testing.T) {
	var records, gotRecords []Record
	var ports, gotPorts []Port
	for n := range uint16(200) {
		records = append(records, Record{at(1, label.ATM(n, n%2*33)), at(2, label.ATM(n+1, n%2*34))})
		ports = append(ports, atmPort)
		ports[n].ID, ports[n].Connections = hal.PortID(n), int(n)
	}
	for i, part := range roundTrip(t, ReportConnections, Report{Port: 1, Records: records}) {
		if gotRecords = append(gotRecords, part.Records...); part.Sequence != uint32(i) {
			t.Errorf("part %d has the number %d", i, part.Sequence)
		}
	}
	for _, part := range roundTrip(t, AllPorts, Ports{Ports: ports}) {
		if gotPorts = append(gotPorts, part.Ports...); part.Total != len(ports) {
			t.Errorf("a part gives a total of %d", part.Total)
		}
	}
	if !slices.Equal(gotRecords, records) || !reflect.DeepEqual(gotPorts, ports) {
		t.Errorf("%d records and %d ports came back, not all as sent", len(gotRecords), len(gotPorts))
	}
}

func TestDatagrams(t *testing.T) {
	wire := AppendDatagram(nil, label.Generic(4097), []byte{0xaa})
	l, payload, ok := CutDatagram(wire)
	if !bytes.Equal(wire, fromHex("00001001 aa")) || !ok || l != label.Generic(4097) || !bytes.Equal(payload, []byte{0xaa}) {
		t.Errorf("%x is read as %v, %x, %v", wire, l, payload, ok)
	}
	for _, bad := range []string{"", "000010", "00100000 aa"} {
		if _, _, ok := CutDatagram(fromHex(bad)); ok {
			t.Errorf("%q was taken", bad)
		}
	}
}

// What has been read once is written in a form that reads and writes the same.
func FuzzParse(f *testing.F) {
	for _, v := range vectors {
		f.Add(fromHex(v.wire))
	}
	f.Add(Message{Type: AllPorts}.Respond(Ports{Ports: []Port{atmPort, atmPort}})[0].Append(nil))
	f.Add(fromHex(synVector))
	f.Fuzz(func(t *testing.T, data []byte) {
		if g, ok := parseGreeting(data); ok {
			if again, _ := parseGreeting(g.bytes()); again != g {
				t.Fatalf("%+v became %+v", g, again)
			}
		}
		m, err := Parse(data)
		if err != nil {
			if _, isCode := errors.AsType[Code](err); !isCode {
				t.Fatalf("%v has no code", err)
			}
			return
		}
		wire := m.Append(nil)
		if len(wire) > math.MaxUint16 {
			return // a report of many branches is longer with a record for each
		}
		if again, err := Parse(wire); err != nil || !bytes.Equal(again.Append(nil), wire) {
			t.Fatalf("%+v became %+v, %v", m, again, err)
		}
	})
}
