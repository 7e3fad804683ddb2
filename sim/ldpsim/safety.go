package ldpsim

import (
	"cmp"
	"net/netip"
	"slices"

	"github.com/splice-mpls/splice/hal/label"
	"github.com/splice-mpls/splice/ldp"
	"github.com/splice-mpls/splice/ldp/wire"
)

// The rules in this file hold at every step. They are judged from the wire and
// the devices alone, not from what a router says of itself.

// loan is a label that is out: advertised, and not yet released by every peer.
type loan struct {
	request uint64 // on an on-demand session, the request or the lane whose label it is
	to      []*end // the lender's ends
}

type loanKey struct {
	labelKey
	prefix netip.Prefix
}

// loansOf returns the prefixes for which a label is out.
func (r *node) loansOf(key labelKey) (keys []loanKey) {
	for out := range r.loans {
		if out.labelKey == key {
			keys = append(keys, out)
		}
	}
	return keys
}

// sent sees a message as it leaves.
func (n *Network) sent(from *end, m *wire.Message) {
	n.logMessage(from, m)
	if m.Type != wire.KeepAlive {
		n.lastBusy = n.now
	}
	if m.Session != nil {
		if from.onDemand = m.Session.OnDemand; !from.node.isPuppet() {
			from.circuits = from.node.router.Circuits()
		}
	}
	if m.Circuits != nil {
		from.offer = m.Circuits
	}
	if m.Type != wire.LabelMapping || m.Label.Value.IsNull() || from.node.isPuppet() {
		return
	}
	for _, prefix := range m.FEC.Prefixes {
		n.lend(from, m, prefix)
	}
}

func (n *Network) lend(from *end, m *wire.Message, prefix netip.Prefix) {
	r, key := from.node, from.keyFor(m.Label)
	// Loop prevention holds output back, so an update can leave after the Release that it crosses.
	if r.config.LoopPrevention && m.RequestID.Present {
		if from.answered[m.RequestID.Value] {
			return
		}
		if from.answered == nil {
			from.answered = map[wire.MessageID]bool{}
		}
		from.answered[m.RequestID.Value] = true
	}
	if r.config.Offload && !r.mayBeFor(r.device.labels[key], prefix) {
		n.fail("%s advertised %v for %v before its device had the entry", r.name, key.label, prefix)
	}
	if problem := from.outsideAgreement(m.Label.Value); problem != "" {
		n.fail("%s gave %s label %v, which %s", r.name, from.farName(), key.label, problem)
	}
	var request uint64
	if from.onDemand && from.far.onDemand || from.offer != nil {
		request = cmp.Or(uint64(m.Lane), uint64(m.RequestID.Value))
	}
	out := r.loans[loanKey{key, prefix}]
	for _, other := range r.loansOf(key) {
		if !r.mayBeFor(ldp.Intent{Match: ldp.Match{Prefix: other.prefix}}, prefix) || r.loans[other].request != request && out == nil {
			n.fail("%s bound %v to %v before it was released for %v", r.name, key.label, prefix, other.prefix)
		}
	}
	switch {
	case out == nil:
		r.loans[loanKey{key, prefix}] = &loan{request, []*end{from}}
	case out.request != request || request != 0 && out.to[0] != from:
		n.fail("%s gave %v for %v to two requests", r.name, key.label, prefix)
	case !slices.Contains(out.to, from):
		out.to = append(out.to, from)
	}
}

// outsideAgreement says how a label breaks the two Initializations, if it does.
func (e *end) outsideAgreement(l label.Label) string {
	if e.offer == nil {
		return ""
	}
	for _, offer := range []*wire.CircuitParameters{e.offer, e.far.offer} {
		tunnel := l.Kind() == label.KindATM && l.VPI() == 0 && e.far.node.isPuppet() // its VPI may be anything
		if !tunnel && !slices.ContainsFunc(offer.Components, func(c wire.Component) bool { return c.Range.Contains(l) }) {
			return "is not in both ranges"
		}
	}
	larger, odd := e.sender.Compare(e.far.sender) > 0, l.Value()%2 == 1
	if (e.offer.Unidirectional || e.far.offer.Unidirectional) && larger != odd {
		return "is the other end's to assign"
	}
	return ""
}

// arrived sees a message as it reaches the far end.
func (n *Network) arrived(from *end, m *wire.Message) {
	if m.Type != wire.LabelRelease {
		return
	}
	lender := from.far
	for key := range lender.node.loans {
		if (m.Label.Value == label.None || key.labelKey == lender.keyFor(m.Label)) &&
			(m.FEC.Wildcard != wire.NoWildcard || slices.Contains(m.FEC.Prefixes, key.prefix)) {
			lender.repay(key)
		}
	}
}

func (n *Network) cancelLoans(lender *end) {
	for key := range lender.node.loans {
		lender.repay(key)
	}
}

func (e *end) repay(key loanKey) {
	out := e.node.loans[key]
	if out.to = slices.DeleteFunc(out.to, func(to *end) bool { return to == e }); len(out.to) == 0 {
		delete(e.node.loans, key)
	}
}

// checkWrite sees a write to a label's entry as the device takes it.
func (n *Network) checkWrite(r *node, intent ldp.Intent) {
	key := keyOf(intent.Match)
	if old, there := r.device.labels[key]; there && old.Match != intent.Match {
		n.fail("%s reused %v for %v while its device had it for %v", r.name, key.label, intent.Match.Prefix, old.Match.Prefix)
	}
	if intent.Remove && len(r.loansOf(key)) > 0 {
		n.fail("%s removed the entry for %v before it was released", r.name, key.label)
	}
}
