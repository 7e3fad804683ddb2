package config

import (
	"net/netip"
	"strings"
	"testing"
)

const withCards = `devices:
  - {name: sw1, driver: p4runtime, address: "127.0.0.1:9559"}
  - {name: card1, driver: linecard, serial: /dev/ttyUSB0, fabric: {switch: sw1, port: 9}}
interfaces:
  - {name: atm0, type: atm, device: card1, port: 1, ranges: [{vpi: 1-2, vci: 33-1023}, {vpi: 5, vci: 1000-1010}], merge: vc}
  - {name: fr0, type: frame-relay, ranges: [{dlci: 16-200}], dlci-bits: 10, directionality: unidirectional}
  - {name: atm1, type: atm, device: card1, port: 2, vp-tunnel: 7}
`

func TestCircuitsBecomeOffers(t *testing.T) {
	router := parse(t, withCards).Router(netip.MustParseAddr("192.0.2.1"))
	must(t, router.Validate())
	var offers []string
	for _, in := range router.Interfaces {
		offers = append(offers, in.Circuits.String())
	}
	expectEqual(t, offers, []string{"vpi 1-2 vci 33-1023, vpi 5 vci 1000-1010", "dlci 17-200", "vpi 7 vci 33-65535"})
	atm, fr, tunnel := router.Interfaces[0].Circuits, router.Interfaces[1].Circuits, router.Interfaces[2].Circuits
	if !atm.VCMerge || atm.Unidirectional || fr.VCMerge || !fr.Unidirectional || !tunnel.Tunnel || router.LabelRange.Max != 983039 {
		t.Errorf("got %+v, %+v, %+v and labels %v", atm, fr, tunnel, router.LabelRange)
	}
}

func TestRangesAsPeopleTypeThem(t *testing.T) {
	for _, written := range []string{"33..1023", "33 - 1023", `" 33-1023 "`, "33 .. 1023"} {
		expectEqual(t, parse(t, strings.Replace(withCards, "33-1023", written, 1)), parse(t, withCards))
	}
}

func TestCircuitFaults(t *testing.T) {
	for _, c := range []struct{ old, new, want string }{
		{"33-1023", "1023-33", "f:5: vpi 1-2 vci 1023-33 is reversed; write the lower number first, and keep within vpi 0-4095 vci 33-65535"},
		{"33-1023", "32-99", "f:5: vpi 1-2 vci 32-99 has reserved values"},
		{"33-1023", "33-65536", "goes beyond what atm0 can carry"},
		{"1-2", "4096", "goes beyond what atm0 can carry"},
		{"33-1023", "many", `f:5: vci: "many" is not a range`},
		{"vpi: 5, ", "", "f:5: atm0 is ATM, where a range has a vpi and a vci"},
		{"16-200", "16-1008", "keep within dlci 16-1007"},
		{"16-200", "16", "f:6: no label is left but the control circuit"},
		{"[{dlci: 16-200}]", "[]", "f:6: ranges is empty"},
		{"bits: 10", "bits: 17", "f:6: dlci-bits: 17 is not a choice"},
		{"dlci-bits: 10", "control-dlci: 2000", "does not fit in 10 bits"},
		{"dlci-bits: 10", "merge: vp", "f:6: merge vp is for ATM"},
		{"dlci-bits: 10", "control-vc: 0/5", "f:6: control-vc is for ATM"},
		{"merge: vc", "control-vc: 32", `"32" is not a virtual channel`},
		{"merge: vc", "advertisement: unsolicited", "given only on request"},
		{"tunnel: 7", "tunnel: 7, control-vc: 0/32", "f:7: control-vc 0/32 is outside the tunnel"},
		{"port: 2", "port: 1", "f:5: port 1 of card1 has tunnels"},
		{"type: atm, device: card1, port: 2, vp-tunnel: 7", "device: card1, port: 2", "f:7: atm1 is Ethernet, and card1 is a line card"},
		{"card1, port: 2", "sw1, port: 2", "f:7: sw1 is a switch, which has no atm ports"},
		{"serial: /dev/ttyUSB0", "baud: 9600", "f:3: card card1 needs one control line"},
		{"switch: sw1", "switch: card1", `f:3: there is no switch "card1"`},
		{`, address: "127.0.0.1:9559"`, "", "f:2: switch sw1 has no address"},
		{"devices:", "ldp: {label-range: 16-1000000}\ndevices:", "f:1: labels from 983040 up are kept"},
	} {
		_, err := Parse("f", []byte(strings.Replace(withCards, c.old, c.new, 1)))
		if err == nil || !strings.Contains(err.Error(), c.want) {
			t.Errorf("with %q: got %v\nwant %s", c.new, err, c.want)
		}
	}
}
