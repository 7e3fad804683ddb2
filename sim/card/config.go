package card

import (
	"errors"
	"fmt"

	"github.com/splice-mpls/splice/hal"
	"github.com/splice-mpls/splice/hal/label"
)

// Config describes a card.
type Config struct {
	Ports []hal.CardPort // one of KindGeneric is a fabric port
}

const (
	defaultConnections = 1 << 16
	maxPorts           = 256
	maxRanges          = 64 // of one port: as many as its GSMP description may have

	// Q.922 keeps the DLCIs outside these for signalling and management.
	minDLCI     = 16
	maxUserDLCI = 1007
)

// ATMPort returns a port with every ATM label, VC merge and VP switching.
func ATMPort(id hal.PortID) hal.CardPort {
	return hal.CardPort{
		ID: id, Kind: label.KindATM, Connections: defaultConnections, VCMerge: true, VPSwitching: true,
		Labels: label.NewSet(UsableLabels(label.KindATM, false)),
	}
}

// FrameRelayPort returns a port with the 10-bit DLCIs 16 to 1007, and merge.
func FrameRelayPort(id hal.PortID) hal.CardPort {
	return hal.CardPort{
		ID: id, Kind: label.KindDLCI, Connections: defaultConnections, VCMerge: true,
		Labels: label.NewSet(UsableLabels(label.KindDLCI, false)),
	}
}

// FabricPort returns an Ethernet port with every generic label.
func FabricPort(id hal.PortID) hal.CardPort {
	return hal.CardPort{
		ID: id, Kind: label.KindGeneric, Connections: defaultConnections, VCMerge: true,
		Labels: label.NewSet(UsableLabels(label.KindGeneric, false)),
	}
}

// UsableLabels returns the labels of a kind that no standard reserves.
func UsableLabels(kind label.Kind, wideDLCI bool) label.Range {
	usable := addressable(kind, wideDLCI)
	switch kind {
	case label.KindATM:
		usable.Values.Min = label.MinVCI
	case label.KindDLCI:
		usable.Values.Min = minDLCI
		if !wideDLCI {
			usable.Values.Max = maxUserDLCI
		}
	default:
		usable.Values.Min = label.MinGeneric
	}
	return usable
}

// addressable returns the labels that a port's headers have room for.
func addressable(kind label.Kind, wideDLCI bool) label.Range {
	switch {
	case kind == label.KindATM:
		return label.ATMRange(label.Span{Max: label.MaxVPI}, label.Span{Max: label.MaxVCI})
	case kind == label.KindDLCI && wideDLCI:
		return label.DLCIRange(label.Span{Max: label.MaxDLCI23})
	case kind == label.KindDLCI:
		return label.DLCIRange(label.Span{Max: label.MaxDLCI10})
	default:
		return label.GenericRange(label.Span{Max: label.MaxGeneric})
	}
}

func (c Config) validate() error {
	if len(c.Ports) == 0 || len(c.Ports) > maxPorts {
		return fmt.Errorf("the card has %d ports: give it 1 to %d", len(c.Ports), maxPorts)
	}
	seen := map[hal.PortID]bool{}
	for _, p := range c.Ports {
		if seen[p.ID] {
			return fmt.Errorf("port %d is given twice: give each port its own number", p.ID)
		}
		seen[p.ID] = true
		if err := validatePort(p); err != nil {
			return fmt.Errorf("port %d %w", p.ID, err)
		}
	}
	return nil
}

func validatePort(p hal.CardPort) error {
	possible := addressable(p.Kind, p.WideDLCI)
	if p.Kind == label.KindATM {
		possible.Values.Min = label.MinVCI
	}
	switch outside := p.Labels.Remove(possible); {
	case p.ID == hostPort:
		return errors.New("is the host port: choose a lower number")
	case p.Kind != label.KindATM && p.Kind != label.KindDLCI && p.Kind != label.KindGeneric:
		return errors.New("has no kind: make it ATM, Frame Relay or fabric")
	case p.Labels.Len() == 0:
		return fmt.Errorf("has no labels: give it some of %v", possible)
	case len(p.Labels.Ranges()) > maxRanges:
		return fmt.Errorf("has %d label ranges: give it at most %d", len(p.Labels.Ranges()), maxRanges)
	case outside.Len() > 0:
		return fmt.Errorf("cannot have %v: keep within %v", outside, possible)
	case p.Connections < 1:
		return errors.New("has room for no connection: allow at least 1")
	case p.VPSwitching && p.Kind != label.KindATM:
		return errors.New("cannot switch virtual paths: only an ATM port has them")
	case p.WideDLCI && p.Kind != label.KindDLCI:
		return errors.New("cannot have 23-bit DLCIs: only a Frame Relay port has them")
	}
	return nil
}
