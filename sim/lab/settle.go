package lab

import (
	"context"
	"errors"
	"fmt"
	"io"
	"net/netip"
	"slices"
	"time"

	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/status"

	"github.com/splice-mpls/splice/controller/api"
	"github.com/splice-mpls/splice/hal"
	"github.com/splice-mpls/splice/sim/topology"
)

const settleInterval = 25 * time.Millisecond

// Settle waits until every Splice router has a session with each neighbour,
// and its devices have labelled paths along the shortest routes that the working
// links allow. If ctx ends first, the error says what was still missing.
func (l *Lab) Settle(ctx context.Context) error {
	return l.await(ctx, l.settled)
}

// await repeats a check until it passes, a part of the lab fails, or ctx ends.
func (l *Lab) await(ctx context.Context, check func(context.Context) error) error {
	missing := errors.New("no router has answered")
	for {
		if err := l.form.failure(); err != nil {
			return err
		}
		err := check(ctx)
		if err == nil {
			return nil
		}
		if ctx.Err() == nil && status.Code(err) != codes.DeadlineExceeded { // a router may notice first
			missing = err
		}
		select {
		case <-ctx.Done():
			return fmt.Errorf("the lab is not ready (%w): %w", context.Cause(ctx), missing)
		case <-time.After(settleInterval):
		}
	}
}

func (l *Lab) settled(ctx context.Context) error {
	cuts := l.currentCuts()
	for _, router := range l.topology.OfKind(topology.Splice) {
		for _, check := range []func(context.Context, *topology.Node, topology.Cuts) error{l.checkSessions, l.checkPaths, l.checkDevices} {
			if err := check(ctx, router, cuts); err != nil {
				return fmt.Errorf("%s: %w", router.Name, err)
			}
		}
	}
	return nil
}

func (l *Lab) checkSessions(ctx context.Context, router *topology.Node, cuts topology.Cuts) error {
	reply, err := l.Client(router.Name).ListNeighbors(ctx, &api.ListNeighborsRequest{})
	if err != nil {
		return err
	}
	for _, end := range router.Ends {
		if end.Link.Core() && !cuts[end.Link] && !slices.ContainsFunc(reply.GetNeighbors(), func(n *api.Neighbor) bool {
			return n.GetState() == api.SessionState_SESSION_STATE_OPERATIONAL && slices.Contains(n.GetInterfaces(), string(end.Interface))
		}) {
			return fmt.Errorf("no session with %s on %s", end.Peer().Node.Name, end.Interface)
		}
	}
	return nil
}

func (l *Lab) checkDevices(ctx context.Context, router *topology.Node, _ topology.Cuts) error {
	reply, err := l.Client(router.Name).ListDevices(ctx, &api.ListDevicesRequest{})
	for _, device := range reply.GetDevices() {
		if !device.GetConnected() || device.GetPendingEntries() > 0 || device.GetFailedEntries() > 0 {
			return fmt.Errorf("its %s is behind; last error %q", device.GetName(), device.GetLastError())
		}
	}
	return err
}

func (l *Lab) checkPaths(ctx context.Context, router *topology.Node, cuts topology.Cuts) error {
	entries, err := l.Forwarding(ctx, router.Name)
	if err != nil {
		return err
	}
	for prefix, exits := range l.topology.Routes(router, cuts) {
		// Of more paths than a switch can use, any will do.
		found, wanted := false, min(len(exits), hal.MaxPaths)
		if slices.ContainsFunc(exits, func(exit *topology.End) bool { return exit.Line != nil }) {
			wanted = 1 // a circuit leads one way
		}
		followed := func(path *api.Path) bool { return l.follows(path, prefix, exits, cuts) }
		for _, entry := range entries {
			// Without a switch, a router puts no packet of its own on a circuit.
			if entry.GetPrefix() != prefix.String() || !router.HasSwitch() && entry.GetInLabel() == nil {
				continue
			}
			found = true
			if entry.GetState() != api.EntryState_ENTRY_STATE_INSTALLED || len(entry.GetPaths()) < wanted ||
				slices.ContainsFunc(entry.GetPaths(), func(path *api.Path) bool { return !followed(path) }) {
				return fmt.Errorf("%v is not yet switched along its shortest paths: %v", prefix, entry)
			}
		}
		if !found && router.HasSwitch() {
			return fmt.Errorf("no route to %v", prefix)
		}
	}
	return nil
}

// follows reports whether a path takes one of the exits, with a label unless
// the prefix ends just across an Ethernet, and knows how long its segment is.
func (l *Lab) follows(path *api.Path, prefix netip.Prefix, exits []*topology.End, cuts topology.Cuts) bool {
	return slices.ContainsFunc(exits, func(exit *topology.End) bool {
		next := exit.Peer().Node
		lastHop := prefix.Addr() == next.RouterID ||
			slices.ContainsFunc(next.Ends, func(end *topology.End) bool { return end.Address.Masked() == prefix })
		decrement := int(path.GetTtlDecrement()) // zero inside a segment
		return string(exit.Interface) == path.GetInterface() && path.GetAction() != api.Action_ACTION_UNLABEL &&
			(lastHop && exit.Line == nil || path.GetOutLabel() != nil) &&
			(decrement == 0 || decrement >= l.segment(exit, prefix, cuts))
	})
}

// segment returns the fewest links that a prefix's packets cross from an exit
// before a router next looks at their TTL.
func (l *Lab) segment(exit *topology.End, prefix netip.Prefix, cuts topology.Cuts) int {
	if exit.Line == nil {
		return 1
	}
	var rests []int
	for _, onward := range l.topology.Routes(exit.Peer().Node, cuts)[prefix] {
		if onward.Link.Kind != exit.Link.Kind {
			return 1
		}
		rests = append(rests, l.segment(onward, prefix, cuts))
	}
	if rests == nil {
		return 1
	}
	return 1 + slices.Min(rests)
}

// Forwarding returns all of a Splice router's forwarding entries.
func (l *Lab) Forwarding(ctx context.Context, router string) (entries []*api.ForwardingEntry, err error) {
	stream, err := l.Client(router).ListForwarding(ctx, &api.ListForwardingRequest{})
	for err == nil {
		var page *api.ListForwardingResponse
		page, err = stream.Recv()
		entries = append(entries, page.GetEntries()...)
	}
	if errors.Is(err, io.EOF) {
		return entries, nil
	}
	return nil, err
}
