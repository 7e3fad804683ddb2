package ldp

import (
	"github.com/splice-mpls/splice/hal/label"
	"github.com/splice-mpls/splice/ldp/wire"
)

// These translate between a link's own labels and those on the wire. The two
// differ on a tunnel, whose VPI is sent as zero and ignored when received.

// parameters returns the offer as it is sent. A nil c has none.
func (c *Circuits) parameters() *wire.CircuitParameters {
	if c == nil {
		return nil
	}
	sent := &wire.CircuitParameters{Kind: c.Kind, VCMerge: c.VCMerge, VPMerge: c.VPMerge, Unidirectional: c.Unidirectional}
	for _, r := range c.Labels.Ranges() {
		if c.Tunnel {
			r.VPI = label.Span{}
		}
		sent.Components = append(sent.Components, wire.Component{Range: r, Form: either(c.WideDLCI, wire.WideDLCI, wire.Plain)})
	}
	return sent
}

// heard returns the peer's offer. Where it mixes lengths of DLCI, ours counts.
func (c *Circuits) heard(received *wire.CircuitParameters) Offer {
	narrow := Offer{Kind: received.Kind, VCMerge: received.VCMerge, VPMerge: received.VPMerge, Unidirectional: received.Unidirectional}
	wide := narrow
	wide.WideDLCI = true
	for _, component := range received.Components {
		if c.Tunnel && received.Kind == label.KindATM {
			component.Range.VPI = c.path()
		}
		offer := either(component.Form == wire.WideDLCI, &wide, &narrow)
		offer.Labels = offer.Labels.Add(component.Range)
	}
	return either(wide.Labels.Len() > 0 && (c.WideDLCI || narrow.Labels.Len() == 0), wide, narrow)
}

// toWire returns a label as it is sent. A nil c stands for an Ethernet.
func (c *Circuits) toWire(l label.Label) wire.Label {
	switch {
	case c == nil || l == label.None:
		return wire.Label{Value: l}
	case c.Tunnel:
		return wire.Label{Value: label.ATM(0, l.VCI()), Form: wire.VCIOnly}
	default:
		return wire.Label{Value: l, Form: either(c.WideDLCI, wire.WideDLCI, wire.Plain)}
	}
}

// fromWire returns the label that the peer means.
func (c *Circuits) fromWire(l wire.Label) label.Label {
	if c != nil && c.Tunnel && l.Value.Kind() == label.KindATM && l.Form != wire.VPIOnly {
		return label.ATM(uint16(c.path().Min), l.Value.VCI())
	}
	return l.Value
}
