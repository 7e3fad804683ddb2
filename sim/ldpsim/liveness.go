package ldpsim

import (
	"cmp"
	"fmt"
	"maps"
	"net/netip"
	"slices"
	"time"

	"github.com/splice-mpls/splice/hal/label"
	"github.com/splice-mpls/splice/ldp"
	"github.com/splice-mpls/splice/ldp/wire"
)

// The rules in this file hold once the network is quiet.

func (n *Network) routers() []*node {
	return slices.DeleteFunc(slices.Clone(n.nodes), (*node).isPuppet)
}

// quieten runs until only Hellos and KeepAlives have passed for longer than any
// retry takes, and reports whether that came about in the time given.
func (n *Network) quieten(patience time.Duration) bool {
	const lull = 16 * time.Second
	n.lastBusy = n.now
	for deadline := n.now.Add(patience); n.now.Before(deadline) && n.breach == nil; {
		n.run(n.lastBusy.Add(lull).Sub(n.now))
		if n.now.Sub(n.lastBusy) < lull {
			continue
		}
		if n.allOperational() {
			return true
		}
		n.lastBusy = n.now
	}
	return false
}

func (n *Network) allOperational() bool {
	return !slices.ContainsFunc(n.routers(), func(r *node) bool {
		return slices.ContainsFunc(r.router.Neighbors(), func(s ldp.NeighborStatus) bool { return s.State != ldp.Operational })
	})
}

// checkPaths follows a packet for every route of every router, down every
// equal-cost branch. If labelled, it must carry a label at every hop.
func (n *Network) checkPaths(labelled bool) error {
	prefixes := map[netip.Prefix]bool{}
	for _, r := range n.routers() {
		for prefix := range r.routes {
			prefixes[prefix] = true
		}
	}
	for _, prefix := range slices.SortedFunc(maps.Keys(prefixes), netip.Prefix.Compare) {
		w := walk{n, prefix, labelled, map[*node]table{}, map[arrival]journey{}}
		for _, r := range n.routers() {
			ingress, labels := r.forwarding(prefix)
			w.tables[r] = table{ingress, labels}
		}
		for _, r := range n.routers() {
			if _, routed := r.routes[prefix]; !routed {
				continue
			}
			if err := w.start(r); err != nil {
				return fmt.Errorf("a packet for %v from %s: %w", prefix, r.name, err)
			}
			if err := w.checkMerging(r); err != nil {
				return err
			}
		}
	}
	return nil
}

type walk struct {
	network  *Network
	prefix   netip.Prefix
	labelled bool
	tables   map[*node]table
	journeys map[arrival]journey
}

// journey is the way from an arrival to the egress.
type journey struct {
	arrives bool // false while it is being followed
	unpaid  int  // hops for which nothing comes off the TTL
}

func (w walk) start(r *node) error {
	if r.config.TransitOnly {
		return nil
	}
	err := w.follow(arrival{node: r})
	if unpaid := w.journeys[arrival{node: r}].unpaid; err == nil && w.labelled && unpaid != 0 {
		return fmt.Errorf("arrives with a TTL that is off by %d", unpaid)
	}
	return err
}

type table struct {
	ingress []ldp.Path
	labels  map[labelKey]ldp.Intent
}

type arrival struct {
	node *node
	key  labelKey
}

func (w walk) follow(at arrival) error {
	r := at.node
	if j, seen := w.journeys[at]; seen {
		if !j.arrives {
			return fmt.Errorf("loops at %s", r.name)
		}
		return nil
	}
	w.journeys[at] = journey{}
	done := journey{arrives: true}
	route, routed := r.routes[w.prefix]
	paths := w.tables[r].ingress
	if at.key.label != label.None && !at.key.label.IsNull() {
		entry, bound := w.tables[r].labels[at.key]
		if !bound {
			return fmt.Errorf("reaches %s with label %v, which is not bound to the prefix there", r.name, at.key.label)
		}
		if len(entry.Paths) > 0 {
			paths = entry.Paths
		} else if w.labelled && len(route) > 0 {
			return fmt.Errorf("loses its label at %s, which is not the egress", r.name)
		}
	}
	switch {
	case !routed:
		return fmt.Errorf("reaches %s, which has no route", r.name)
	case len(route) > 0 && len(paths) == 0:
		return fmt.Errorf("finds no entry at %s", r.name)
	case len(route) > 0 && at.key.label.IsNull():
		return fmt.Errorf("loses its label at %s, which is not the egress", r.name)
	}
	for _, path := range paths {
		onward := w.network.arrivalBy(path)
		next := onward.node
		switch {
		case !slices.Contains(route, path.NextHop):
			return fmt.Errorf("leaves %s for %s, which is not the next hop", r.name, next.name)
		case w.labelled && path.Label == label.None:
			return fmt.Errorf("leaves %s for %s without a label", r.name, next.name)
		}
		if err := w.follow(onward); err != nil {
			return err
		}
		done.unpaid = cmp.Or(done.unpaid, w.journeys[onward].unpaid+1-int(path.TTLDecrement))
	}
	w.journeys[at] = done
	return nil
}

// checkMerging makes sure that no requested label shares its way out over a
// link that cannot merge.
func (w walk) checkMerging(r *node) error {
	taken := map[arrival]bool{}
	for _, path := range w.tables[r].ingress {
		taken[w.network.arrivalBy(path)] = true
	}
	for key, entry := range w.tables[r].labels {
		if out := r.loansOf(key); len(out) == 0 || r.loans[out[0]].request == 0 {
			continue
		}
		for _, path := range entry.Paths {
			p, _ := r.port(path.Interface)
			in, way := p.settings(), w.network.arrivalBy(path)
			merges := !in.NonMerge && (in.Circuits == nil || in.Circuits.VCMerge)
			if !merges && path.Label != label.None && !path.Label.IsNull() && taken[way] {
				return fmt.Errorf("%s merges two paths for %v onto label %v towards %s", r.name, w.prefix, path.Label, path.Interface)
			}
			taken[way] = true
		}
	}
	return nil
}

// checkAgreement makes sure that a router holds a label exactly if the router
// that gave it thinks so, and that nothing is stuck half withdrawn.
func (n *Network) checkAgreement() error {
	type claim struct {
		from, to wire.LSRID
		prefix   netip.Prefix
		label    label.Label
	}
	balance := map[claim]int{}
	for _, r := range n.routers() {
		id := wire.LSRIDFrom(r.addr)
		for prefix := range r.router.Prefixes() {
			fec, _ := r.router.Lookup(prefix)
			for _, b := range fec.Local {
				if b.State != ldp.BindingActive && b.State != ldp.BindingWaiting {
					return fmt.Errorf("label %v for %v is still %s at %s", b.Match.Label, prefix, b.State, r.name)
				}
				for _, holder := range b.Holders {
					balance[claim{id, holder.LSR, prefix, b.Match.Label}]++
				}
			}
			for _, b := range fec.Remote {
				if b.Label != label.None {
					balance[claim{b.Peer.LSR, id, prefix, b.Label}]--
				}
			}
		}
	}
	for c, excess := range balance {
		if excess != 0 {
			return fmt.Errorf("%s and %s disagree by %d on whether the second holds label %v for %v",
				n.nameOf(c.from.Addr()), n.nameOf(c.to.Addr()), excess, c.label, c.prefix)
		}
	}
	return nil
}

// checkEmpty makes sure that nothing outlives the routes.
func (n *Network) checkEmpty() error {
	for _, r := range n.routers() {
		s := r.router.Summary()
		for _, c := range r.router.Circuits() {
			s.LabelsUsed += c.Used + c.Received
		}
		if entries := len(r.device.labels) + len(r.device.routes); s.LabelsUsed+s.FECs+entries+len(r.loans) > 0 {
			return fmt.Errorf("%s still has %d labels in use, %d unreleased, %d FECs and %d entries", r.name, s.LabelsUsed, len(r.loans), s.FECs, entries)
		}
	}
	return nil
}
