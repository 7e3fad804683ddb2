package lab_test

import (
	"encoding/binary"
	"fmt"
	"maps"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"
	"github.com/gopacket/gopacket/layers"

	"github.com/splice-mpls/splice/hal/label"
	"github.com/splice-mpls/splice/sim/lab"
	"github.com/splice-mpls/splice/sim/topology"
)

// mixedOffers is what mixed.yaml has each end say in its Initialization: merge,
// the D bit, and then the ranges' bounds. ATM's merge 2 is VC merge (RFC 5036
// section 3.5.3).
var mixedOffers = map[string]string{
	"r3 atm2": "merge=0 dir=0 minvpi=1 maxvpi=1 minvci=33 maxvci=1023",
	"a1 atm1": "merge=0 dir=0 minvpi=1 maxvpi=3 minvci=100 maxvci=4095",
	"a1 atm2": "merge=0 dir=1 minvpi=4,6 maxvpi=4,7 minvci=200,33 maxvci=999,99",
	"a2 atm1": "merge=2 dir=1 minvpi=4,6 maxvpi=4,7 minvci=200,33 maxvci=999,99",
	"a2 atm2": "merge=2 dir=0 minvpi=5 maxvpi=5 minvci=300 maxvci=999",
	"r4 atm1": "merge=0 dir=0 minvpi=5 maxvpi=5 minvci=300 maxvci=999",
	"r4 fr2":  "merge=1 dir=1 mindlci=100 maxdlci=500",
	"f1 fr1":  "merge=1 dir=1 mindlci=100 maxdlci=500",
	"f1 fr2":  "merge=1 dir=0 mindlci=70000 maxdlci=79999",
	"r5 fr1":  "merge=1 dir=0 mindlci=70000 maxdlci=79999",
}

// medium says how tshark reads one kind of line.
type medium struct {
	kind label.Kind
	link layers.LinkType
	// records turns the line's frames into those of a capture.
	records func([]lab.Frame) []lab.Frame
	// tshark knows no null encapsulation, so one pass reads every circuit as
	// opaque, and another reads the control circuit in depth.
	opaque, inDepth []string

	circuit, mapped []string // the fields that make up a label
	labelFormat     string
	control         string
	encapsulation   map[string]string
	offerPrefix     string
	offerFields     []string
}

const linkTypeERF layers.LinkType = 197

var media = []medium{{
	kind: label.KindATM, link: linkTypeERF, records: aal5Records,
	opaque:  []string{"-o", "erf.aal5_type:Unspecified", "--disable-protocol", "eth", "--disable-protocol", "ppp"}, // its guesses at a shim
	inDepth: []string{"-o", "erf.aal5_type:LLC multiplexed"},
	circuit: []string{"atm.vpi", "atm.vci"}, mapped: []string{"ldp.msg.tlv.atm.label.vpi", "ldp.msg.tlv.atm.label.vci"},
	labelFormat: "%s/%s", control: "0/32",
	encapsulation: map[string]string{"llc.dsap": "0xaa", "llc.oui": "0", "llc.type": "0x0800"},
	offerPrefix:   "ldp.msg.tlv.sess.atm.", offerFields: []string{"merge", "dir", "minvpi", "maxvpi", "minvci", "maxvci"},
}, {
	kind: label.KindDLCI, link: layers.LinkTypeFRelay, records: slices.Clone[[]lab.Frame],
	opaque:  []string{"-o", "fr.encap:GPRS Network Service", "--disable-protocol", "gprs-ns"},
	circuit: []string{"fr.dlci"}, mapped: []string{"ldp.msg.tlv.fr.label.dlci"},
	labelFormat: "dlci:%s", control: "dlci:16",
	encapsulation: map[string]string{"fr.control": "0x03", "fr.nlpid": "0xcc"},
	offerPrefix:   "ldp.msg.tlv.sess.fr.", offerFields: []string{"merge", "dir", "mindlci", "maxdlci"},
}}

// aal5Records joins cells into ERF records of type AAL5, without our codec. Such
// a record has the cells' header once, less its HEC, and then their payloads.
func aal5Records(cells []lab.Frame) (records []lab.Frame) {
	type circuit struct {
		from   *topology.End
		vpiVCI uint32
	}
	const erfHeader, typeAAL5, varyingLength, lastCell = 16, 4, 4, 2
	payloads := map[circuit][]byte{}
	for _, cell := range cells {
		on := circuit{cell.From, binary.BigEndian.Uint32(cell.Data) >> 4}
		if payloads[on] = append(payloads[on], cell.Data[5:]...); cell.Data[3]&lastCell == 0 {
			continue
		}
		body := slices.Concat(cell.Data[:4], payloads[on])
		header := [erfHeader]byte{8: typeAAL5, 9: varyingLength}
		binary.BigEndian.PutUint16(header[10:], uint16(erfHeader+len(body)))
		binary.BigEndian.PutUint16(header[14:], uint16(len(body)))
		records = append(records, lab.Frame{From: cell.From, Time: cell.Time, Data: append(header[:], body...)})
		delete(payloads, on)
	}
	return records
}

// labels spells the labels in some of a record's fields as this project does.
func (m medium) labels(values map[string]string, fields []string) (labels []string) {
	for i := range len(strings.FieldsFunc(values[fields[0]], func(r rune) bool { return r == ',' })) {
		var parts []any
		for _, field := range fields {
			parts = append(parts, strings.Split(values[field], ",")[i])
		}
		labels = append(labels, fmt.Sprintf(m.labelFormat, parts...))
	}
	return labels
}

// heard is what tshark found that one end had sent.
type heard struct {
	circuits, mapped, messages []string
	offer                      string
}

func (m medium) read(t *testing.T, frames []lab.Frame, from map[*topology.End]heard) {
	records := m.records(slices.DeleteFunc(slices.Clone(frames), func(f lab.Frame) bool { return f.From.Link.Kind != m.kind }))
	var control []lab.Frame
	for i, values := range tshark(t, m.link, records, m.opaque, m.circuit...) {
		h, circuit := from[records[i].From], m.labels(values, m.circuit)
		h.circuits = append(h.circuits, circuit...)
		if from[records[i].From] = h; slices.Contains(circuit, m.control) {
			control = append(control, records[i])
		}
	}

	fields := slices.Concat([]string{"ldp.msg.type"}, m.mapped, slices.Collect(maps.Keys(m.encapsulation)))
	for _, field := range m.offerFields {
		fields = append(fields, m.offerPrefix+field)
	}
	for i, values := range tshark(t, m.link, control, m.inDepth, fields...) {
		for field, want := range m.encapsulation {
			if values[field] != want {
				t.Fatalf("%s is %q on a control circuit, want %s: %x", field, values[field], want, control[i].Data)
			}
		}
		h := from[control[i].From]
		h.messages = append(h.messages, strings.Split(values["ldp.msg.type"], ",")...)
		h.mapped = append(h.mapped, m.labels(values, m.mapped)...)
		if values[m.offerPrefix+"merge"] != "" {
			var offer []string
			for _, field := range m.offerFields {
				offer = append(offer, field+"="+values[m.offerPrefix+field])
			}
			// The D bit itself: tshark 4.0 words its meaning the wrong way round.
			h.offer = strings.NewReplacer("True", "1", "False", "0").Replace(strings.Join(offer, " "))
		}
		from[control[i].From] = h
	}
	if m.kind == label.KindDLCI {
		checkDLCIBits(t, control)
	}
}

// checkDLCIBits reads the Len of every range and label in tshark's prose. As a
// field, tshark 4.0 masks it twice, which always leaves 0.
func checkDLCIBits(t *testing.T, control []lab.Frame) {
	want := map[string]bool{"r4 fr2 10": true, "f1 fr1 10": true, "f1 fr2 23": true, "r5 fr1 23": true}
	got, length := map[string]bool{}, regexp.MustCompile(`Number of DLCI bits: (\w+)`)
	records := strings.Split(runTshark(t, layers.LinkTypeFRelay, control, "-O", "ldp"), "\n\nFrame ")
	if len(records) != len(control) {
		t.Fatalf("tshark described %d of %d records", len(records), len(control))
	}
	for i, record := range records {
		for _, bits := range length.FindAllStringSubmatch(record, -1) {
			got[fmt.Sprint(control[i].From.Node.Name, " ", control[i].From.Interface, " ", bits[1])] = true
		}
	}
	if diff := cmp.Diff(want, got); diff != "" {
		t.Errorf("DLCI bits (-want +got):\n%s", diff)
	}
}

// checkLinesWithTshark has an independent decoder read the lines of mixed.yaml.
func checkLinesWithTshark(t *testing.T, frames []lab.Frame, hops lab.Trace) {
	from := map[*topology.End]heard{}
	for _, m := range media {
		m.read(t, frames, from)
	}
	offers := map[string]string{}
	for end, h := range from {
		sender := fmt.Sprint(end.Node.Name, " ", end.Interface)
		offers[sender] = h.offer
		for name, code := range map[string]string{"Hello": "0x0100", "Label Mapping": "0x0400", "Label Request": "0x0401"} {
			if !slices.Contains(h.messages, code) {
				t.Errorf("tshark decoded no %s on the control circuit of %s", name, sender)
			}
		}
	}
	if diff := cmp.Diff(mixedOffers, offers); diff != "" {
		t.Errorf("Initializations (-want +got):\n%s", diff)
	}
	for _, hop := range hops {
		if hop.From.Line == nil {
			continue
		}
		used := hop.Labels[0].String()
		if sent, given := slices.Contains(from[hop.From].circuits, used), slices.Contains(from[hop.From.Peer()].mapped, used); !sent || !given {
			t.Errorf("%s sent on %s; tshark saw that on the line: %t, and in a label TLV: %t", hop.From.Node.Name, used, sent, given)
		}
	}
}
