package ldpsim

import (
	"net/netip"
	"slices"
	"strings"

	"github.com/splice-mpls/splice/hal/label"
	"github.com/splice-mpls/splice/ldp"
)

func (n *Network) show(args []string) error {
	r, err := n.node(args[0])
	if err != nil {
		return err
	}
	switch args[1] {
	case "bindings":
		for _, prefix := range slices.SortedFunc(r.router.Prefixes(), netip.Prefix.Compare) {
			fec, _ := r.router.Lookup(prefix)
			n.showFEC(fec)
		}
	case "neighbors":
		for _, neighbor := range r.router.Neighbors() {
			n.showNeighbor(neighbor)
		}
	case "discovery":
		n.showDiscovery(r.router)
	case "ranges":
		for _, c := range r.router.Circuits() {
			n.showCircuits(c)
		}
	case "labels":
		s := r.router.Summary()
		n.print("used=%d free=%d starved=%d", s.LabelsUsed, s.LabelsFree, s.Starved)
	default:
		return errUsage
	}
	return nil
}

func (n *Network) showFEC(fec ldp.FECStatus) {
	w := words{fec.Prefix.String()}
	w.addIf(!fec.Routed, "no-route")
	w.addIf(fec.Egress, "egress")
	w.addIf(fec.Starved, "starved")
	n.print("%s", strings.Join(w, " "))
	for _, b := range fec.Local {
		w = words{"  local ", b.Match.Label.String(), string(b.State)}
		w.addIf(b.Failure != "", "(%s)", b.Failure)
		for _, holder := range b.Holders {
			w.addIf(true, "to=%s", n.describeID(holder))
		}
		n.print("%s", strings.Join(w, " "))
	}
	for _, b := range fec.Remote {
		w = words{"  remote", b.Label.String(), "from=" + n.describeID(b.Peer)}
		w.addIf(b.Label == label.None, "(%s)", b.Pending)
		w.addIf(b.HopCount != 0, "hops=%d", b.HopCount)
		w.addIf(b.Stale, "stale")
		w.addIf(b.InUse, "in-use")
		w.addIf(b.Filtered, "filtered")
		n.print("%s", strings.Join(w, " "))
	}
}

func (n *Network) showNeighbor(s ldp.NeighborStatus) {
	w := words{n.describeID(s.Peer), s.State.String()}
	w.addIf(s.Active, "active")
	w.addIf(!s.Active, "passive")
	w.addIf(s.State == ldp.Operational, "%v keepalive=%v", s.Advertisement, s.KeepAliveHold)
	w.addIf(s.Targeted, "targeted")
	w.addIf(s.GTSM, "gtsm")
	w.addIf(s.EndOfLIB != "", "end-of-lib=%s", s.EndOfLIB)
	w.addIf(s.OutOfLabels, "out-of-labels")
	w.addIf(s.Errors > 0, "errors=%d", s.Errors)
	w.addIf(s.BadLabels > 0, "bad-labels=%d", s.BadLabels)
	w.addIf(!s.RetryAt.IsZero(), "retry-in=%v", s.RetryAt.Sub(n.now))
	w.addIf(s.LastReset != "", "(last reset: %s)", s.LastReset)
	n.print("%s", strings.Join(w, " "))
}

func (n *Network) showDiscovery(router *ldp.Router) {
	for _, a := range router.Adjacencies() {
		w := words{n.describeID(a.Peer)}
		w.addIf(a.Interface != "", "on %s", a.Interface)
		w.addIf(a.Interface == "", "targeted")
		w.addIf(true, "hold=%v", a.Hold)
		n.print("%s", strings.Join(w, " "))
	}
	for _, in := range slices.Concat(router.Interfaces(), router.Targets()) {
		if in.HellosDropped > 0 {
			n.print("dropped %d, the last %s", in.HellosDropped, in.LastDrop)
		}
	}
	if s := router.Summary(); s.StrayHellos > 0 {
		n.print("dropped %d stray, the last %s", s.StrayHellos, s.LastStrayHello)
	}
}
