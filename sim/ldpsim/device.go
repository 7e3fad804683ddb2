package ldpsim

import (
	"errors"
	"maps"
	"net/netip"
	"slices"

	"github.com/splice-mpls/splice/hal/label"
	"github.com/splice-mpls/splice/ldp"
)

// device is forwarding hardware that takes its time, and may refuse.
type device struct {
	routes   map[netip.Prefix][]ldp.Path
	labels   map[labelKey]ldp.Intent
	writes   *lane
	refusing bool
	refused  []ldp.Intent // to try again, in order
}

// labelKey names a label within one node.
type labelKey struct {
	space ldp.InterfaceName // empty for the platform's
	label label.Label
}

func keyOf(m ldp.Match) labelKey { return labelKey{m.Interface, m.Label} }

var errTableFull = errors.New("table is full")

func newDevice() device {
	return device{routes: map[netip.Prefix][]ldp.Path{}, labels: map[labelKey]ldp.Intent{}, writes: new(lane)}
}

func (n *Network) write(r *node, intent ldp.Intent) {
	n.lastBusy = n.now
	n.logIntent(r, intent)
	if paths, there := r.frozen[intent.Match]; r.frozen != nil && (!there || intent.Remove || !slices.Equal(paths, intent.Paths)) {
		n.fail("%s changed its entry for %s", r.name, describeMatch(intent.Match))
	}
	r.stored = slices.DeleteFunc(r.stored, func(old ldp.Intent) bool { return old.Match == intent.Match })
	if !intent.Remove {
		r.stored = append(r.stored, intent)
	}
	router := r.router
	n.put(r.device.writes, func() {
		if r.router == router {
			n.apply(r, intent)
		}
	})
}

func (n *Network) apply(r *node, intent ldp.Intent) {
	d, key := &r.device, keyOf(intent.Match)
	if key.label == label.None {
		if d.routes[intent.Match.Prefix] = intent.Paths; intent.Remove {
			delete(d.routes, intent.Match.Prefix)
		}
		return
	}
	n.checkWrite(r, intent)
	d.refused = deleteKey(d.refused, key)
	result := ldp.Result{Match: intent.Match, Generation: intent.Generation}
	switch {
	case intent.Remove:
		delete(d.labels, key)
	case d.refusing:
		d.refused, result.Err = append(d.refused, intent), errTableFull
	default:
		d.labels[key] = intent
		n.checkLoops(arrival{r, key})
	}
	n.tell(r, func() { r.router.Confirm(result) })
}

func deleteKey(intents []ldp.Intent, key labelKey) (kept []ldp.Intent) {
	for _, intent := range intents {
		if keyOf(intent.Match) != key {
			kept = append(kept, intent)
		}
	}
	return kept
}

// relent makes a refusing device take the writes that it refused.
func (n *Network) relent(r *node) {
	r.device.refusing = false
	for len(r.device.refused) > 0 {
		n.apply(r, r.device.refused[0])
	}
}

// mayBeFor reports whether an entry is the prefix's, or one that it may share.
func (r *node) mayBeFor(entry ldp.Intent, prefix netip.Prefix) bool {
	return entry.Match.Prefix == prefix || slices.ContainsFunc(r.config.Aggregates, func(aggregate ldp.Filter) bool {
		return aggregate.Permits(prefix) && aggregate.Permits(entry.Match.Prefix)
	})
}

// forwarding returns the node's entries for a prefix: its device's or, if it
// has none, those that the router says it would write.
func (r *node) forwarding(prefix netip.Prefix) (ingress []ldp.Path, labels map[labelKey]ldp.Intent) {
	if r.config.Offload {
		labels = maps.Clone(r.device.labels)
		maps.DeleteFunc(labels, func(_ labelKey, entry ldp.Intent) bool { return !r.mayBeFor(entry, prefix) })
		return r.device.routes[prefix], labels
	}
	fec, _ := r.router.Lookup(prefix)
	labels = map[labelKey]ldp.Intent{}
	for _, b := range fec.Local {
		if b.State != ldp.BindingWaiting && !b.Match.Label.IsNull() {
			labels[keyOf(b.Match)] = ldp.Intent{Match: b.Match, Paths: b.Paths}
		}
	}
	return fec.Ingress, labels
}
