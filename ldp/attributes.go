package ldp

import (
	"bytes"
	"cmp"
	"slices"

	"github.com/splice-mpls/splice/ldp/wire"
)

// attributes are what a mapping or request says about its path. They are
// immutable, and nil when there are none, as on most sessions.
type attributes struct {
	counted bool   // there is a hop count
	hops    int    // zero if unknown; wider than the wire, so that 255 + 1 does not wrap
	mtu     uint16 // zero if not given
	vector  []wire.LSRID
	opaque  []wire.TLV // unknown TLVs that ask to be passed on
}

func attributesOf(m *wire.Message) *attributes {
	if !m.HopCount.Present && !m.MTU.Present && len(m.PathVector)+len(m.Unknown) == 0 {
		return nil
	}
	var opaque []wire.TLV
	room := maxOpaqueBytes
	for _, tlv := range m.Unknown {
		if tlv.Forward && len(opaque) < maxOpaqueTLVs && len(tlv.Value) <= room {
			room -= len(tlv.Value)
			tlv.Value = bytes.Clone(tlv.Value)
			opaque = append(opaque, tlv)
		}
	}
	return attributes{m.HopCount.Present, int(m.HopCount.Value), m.MTU.Value, append([]wire.LSRID(nil), m.PathVector...), opaque}.orNil()
}

func (a attributes) orNil() *attributes {
	if !a.counted && a.mtu == 0 && len(a.vector) == 0 && len(a.opaque) == 0 {
		return nil
	}
	kept := a
	return &kept
}

func (a *attributes) orZero() attributes {
	if a == nil {
		return attributes{}
	}
	return *a
}

func (a *attributes) equal(b *attributes) bool {
	if a == nil || b == nil {
		return a == b
	}
	return a.counted == b.counted && a.hops == b.hops && a.mtu == b.mtu && slices.Equal(a.vector, b.vector) &&
		slices.EqualFunc(a.opaque, b.opaque, func(s, t wire.TLV) bool { return s.Type == t.Type && bytes.Equal(s.Value, t.Value) })
}

// fill puts the attributes into a message.
func (a *attributes) fill(m *wire.Message) {
	if a != nil {
		m.HopCount = wire.Optional[uint8]{Value: uint8(min(a.hops, 255)), Present: a.counted}
		m.MTU = wire.Optional[uint16]{Value: a.mtu, Present: a.mtu != 0}
		m.PathVector, m.Unknown = a.vector, a.opaque
	}
}

// loops is Check_Received_Attributes (A.2.6).
func (r *Router) loops(received *attributes) bool {
	return r.tooFar(received) || received != nil && slices.Contains(received.vector, r.id) // CRa.4
}

// tooFar reports whether a path is so long that it is taken for a loop (CRa.2).
func (r *Router) tooFar(a *attributes) bool {
	return a != nil && max(a.hops, len(a.vector)) > int(r.config.MaxHops)
}

// extended returns the attributes as they are one hop on, through this router.
func (r *Router) extended(a attributes) attributes {
	if a.hops != 0 { // unknown + 1 = unknown
		a.hops++
	}
	if r.config.LoopDetection {
		a.counted, a.vector = true, slices.Concat([]wire.LSRID{r.id}, a.vector)
	} else {
		a.vector = nil
	}
	return a
}

// requestAttributes is Prepare_Label_Request_Attributes (A.2.7), for a request
// made on behalf of owner, or if that is nil for the common leg.
func (r *Router) requestAttributes(f *fec, owner *binding) *attributes {
	if owner == nil && r.config.TransitOnly { // PRqA.2
		owner = f.firstMerged()
	}
	var a attributes
	if owner != nil {
		a = r.extended(owner.asked.orZero()) // PRqA.6-13
	} else {
		a = r.extended(attributes{})
		a.hops = 1 // PRqA.3
	}
	if !f.route.nonMerge && len(a.vector) == 1 {
		a.vector = nil // PRqA.5, PRqA.11: a router that merges starts none
	}
	// PRqA.1. Requests that cannot merge would follow a routing loop for ever,
	// and an unknown count never grows, so here it starts from one (PRqA.8 has zero).
	if f.route.nonMerge || f.route.circuits != nil {
		a.counted, a.hops = true, max(a.hops, 1)
	}
	return a.orNil()
}

// mappingAttributes is Prepare_Label_Mapping_Attributes (A.2.8), given the
// attributes from downstream. With loop detection it always sends the path
// vector, which section 2.8.2 allows; PMpA.14-21 only save a few octets.
func (r *Router) mappingAttributes(f *fec, b *binding, downstream *attributes) *attributes {
	if downstream == nil && b.requester() == nil && !r.config.LoopDetection && !r.config.MTUSignalling {
		return nil
	}
	a := r.extended(downstream.orZero()) // PMpA.3, PMpA.10, PMpA.22
	if b.requester() != nil && b.asked != nil && b.asked.counted {
		a.counted = true // PMpA.4
	}
	if in := b.circuits(); in != nil {
		a.counted = true
		if !in.switchesTo(r.circuitsOut(f)) {
			a.hops = 1 // PMpA.9: the segment without TTL ends here
		}
	}
	if r.config.MTUSignalling { // without it, the next hop's is passed on as it is
		a.mtu = r.pathMTU(f, b)
	}
	if f.route.egress {
		a.hops, a.vector = 1, nil // PMpA.6
	}
	return a.orNil()
}

// circuitsOut returns the ATM or Frame Relay link that the route leaves by, if
// any, whether or not it has a session.
func (r *Router) circuitsOut(f *fec) *Circuits {
	if f.route.circuits != nil || f.route.egress || slices.ContainsFunc(f.route.peers, func(p *peer) bool { return p != nil }) {
		return f.route.circuits
	}
	if l := r.linkNamed(f.route.nextHops[0].Interface); l != nil {
		return l.Circuits
	}
	return nil
}

// worst combines the attributes of two equal-cost paths, so that a loop in
// either is found. Routers upstream take the vector's length for the path's, so
// the union stops at half the limit; the hop count finds what it leaves out.
func (r *Router) worst(a, b attributes) attributes {
	room := int(r.config.MaxHops) / 2
	if len(a.vector)+len(b.vector) > room && len(b.vector) > len(a.vector) {
		a.vector, b.vector = b.vector, a.vector
	}
	a.counted, a.mtu = a.counted || b.counted, min(cmp.Or(a.mtu, b.mtu), cmp.Or(b.mtu, a.mtu))
	a.hops = either(a.hops == 0 || b.hops == 0, 0, max(a.hops, b.hops))
	a.vector = slices.Clip(a.vector)
	for _, id := range b.vector {
		if len(a.vector) < room && !slices.Contains(a.vector, id) {
			a.vector = append(a.vector, id)
		}
	}
	return a
}
