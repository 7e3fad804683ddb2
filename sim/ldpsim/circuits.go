package ldpsim

import (
	"errors"
	"strings"

	"github.com/splice-mpls/splice/hal/label"
	"github.com/splice-mpls/splice/ldp"
	"github.com/splice-mpls/splice/ldp/wire"
)

// circuitsOf makes an interface ATM or Frame Relay, if it is not yet.
func circuitsOf(in *ldp.Interface, kind label.Kind) *ldp.Circuits {
	if in.Circuits == nil {
		in.Circuits = new(ldp.Circuits)
	}
	in.Circuits.Kind = kind
	return in.Circuits
}

// parseVC reads "1-2/33-99".
func parseVC(text string) (label.Range, error) {
	paths, channels, _ := strings.Cut(text, "/")
	vpi, errVPI := label.ParseSpan(paths)
	vci, errVCI := label.ParseSpan(channels)
	return label.ATMRange(vpi, vci), errors.Join(errVPI, errVCI)
}

func parseDLCI(text string) (label.Range, error) {
	span, err := label.ParseSpan(text)
	return label.DLCIRange(span), err
}

func parseVCs(text string) (label.Set, error) {
	ranges, err := list(parseVC)(text)
	return label.NewSet(ranges...), err
}

func parseDLCIs(text string) (label.Set, error) {
	ranges, err := list(parseDLCI)(text)
	return label.NewSet(ranges...), err
}

// offer is the option with which a puppet offers ranges, exactly as written.
func offer(kind label.Kind, form wire.Form, parse func(string) (label.Range, error)) option[draft] {
	return func(d *draft, text string) error {
		ranges, err := list(parse)(text)
		if d.Circuits == nil {
			d.Circuits = &wire.CircuitParameters{Kind: kind}
		}
		for _, r := range ranges {
			d.Circuits.Components = append(d.Circuits.Components, wire.Component{Range: r, Form: form})
		}
		return err
	}
}

var formNames = map[wire.Form]string{wire.VPIOnly: "vpi-only", wire.VCIOnly: "vci-only", wire.WideDLCI: "23-bit"}

func describeCircuits(w *words, c *wire.CircuitParameters) {
	for _, component := range c.Components {
		w.addIf(true, "[%s]", strings.TrimSpace(component.Range.String()+" "+formNames[component.Form]))
	}
	w.addIf(c.VCMerge, "merge")
	w.addIf(c.VPMerge, "vp-merge")
	w.addIf(c.Unidirectional, "unidirectional")
}

// keyFor names a label of the space that this end gives labels from.
func (e *end) keyFor(l wire.Label) labelKey {
	for _, c := range e.circuits {
		if c.LocalID == e.sender {
			if c.Local.Tunnel {
				l.Value = label.ATM(uint16(c.Local.Labels.Ranges()[0].VPI.Min), l.Value.VCI())
			}
			return labelKey{c.Interface, l.Value}
		}
	}
	return labelKey{label: l.Value}
}

// arrivalBy returns where a packet that takes a path comes in.
func (n *Network) arrivalBy(path ldp.Path) arrival {
	at := arrival{n.nodeAt(path.Gateway), labelKey{label: path.Label}}
	for _, p := range at.node.ports {
		if p.addr == path.Gateway && path.Label.Kind() > label.KindGeneric {
			at.key.space = p.name
		}
	}
	return at
}

func (n *Network) showCircuits(c ldp.CircuitStatus) {
	w := words{string(c.Interface) + ":", "local", c.Local.String() + ";"}
	w.addIf(c.Offered != nil, "peer %v;", c.Offered)
	w.addIf(c.State == ldp.Operational, "agreed %v; assigns %v; used=%d free=%d received=%d", c.Negotiated, c.Parity, c.Used, c.Free, c.Received)
	w.addIf(c.State != ldp.Operational, "no session")
	w.addIf(c.BadLabels > 0, "bad-labels=%d", c.BadLabels)
	n.print("%s", strings.Join(w, " "))
}
