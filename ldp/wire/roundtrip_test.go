package wire_test

import (
	"net/netip"
	"testing"

	"github.com/google/go-cmp/cmp"
	"github.com/google/go-cmp/cmp/cmpopts"
	"pgregory.net/rapid"

	"github.com/splice-mpls/splice/hal/label"
	"github.com/splice-mpls/splice/ldp/wire"
)

var sameMessage = cmp.Options{cmpopts.EquateEmpty(), cmpopts.EquateComparable(netip.Addr{}, netip.Prefix{})}

// TestRoundTrip packs any messages under any PDU limit, and reads them back
// from a stream that arrives in any pieces.
func TestRoundTrip(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		packer := wire.Packer{Sender: draw[wire.ID](t), MaxLength: rapid.IntRange(1024, 5000).Draw(t, "limit")}
		want := rapid.SliceOfN(rapid.Custom(anyMessage), 1, 60).Draw(t, "messages")
		for i := range want {
			if !packer.Add(&want[i]) {
				t.Fatalf("message %d does not fit", i)
			}
		}

		var got []wire.Message
		stream := packer.Take(nil)
		for arrived := 0; len(stream) > 0; {
			arrived = min(len(stream), arrived+rapid.IntRange(1, 2000).Draw(t, "piece"))
			pdu, rest, err := wire.SplitPDU(stream[:arrived], packer.MaxLength)
			if err != nil || pdu.Messages != nil && pdu.Sender != packer.Sender {
				t.Fatalf("PDU from %v: %v", pdu.Sender, err)
			}
			for messages := pdu.Messages; len(messages) > 0; {
				var m wire.Message
				if messages, err = m.Decode(messages); err != nil {
					t.Fatal(err)
				}
				got = append(got, m)
			}
			stream, arrived = stream[arrived-len(rest):], len(rest)
		}
		if diff := cmp.Diff(want, got, sameMessage); diff != "" {
			t.Fatal(diff)
		}
	})
}

func draw[T any](t *rapid.T) T { return rapid.Make[T]().Draw(t, "") }

func pick[T any](t *rapid.T, choices ...T) T { return rapid.SampledFrom(choices).Draw(t, "") }

func upTo(t *rapid.T, most uint32) uint32 { return rapid.Uint32Max(most).Draw(t, "") }

func several[T any](t *rapid.T, least, most int, one func(*rapid.T) T) []T {
	return rapid.SliceOfN(rapid.Custom(one), least, most).Draw(t, "")
}

func maybe[T any](t *rapid.T, one func(*rapid.T) T) wire.Optional[T] {
	if draw[bool](t) {
		return wire.Some(one(t))
	}
	return wire.Optional[T]{}
}

func anyMessage(t *rapid.T) wire.Message {
	m := wire.Message{ID: draw[wire.MessageID](t), Status: maybe(t, anyStatus), Unknown: several(t, 0, 2, anyUnknownTLV)}
	m.Type = pick(t, wire.Notification, wire.Hello, wire.Initialization, wire.KeepAlive, wire.Capability, wire.Address,
		wire.AddressWithdraw, wire.LabelMapping, wire.LabelRequest, wire.LabelWithdraw, wire.LabelRelease, wire.LabelAbort, 0x3E01, 0x3F01)
	one := wire.FEC{Prefixes: several(t, 1, 1, anyPrefix)}
	many := wire.FEC{Prefixes: several(t, 1, 5, anyPrefix)}
	typed := pick(t, wire.AllPrefixes(draw[wire.Family](t)), wire.FEC{Wildcard: wire.TypedWildcard, Element: 0x80})
	switch m.Type {
	case wire.Notification:
		m.Status, m.FEC, m.RequestID = wire.Some(anyStatus(t)), pick(t, wire.FEC{}, typed), maybe(t, draw[wire.MessageID])
		m.Circuits = maybe(t, anyCircuits).Value
		m.Details = pick(t, nil, &wire.Details{
			ExtendedStatus: wire.Some(draw[uint32](t)), ReturnedPDU: anyBytes(t), ReturnedMessage: anyBytes(t), ReturnedTLVs: anyBytes(t),
		})
	case wire.Hello:
		m.Hello = &wire.HelloParameters{
			HoldTime: draw[uint16](t), Targeted: draw[bool](t), RequestTargeted: draw[bool](t), GTSM: draw[bool](t),
			IPv4Transport: maybe(t, anyIPv4).Value, IPv6Transport: maybe(t, anyIPv6).Value, ConfigSequence: maybe(t, draw[uint32]),
		}
	case wire.Initialization:
		m.Session = &wire.SessionParameters{
			Version: draw[uint16](t), KeepAliveTime: draw[uint16](t), OnDemand: draw[bool](t), LoopDetection: draw[bool](t),
			PathVectorLimit: draw[uint8](t), MaxPDULength: draw[uint16](t), Receiver: draw[wire.ID](t),
		}
		m.Circuits = maybe(t, anyCircuits).Value
		fallthrough
	case wire.Capability:
		for _, code := range []wire.CapabilityCode{wire.DynamicCapabilities, wire.TypedWildcards, wire.UnrecognizedNotifications} {
			if draw[bool](t) {
				m.Capabilities = append(m.Capabilities, wire.CapabilityParameter{Code: code, Enabled: draw[bool](t)})
			}
		}
	case wire.KeepAlive:
	case wire.Address, wire.AddressWithdraw:
		m.Addresses = several(t, 0, 20, pick(t, anyIPv4, anyIPv6))
	case wire.LabelMapping:
		m.FEC, m.Label, m.RequestID = many, anyLabel(t), maybe(t, draw[wire.MessageID])
		m.HopCount, m.PathVector = maybe(t, draw[uint8]), several(t, 0, 9, draw[wire.LSRID])
	case wire.LabelRequest:
		m.FEC, m.HopCount, m.PathVector = pick(t, one, typed), maybe(t, draw[uint8]), several(t, 0, 9, draw[wire.LSRID])
	case wire.LabelWithdraw, wire.LabelRelease:
		m.FEC, m.Label = pick(t, many, typed, wire.FEC{Wildcard: wire.AllFECs}), maybe(t, anyLabel).Value
	case wire.LabelAbort:
		m.FEC, m.RequestID = one, wire.Some(draw[wire.MessageID](t))
	default:
		return wire.Message{Type: m.Type, ID: m.ID, Ignorable: true, Body: anyBytes(t)}
	}
	return m
}

func anyBytes(t *rapid.T) []byte    { return several(t, 0, 12, draw[byte]) }
func anyIPv4(t *rapid.T) netip.Addr { return netip.AddrFrom4(draw[[4]byte](t)) }
func anyIPv6(t *rapid.T) netip.Addr { return netip.AddrFrom16(draw[[16]byte](t)) }

func anyPrefix(t *rapid.T) netip.Prefix {
	addr := pick(t, anyIPv4, anyIPv6)(t)
	return netip.PrefixFrom(addr, int(upTo(t, uint32(addr.BitLen())))).Masked()
}

func anyStatus(t *rapid.T) wire.Status {
	status := draw[wire.Status](t)
	status.Code &= 1<<30 - 1
	return status
}

func anyUnknownTLV(t *rapid.T) wire.TLV {
	return wire.TLV{Type: pick[wire.TLVType](t, 0x0206, 0x3E00, 0x3FFF), Ignorable: true, Forward: draw[bool](t), Value: anyBytes(t)}
}

func anyLabel(t *rapid.T) wire.Label {
	vpi := uint16(upTo(t, label.MaxVPI))
	return pick(t,
		wire.Label{Value: label.Generic(upTo(t, label.MaxGeneric))},
		wire.Label{Value: label.ATM(vpi, draw[uint16](t)), Form: pick(t, wire.Plain, wire.VCIOnly)},
		wire.Label{Value: label.ATM(vpi, 0), Form: wire.VPIOnly},
		wire.Label{Value: label.DLCI(upTo(t, label.MaxDLCI10))},
		wire.Label{Value: label.DLCI(upTo(t, label.MaxDLCI23)), Form: wire.WideDLCI},
	)
}

func anyCircuits(t *rapid.T) *wire.CircuitParameters {
	c := &wire.CircuitParameters{Kind: pick(t, label.KindATM, label.KindDLCI), VCMerge: draw[bool](t), Unidirectional: draw[bool](t)}
	c.VPMerge = c.Kind == label.KindATM && draw[bool](t)
	c.Components = several(t, 0, wire.MaxComponents, func(t *rapid.T) wire.Component {
		span := func(most uint32) label.Span { return label.Span{Min: upTo(t, most), Max: upTo(t, most)} }
		if c.Kind == label.KindATM {
			return wire.Component{Range: label.ATMRange(span(label.MaxVPI), span(label.MaxVCI))}
		}
		return wire.Component{Range: label.DLCIRange(span(label.MaxDLCI23)), Form: pick(t, wire.Plain, wire.WideDLCI)}
	})
	return c
}
