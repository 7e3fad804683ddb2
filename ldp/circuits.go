package ldp

import (
	"errors"
	"fmt"
	"slices"

	"github.com/splice-mpls/splice/hal/label"
	"github.com/splice-mpls/splice/ldp/wire"
)

// Circuits makes an [Interface] a label-controlled ATM or Frame Relay link,
// with a label space of its own and a session on demand.
type Circuits struct {
	Offer
	// Tunnel says that the link is a virtual path through other switches, which
	// may change its VPI. Labels must then have just one.
	Tunnel bool
	// Card names the switch that the link belongs to. Between two links of one
	// kind and one card, packets are switched with their TTL untouched. Between
	// any others, this router is an edge of the domain.
	Card CardName
}

// CardName tells a router's ATM and Frame Relay switches apart.
type CardName string

// Offer is what one end of such a link can do (section 3.5.3).
type Offer struct {
	Kind   label.Kind // KindATM or KindDLCI
	Labels label.Set  // in at most [wire.MaxComponents] ranges
	// Unidirectional says that a label cannot be used both ways at once.
	Unidirectional bool
	VCMerge        bool // on Frame Relay, plain merge
	VPMerge        bool // announced, and never used: all our labels are VCs
	WideDLCI       bool // DLCIs have 23 bits, not 10
}

// The DLCIs that can be labels. Q.922 reserves the others.
const (
	MinDLCI   = 16
	MaxDLCI10 = 1007
)

// Allowed returns all that can be a label on a link of the offer's kind.
func (o Offer) Allowed() label.Range {
	if o.Kind == label.KindATM {
		return label.ATMRange(label.Span{Max: label.MaxVPI}, label.Span{Min: label.MinVCI, Max: label.MaxVCI})
	}
	return label.DLCIRange(label.Span{Min: MinDLCI, Max: either[uint32](o.WideDLCI, label.MaxDLCI23, MaxDLCI10)})
}

// Common returns the labels that a session between the two offers would have.
func (o Offer) Common(other Offer) label.Set {
	if o.WideDLCI != other.WideDLCI {
		return label.Set{}
	}
	return o.Labels.Intersect(other.Labels)
}

// Equal reports whether the two offers say the same.
func (o Offer) Equal(other Offer) bool {
	return o.Kind == other.Kind && o.Labels.Equal(other.Labels) && o.Unidirectional == other.Unidirectional &&
		o.VCMerge == other.VCMerge && o.VPMerge == other.VPMerge && o.WideDLCI == other.WideDLCI
}

func (o Offer) String() string { return o.Labels.String() + either(o.WideDLCI, " (23-bit)", "") }

func (c *Circuits) equal(other *Circuits) bool {
	if c == nil || other == nil {
		return c == other
	}
	return c.Equal(other.Offer) && c.Tunnel == other.Tunnel && c.Card == other.Card
}

func (c *Circuits) validate() error {
	ranges := c.Labels.Ranges()
	switch {
	case c.Kind != label.KindATM && c.Kind != label.KindDLCI:
		return errors.New("its circuits are neither ATM nor Frame Relay")
	case c.Labels.Remove(c.Allowed()).Len() > 0:
		return fmt.Errorf("its labels %v are not all within %v", c.Labels, c.Allowed())
	case len(ranges) > wire.MaxComponents:
		return fmt.Errorf("its labels take %d ranges, and LDP can offer %d", len(ranges), wire.MaxComponents)
	case c.Tunnel && slices.ContainsFunc(ranges, func(r label.Range) bool { return r.Kind != label.KindATM || r.VPI != c.path() }):
		return errors.New("it is a tunnel, and its labels are not all of one virtual path")
	}
	return nil
}

// path returns a tunnel's VPI at this end.
func (c *Circuits) path() label.Span {
	var vpi uint32
	if ranges := c.Labels.Ranges(); len(ranges) > 0 {
		vpi = ranges[0].VPI.Min
	}
	return label.Span{Min: vpi, Max: vpi}
}

// switchesTo reports whether packets from c reach out without passing a router.
func (c *Circuits) switchesTo(out *Circuits) bool {
	return c != nil && out != nil && c.Kind == out.Kind && c.Card == out.Card
}
