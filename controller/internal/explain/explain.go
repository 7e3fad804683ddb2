// Package explain works out how a router reaches a destination, or the first
// thing that it lacks for that. It does no I/O.
package explain

import (
	"fmt"
	"net/netip"
	"slices"
	"strings"

	"github.com/splice-mpls/splice/controller/api"
	"github.com/splice-mpls/splice/hal"
	"github.com/splice-mpls/splice/ldp"
)

// Facts are what the router knows that bears on one destination.
type Facts struct {
	Destination netip.Prefix
	FEC         ldp.FECStatus // of the longest route that holds it; not Routed if there is none
	Config      ldp.Config
	Discovery   []ldp.InterfaceStatus
	Adjacencies []ldp.AdjacencyStatus
	Sessions    []ldp.NeighborStatus

	Interfaces []*api.Interface
	Devices    []*api.Device
	// MACs has each of [Facts.Neighbors] that needs one: zero if it is unresolved.
	MACs map[ldp.NextHop]hal.MAC
	// RangeMends say how two ends' label ranges could come to overlap.
	RangeMends map[ldp.InterfaceName]string
	Entries    []Entry
}

// Entry is one of the FEC's forwarding entries.
type Entry struct {
	*api.ForwardingEntry
	Full bool // it failed for want of room
}

// Step is one thing that a path needs, and whether it is there.
type Step struct {
	Stage   api.Stage
	Hop     ldp.NextHop // zero if it is about none
	Finding string
	Cause   api.Cause // zero if all is well
	Mend    string
}

// Gather takes the protocol's share of the facts, on the router's goroutine.
func Gather(router *ldp.Router, destination netip.Prefix) *Facts {
	f := &Facts{
		Destination: destination,
		Config:      router.Summary().Config,
		Discovery:   router.Interfaces(),
		Adjacencies: router.Adjacencies(),
		Sessions:    router.Neighbors(),
	}
	for bits := destination.Bits(); bits >= 0 && !f.FEC.Routed; bits-- {
		if fec, _ := router.Lookup(netip.PrefixFrom(destination.Addr(), bits)); fec.Routed {
			f.FEC = fec
		}
	}
	return f
}

// Neighbors returns whom packets are handed to: each gateway or, on a
// connected subnet, the destination itself.
func (f *Facts) Neighbors() []ldp.NextHop {
	hops := slices.Clone(f.FEC.NextHops)
	for i, hop := range hops {
		if !hop.Gateway.IsValid() && f.Destination.IsSingleIP() {
			hops[i].Gateway = f.Destination.Addr()
		}
	}
	return hops
}

// Steps lists what the destination's traffic depends on, in order.
func (f *Facts) Steps() []*Step {
	if len(f.FEC.NextHops) == 0 {
		return f.withoutRoute()
	}
	steps := []*Step{found(api.Stage_STAGE_ROUTE, "%v %s", f.FEC.Prefix, join(f.FEC.NextHops, describeHop))}
	for _, next := range f.FEC.NextHops {
		steps = append(steps, hop{f, next}.steps()...)
	}
	return append(steps, untilFault(f.inLabel, f.entries)...)
}

// withoutRoute names lost devices first, since their routes go with them.
func (f *Facts) withoutRoute() (steps []*Step) {
	if f.FEC.Routed {
		return append(steps, found(api.Stage_STAGE_ROUTE, "%v is a blackhole, or marked unreachable", f.FEC.Prefix).
			fault(api.Cause_CAUSE_NO_ROUTE, "replace that route, or add a longer one"))
	}
	for _, device := range f.Devices {
		if !device.Connected {
			steps = append(steps, deviceStep(device))
		}
	}
	mend := "add a route to the main table, or see why the routing daemon has none"
	if down := those(f.Interfaces, func(in *api.Interface) bool { return !in.Up }); len(down) > 0 {
		mend += "; these links are down: " + join(down, (*api.Interface).GetName)
	}
	return append(steps, found(api.Stage_STAGE_ROUTE, "no route holds %v", f.Destination).fault(api.Cause_CAUSE_NO_ROUTE, mend))
}

func describeHop(hop ldp.NextHop) string {
	if !hop.Gateway.IsValid() {
		return fmt.Sprintf("connected to %s", hop.Interface)
	}
	return fmt.Sprintf("via %v on %s", hop.Gateway, hop.Interface)
}

// A check looks at one stage. It returns nil if the stage does not apply.
type check func() *Step

// untilFault stops at the first fault, because the rest would only follow from it.
func untilFault(checks ...check) (steps []*Step) {
	for _, check := range checks {
		step := check()
		if step == nil {
			continue
		}
		if steps = append(steps, step); step.Cause != api.Cause_CAUSE_UNSPECIFIED {
			break
		}
	}
	return steps
}

func found(stage api.Stage, format string, args ...any) *Step {
	return &Step{Stage: stage, Finding: fmt.Sprintf(format, args...)}
}

func (s *Step) fault(cause api.Cause, mend string) *Step {
	s.Cause, s.Mend = cause, mend
	return s
}

// join names the first few items.
func join[T any](items []T, name func(T) string) string {
	const most = 8
	var names []string
	for _, item := range items[:min(len(items), most)] {
		names = append(names, name(item))
	}
	if len(items) > most {
		names = append(names, fmt.Sprintf("and %d more", len(items)-most))
	}
	return strings.Join(names, ", ")
}

func those[T any](items []T, match func(T) bool) []T {
	return slices.DeleteFunc(slices.Clone(items), func(item T) bool { return !match(item) })
}

func first[T any](items []T, match func(T) bool) (item T, ok bool) {
	if i := slices.IndexFunc(items, match); i >= 0 {
		return items[i], true
	}
	return item, false
}
