package config

import (
	"cmp"
	"errors"
	"fmt"
	"slices"

	"github.com/splice-mpls/splice/hal"
	"github.com/splice-mpls/splice/hal/label"
	"github.com/splice-mpls/splice/ldp"
	"github.com/splice-mpls/splice/ldp/wire"
)

// Range is a range of labels as people write it: VPI and VCI, or DLCI.
type Range struct {
	VPI  *Span `yaml:"vpi"`
	VCI  *Span `yaml:"vci"`
	DLCI *Span `yaml:"dlci"`
}

// Span is one field of a [Range].
type Span label.Span

// RangeOf returns r as people write it.
func RangeOf(r label.Range) Range {
	if r.Kind == label.KindATM {
		return Range{VPI: new(Span(r.VPI)), VCI: new(Span(r.Values))}
	}
	return Range{DLCI: new(Span(r.Values))}
}

// Directionality says whether one label can be in use both ways on a link.
type Directionality string

// The directionalities.
const (
	Bidirectional  Directionality = "bidirectional"
	Unidirectional Directionality = "unidirectional"
)

// The control circuits' defaults. RFC 3034 names no DLCI; 16 is the first that Q.922 leaves free.
const (
	defaultControlVCI  = 32
	defaultControlDLCI = 16
)

// Kind returns the kind of the interface's labels.
func (in Interface) Kind() label.Kind {
	return cmp.Or(map[LinkType]label.Kind{ATM: label.KindATM, FrameRelay: label.KindDLCI}[in.Type], label.KindGeneric)
}

// HasCircuits reports whether the interface is ATM or Frame Relay.
func (in Interface) HasCircuits() bool { return in.Kind() != label.KindGeneric }

// Control returns the circuit that carries the link's unlabelled packets.
func (in Interface) Control() label.Label {
	switch {
	case in.Type == FrameRelay:
		return label.DLCI(cmp.Or(in.ControlDLCI, defaultControlDLCI))
	case in.ControlVC != label.None:
		return in.ControlVC
	case in.VPTunnel != nil:
		return label.ATM(*in.VPTunnel, defaultControlVCI)
	default:
		return label.ATM(0, defaultControlVCI)
	}
}

// Allowed returns all that could be a label on the interface, whatever its card.
func (in Interface) Allowed() label.Range {
	allowed := ldp.Offer{Kind: in.Kind(), WideDLCI: in.DLCIBits == wideDLCI}.Allowed()
	if in.VPTunnel != nil {
		allowed.VPI = label.Span{Min: uint32(*in.VPTunnel), Max: uint32(*in.VPTunnel)}
	}
	return allowed
}

const narrowDLCI, wideDLCI = 10, 23

// Resolve checks a range against the interface. The error gives the allowed values.
func (in Interface) Resolve(r Range) (label.Range, error) {
	allowed := in.Allowed()
	resolved := label.Range{Kind: in.Kind()}
	if in.VPTunnel != nil && r.VPI == nil {
		r.VPI = new(Span(allowed.VPI))
	}
	switch {
	case in.Type == ATM && r.VPI != nil && r.VCI != nil && r.DLCI == nil:
		resolved.VPI, resolved.Values = label.Span(*r.VPI), label.Span(*r.VCI)
	case in.Type == FrameRelay && r.VPI == nil && r.VCI == nil && r.DLCI != nil:
		resolved.Values = label.Span(*r.DLCI)
	case in.Type == ATM:
		return resolved, fmt.Errorf("%s is ATM, where a range has a vpi and a vci; keep within %v", in.Name, allowed)
	default:
		return resolved, fmt.Errorf("%s is Frame Relay, where a range has just a dlci; keep within %v", in.Name, allowed)
	}
	var fault string
	switch {
	case resolved.Len() == 0:
		fault = "is reversed"
	case resolved.Values.Min < allowed.Values.Min:
		fault = "has reserved values"
	case resolved.Values.Max > allowed.Values.Max || !allowed.VPI.Contains(resolved.VPI.Min) || !allowed.VPI.Contains(resolved.VPI.Max):
		fault = "goes beyond what " + string(in.Name) + " can carry"
	default:
		return resolved, nil
	}
	return resolved, fmt.Errorf("%v %s; write the lower number first, and keep within %v", resolved, fault, allowed)
}

// Labels returns the labels that the operator allows, without the control
// circuit. Without ranges they are all of the card's port's, if there is one.
func (in Interface) Labels(hardware *hal.CardPort) label.Set {
	var set label.Set
	for _, r := range in.Ranges {
		if resolved, err := in.Resolve(r); err == nil { // it was checked when it was read
			set = set.Add(resolved)
		}
	}
	if allowed := in.Allowed(); len(in.Ranges) == 0 {
		if hardware == nil && in.Type == ATM && in.VPTunnel == nil {
			allowed.VPI = label.Span{Min: 1, Max: 1} // as other routers do
		}
		if set = label.NewSet(allowed); hardware != nil {
			set = set.Intersect(hardware.Labels)
		}
	}
	return set.Remove(in.Control().Alone())
}

// CheckLabels reports why LDP could not offer the interface's ranges.
func (in Interface) CheckLabels() error {
	switch count := len(in.Labels(nil).Ranges()); {
	case count == 0:
		return errors.New("no label is left but the control circuit; widen the range")
	case count > wire.MaxComponents:
		return fmt.Errorf("the labels take %d separate ranges; use at most %d, which is all that LDP can offer", count, wire.MaxComponents)
	}
	return nil
}

// CheckMerge reports whether the interface's type has a kind of merging.
func (in Interface) CheckMerge() error {
	if in.Merge.OfPaths() && in.Type != ATM {
		return fmt.Errorf("merge %s is for ATM; write vc or none", in.Merge)
	}
	return nil
}

// Wanted returns the offer that the operator asks for.
func (in Interface) Wanted(hardware *hal.CardPort) ldp.Offer {
	return ldp.Offer{
		Kind: in.Kind(), Labels: in.Labels(hardware), WideDLCI: in.DLCIBits == wideDLCI,
		Unidirectional: in.Directionality == Unidirectional, VCMerge: in.Merge.OfChannels(), VPMerge: in.Merge.OfPaths(),
	}
}

// HardwareOffer returns the most that a card's port could offer.
func HardwareOffer(port hal.CardPort) ldp.Offer {
	return ldp.Offer{
		Kind: port.Kind, Labels: port.Labels, WideDLCI: port.WideDLCI,
		Unidirectional: port.Unidirectional, VCMerge: port.VCMerge, VPMerge: port.VPSwitching,
	}
}

// Circuits returns what LDP offers on the interface: what the operator asks
// for, as far as the card's port, if there is one, can do it.
func (in Interface) Circuits(hardware *hal.CardPort) *ldp.Circuits {
	if !in.HasCircuits() {
		return nil
	}
	offer := in.Wanted(hardware)
	if hardware != nil {
		can := HardwareOffer(*hardware)
		ranges := offer.Common(can).Ranges()
		offer.Labels = label.NewSet(ranges[:min(len(ranges), wire.MaxComponents)]...)
		offer.Unidirectional = offer.Unidirectional || can.Unidirectional
		offer.VCMerge, offer.VPMerge = offer.VCMerge && can.VCMerge, offer.VPMerge && can.VPMerge
	}
	return &ldp.Circuits{Offer: offer, Tunnel: in.VPTunnel != nil, Card: ldp.CardName(in.Device)}
}

// transitOnly reports whether no packet can enter a circuit at this router.
func (c Config) transitOnly() bool {
	return slices.ContainsFunc(c.Interfaces, Interface.HasCircuits) && !c.hasFabric() &&
		!slices.ContainsFunc(c.Interfaces, func(in Interface) bool { return in.LDP && in.Device == "" })
}

func (c Config) hasFabric() bool {
	return slices.ContainsFunc(c.Devices, func(d Device) bool { return d.Fabric != nil })
}
