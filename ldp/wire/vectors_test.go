package wire_test

import (
	"bytes"
	"encoding/hex"
	"errors"
	"net/netip"
	"strings"
	"testing"
	"time"

	"github.com/google/go-cmp/cmp"

	"github.com/splice-mpls/splice/hal/label"
	"github.com/splice-mpls/splice/ldp/wire"
)

func octets(t testing.TB, text string) []byte {
	t.Helper()
	b, err := hex.DecodeString(strings.Join(strings.Fields(text), ""))
	if err != nil {
		t.Fatal(err)
	}
	return b
}

func span(first, last uint32) label.Span { return label.Span{Min: first, Max: last} }

var (
	tenNine = wire.FEC{Prefixes: []netip.Prefix{netip.MustParsePrefix("10.9.0.0/17")}}
	session = wire.SessionParameters{Version: 1, KeepAliveTime: 180, OnDemand: true, Receiver: wire.ID{LSR: 0xC0000202, Space: 3}}
)

// vectors were written out from the figures of the RFCs, not by the encoder.
var vectors = []struct {
	name    string
	encoded string
	message wire.Message
}{
	{"dual-stack hello", "0100 0028 00000001  0400 0004 000f 0000  0403 0010 20010db8000000000000000000000001  8701 0004 60000000",
		wire.Message{Type: wire.Hello, ID: 1, Hello: &wire.HelloParameters{
			HoldTime: 15, IPv6Transport: netip.MustParseAddr("2001:db8::1"), Prefers: wire.Some[uint8](6),
		}}},
	{"init with graceful restart and loop prevention",
		"0200 002e 00000001  0500 000e 0001 00b4 0000 0000 c0000202 0000  8503 000c 0001 0000 0001d4c0 000003e8  bf51 0004 53504c43",
		wire.Message{
			Type: wire.Initialization, ID: 1, Prevention: true, Restart: &wire.RestartParameters{Reconnect: 2 * time.Minute, Recovery: time.Second},
			Session: &wire.SessionParameters{Version: 1, KeepAliveTime: 180, Receiver: wire.ID{LSR: 0xC0000202}},
		}},
	{"mapping with an MTU and a lane", "0400 002b 00000001  0100 0005 02 0001 08 0a  0200 0004 00000010  c601 0002 05d8  bf52 000c 53504c43 0000000000000007",
		wire.Message{
			Type: wire.LabelMapping, ID: 1, FEC: wire.FEC{Prefixes: []netip.Prefix{netip.MustParsePrefix("10.0.0.0/8")}},
			Label: wire.Label{Value: label.Generic(16)}, MTU: wire.Some[uint16](1496), Lane: 7,
		}},
	{"query", "bf51 0021 00000001 53504c43  0100 0005 02 0001 08 0a  0201 0004 00010021  0104 0004 c0000201",
		wire.Message{
			Type: wire.Query, Ignorable: true, ID: 1, FEC: wire.FEC{Prefixes: []netip.Prefix{netip.MustParsePrefix("10.0.0.0/8")}},
			Label: wire.Label{Value: label.ATM(1, 33)}, PathVector: []wire.LSRID{0xC0000201},
		}},
	{"hello", "0100 001c 00000001  0400 0004 002d c000  0401 0004 c0000201  0402 0004 00000007",
		wire.Message{Type: wire.Hello, ID: 1, Hello: &wire.HelloParameters{
			HoldTime: 45, Targeted: true, RequestTargeted: true, IPv4Transport: netip.MustParseAddr("192.0.2.1"), ConfigSequence: wire.Some[uint32](7),
		}}},
	{"hello with GTSM", "0100 000c 00000001  0400 0004 000f 2000",
		wire.Message{Type: wire.Hello, ID: 1, Hello: &wire.HelloParameters{HoldTime: 15, GTSM: true}}},
	{"init with loop detection", "0200 001b 00000001  0500 000e 0001 001e 40 fe 0400 00000001 0000  8603 0001 80",
		wire.Message{
			Type: wire.Initialization, ID: 1,
			Session:      &wire.SessionParameters{Version: 1, KeepAliveTime: 30, LoopDetection: true, PathVectorLimit: 254, MaxPDULength: 1024, Receiver: wire.ID{LSR: 1}},
			Capabilities: []wire.CapabilityParameter{{Code: wire.UnrecognizedNotifications, Enabled: true}},
		}},
	{"ATM init", "0200 0026 00000001  0500 000e 0001 00b4 80 00 0000 c0000202 0003  0501 000c 86000000 00010021 000203ff",
		wire.Message{Type: wire.Initialization, ID: 1, Session: &session, Circuits: &wire.CircuitParameters{
			Kind: label.KindATM, VCMerge: true, Unidirectional: true, Components: []wire.Component{{Range: label.ATMRange(span(1, 2), span(33, 1023))}},
		}}},
	{"Frame Relay init", "0200 0026 00000001  0500 000e 0001 00b4 80 00 0000 c0000202 0003  0502 000c 44000000 01000064 00010000",
		wire.Message{Type: wire.Initialization, ID: 1, Session: &session, Circuits: &wire.CircuitParameters{
			Kind: label.KindDLCI, VCMerge: true, Components: []wire.Component{{Range: label.DLCIRange(span(100, 65536)), Form: wire.WideDLCI}},
		}}},
	{"address", "0300 000e 00000002  0101 0006 0001 c0000201",
		wire.Message{Type: wire.Address, ID: 2, Addresses: []netip.Addr{netip.MustParseAddr("192.0.2.1")}}},
	{"ATM mapping", "0400 002c 00000003  0100 0007 02 0001 11 0a0900  0201 0004 20050021  0600 0004 00000009  0103 0001 02  0104 0004 c0000201",
		wire.Message{
			Type: wire.LabelMapping, ID: 3, FEC: tenNine, Label: wire.Label{Value: label.ATM(5, 33), Form: wire.VCIOnly},
			RequestID: wire.Some[wire.MessageID](9), HopCount: wire.Some[uint8](2), PathVector: []wire.LSRID{0xC0000201},
		}},
	{"default route", "0401 000c 00000003  0100 0004 02 0001 00",
		wire.Message{Type: wire.LabelRequest, ID: 3, FEC: wire.FEC{Prefixes: []netip.Prefix{netip.MustParsePrefix("0.0.0.0/0")}}}},
	{"wildcard withdraw of a DLCI", "0402 0011 00000004  0100 0001 01  0202 0004 01000064",
		wire.Message{Type: wire.LabelWithdraw, ID: 4, FEC: wire.FEC{Wildcard: wire.AllFECs}, Label: wire.Label{Value: label.DLCI(100), Form: wire.WideDLCI}}},
	{"release for a loop", "0403 0025 00000005  0100 0007 02 0001 11 0a0900  0200 0004 000fffff  8300 000a 0000000b 00000003 0400",
		wire.Message{
			Type: wire.LabelRelease, ID: 5, FEC: tenNine, Label: wire.Label{Value: label.Generic(label.MaxGeneric)},
			Status: wire.Some(wire.LoopDetected.About(wire.LabelMapping, 3)),
		}},
	{"shutdown", "0001 0012 00000006  0300 000a 8000000a 00000000 0000",
		wire.Message{Type: wire.Notification, ID: 6, Status: wire.Some(wire.Shutdown.About(0, 0))}},
	{"End-of-LIB", "0001 001b 00000007  0300 000a 0000002f 00000000 0000  0100 0005 05 02 02 0001",
		wire.Message{Type: wire.Notification, ID: 7, Status: wire.Some(wire.EndOfLIB.About(0, 0)), FEC: wire.AllPrefixes(wire.IPv4)}},
}

func TestVectors(t *testing.T) {
	for _, v := range vectors {
		t.Run(v.name, func(t *testing.T) {
			want := octets(t, v.encoded)
			if got := v.message.Append(nil); !bytes.Equal(got, want) {
				t.Errorf("encoded as\n%x, want\n%x", got, want)
			}
			var m wire.Message
			if _, err := m.Decode(want); err != nil {
				t.Fatal(err)
			}
			if diff := cmp.Diff(v.message, m, sameMessage); diff != "" {
				t.Error(diff)
			}
		})
	}
}

var malformed = []struct {
	name    string
	encoded string
	code    wire.StatusCode
}{
	{"message past its PDU", "0201 0008 00000009", wire.BadMessageLength},
	{"unknown message", "0777 0004 00000009", wire.UnknownMessageType},
	{"vendor message", "3e00 0008 00000009 0000000c", wire.UnknownMessageType},
	{"TLV past its message", "0201 0008 00000009  8777 0001", wire.BadTLVLength},
	{"half a TLV header", "0201 0006 00000009  8777", wire.BadTLVLength},
	{"unknown TLV", "0201 0008 00000009  0777 0000", wire.UnknownTLV},
	{"mapping without a label", "0400 000c 00000009  0100 0004 02000100", wire.MissingMessageParameters},
	{"abort without a request", "0404 000c 00000009  0100 0004 02000100", wire.MissingMessageParameters},
	{"empty FEC", "0401 0008 00000009  0100 0000", wire.MalformedTLVValue},
	{"prefix of 33 bits", "0401 0011 00000009  0100 0009 02000121 0102030405", wire.MalformedTLVValue},
	{"prefix cut short", "0401 000d 00000009  0100 0005 02000118 0a", wire.MalformedTLVValue},
	{"prefix of family 6", "0401 000c 00000009  0100 0004 02000600", wire.UnsupportedAddressFamily},
	{"pseudowire FEC", "0401 000c 00000009  0100 0004 80000500", wire.UnknownFEC},
	{"request for two prefixes", "0401 0010 00000009  0100 0008 02000100 02000100", wire.MalformedTLVValue},
	{"request for the wildcard", "0401 0009 00000009  0100 0001 01", wire.UnknownFEC},
	{"wildcard with company", "0402 000d 00000009  0100 0005 01 02000100", wire.MalformedTLVValue},
	{"typed wildcard without a family", "0402 000b 00000009  0100 0003 050200", wire.MalformedTLVValue},
	{"label of 21 bits", "0402 0011 00000009  0100 0001 01  0200 0004 00100000", wire.MalformedTLVValue},
	{"label of 3 octets", "0402 0010 00000009  0100 0001 01  0200 0003 000010", wire.MalformedTLVValue},
	{"two labels", "0402 0019 00000009  0100 0001 01  0200 0004 00000010  0200 0004 00000011", wire.MalformedTLVValue},
	{"ATM V-bits 11", "0402 0011 00000009  0100 0001 01  0201 0004 30010021", wire.MalformedTLVValue},
	{"DLCI Len 1", "0402 0011 00000009  0100 0001 01  0202 0004 00800064", wire.MalformedTLVValue},
	{"ragged path vector", "0401 0013 00000009  0100 0004 02000100  0104 0003 010203", wire.MalformedTLVValue},
	{"ragged address list", "0300 000d 00000009  0101 0005 0001 c00002", wire.MalformedTLVValue},
	{"addresses of family 6", "0300 000a 00000009  0101 0002 0006", wire.UnsupportedAddressFamily},
	{"fewer ranges than N says", "0200 000c 00000009  0501 0004 04000000", wire.MalformedTLVValue},
	{"capability twice", "0202 000e 00000009  850b 0001 80  850b 0001 80", wire.MalformedTLVValue},
	{"required capability", "0202 0009 00000009  0508 0001 80", wire.UnsupportedCapability},
}

func TestMalformedMessages(t *testing.T) {
	for _, bad := range malformed {
		t.Run(bad.name, func(t *testing.T) {
			encoded := octets(t, bad.encoded)
			_, err := new(wire.Message).Decode(encoded)
			want := bad.code.About(wire.MessageType(encoded[0])<<8|wire.MessageType(encoded[1]), 9)
			if problem, ok := errors.AsType[*wire.Error](err); !ok || problem.Status != want {
				t.Errorf("got %#v, want %+v", err, want)
			}
		})
	}
}

// TestFatalCodes holds the E bits against the table of section 3.9.
func TestFatalCodes(t *testing.T) {
	const eColumn = "01110101111000001111100011"
	for code, e := range eColumn {
		if got := wire.StatusCode(code); got.Fatal() != (e == '1') || strings.HasPrefix(got.String(), "status-") {
			t.Errorf("%v: fatal is %v", got, got.Fatal())
		}
	}
}

func TestPrivateRangesHaveOwners(t *testing.T) {
	var m wire.Message
	if _, err := m.Decode(octets(t, "be01 0009 00000001 0000000c ff")); err != nil {
		t.Fatal(err)
	}
	if vendor, ok := m.Owner(); !ok || vendor != 12 || m.Type.Known() {
		t.Errorf("vendor message has owner %d, %v", vendor, ok)
	}
	if _, err := m.Decode(octets(t, "0201 0014 00000001  ff02 0004 00000007  8777 0004 00000007")); err != nil {
		t.Fatal(err)
	}
	if experiment, ok := m.Unknown[0].Owner(); !ok || experiment != 7 {
		t.Errorf("experimental TLV has owner %d, %v", experiment, ok)
	}
	if _, ok := m.Unknown[1].Owner(); ok {
		t.Error("a TLV outside the private ranges has an owner")
	}
}

func TestPackerRefusesWhatCannotFit(t *testing.T) {
	packer := wire.Packer{MaxLength: 256}
	packer.Add(&wire.Message{Type: wire.KeepAlive, ID: 1})
	if packer.Add(&wire.Message{Type: wire.LabelRequest, FEC: tenNine, PathVector: make([]wire.LSRID, 60)}) {
		t.Error("it took a message longer than a PDU")
	}
	packer.Add(&wire.Message{Type: wire.KeepAlive, ID: 2})
	want := octets(t, "0001 0016 00000000 0000  0201 0004 00000001  0201 0004 00000002")
	if got := packer.Take(nil); !bytes.Equal(got, want) {
		t.Errorf("packed %x, want %x", got, want)
	}
}

func TestLabelMessagesAllocateNothing(t *testing.T) {
	for _, v := range vectors {
		if v.message.Type < wire.LabelMapping {
			continue
		}
		var packer wire.Packer
		var m wire.Message
		var stream []byte
		allocations := testing.AllocsPerRun(100, func() {
			packer.Add(&v.message)
			stream = packer.Take(stream)
			pdu, _, _ := wire.SplitPDU(stream, wire.DefaultMaxPDULength)
			if _, err := m.Decode(pdu.Messages); err != nil {
				t.Fatal(err)
			}
		})
		if allocations > 0 {
			t.Errorf("%s: %v allocations", v.name, allocations)
		}
	}
}
