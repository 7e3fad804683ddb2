package controller

import (
	"context"
	"errors"
	"fmt"
	"net/netip"
	"runtime/debug"

	"github.com/splice-mpls/splice/controller/host"
	"github.com/splice-mpls/splice/ldp"
)

// firstReport tracks the host's first report, which holds its whole state.
type firstReport struct {
	seen chan struct{} // closed once the view has it
	fed  chan struct{} // closed once the router has it, and the fib its intents
}

// follower passes the host's changes on to the router and the fib.
type follower struct {
	*Controller
	// own holds the view's ownPrefixes, each with the host's route that it hides.
	own map[netip.Prefix]host.Route
}

// glance puts the host's present state into the view.
func (c *Controller) glance(ctx context.Context) error {
	once, stop := context.WithCancel(ctx)
	defer stop()
	err := c.options.Host.Watch(once, func(changes host.Changes) { c.view.update(changes); stop() })
	if once.Err() == nil {
		return fmt.Errorf("following the host's routes: %w", err)
	}
	return context.Cause(ctx)
}

// follow watches the host. Its reports are held up until the controller is ready.
func (c *Controller) follow(s *stage, fail context.CancelCauseFunc) firstReport {
	first := firstReport{make(chan struct{}), make(chan struct{})}
	f := &follower{Controller: c, own: map[netip.Prefix]host.Route{}}
	s.start(func(ctx context.Context) {
		started := false
		err := c.options.Host.Watch(ctx, func(changes host.Changes) {
			c.announceLinks(changes.Links)
			c.view.update(changes)
			if !started {
				started = true
				f.passFirst(ctx, changes, first)
			} else if ctx.Err() == nil {
				f.pass(ctx, changes)
			}
		})
		if ctx.Err() == nil {
			if err == nil {
				err = errors.New("it stopped reporting")
			}
			fail(fmt.Errorf("following the host's routes: %w", err))
		}
	})
	return first
}

func (f *follower) passFirst(ctx context.Context, changes host.Changes, first firstReport) {
	close(first.seen)
	select {
	case <-f.ready:
	case <-ctx.Done():
		return
	}
	for _, p := range f.ports {
		p.reconsider()
	}
	f.pass(ctx, changes)
	// The intents of one call have been handed over by the time of the next.
	if f.speaker.Do(ctx, func(*ldp.Router) {}) == nil {
		close(first.fed)
	}
}

func (f *follower) pass(ctx context.Context, changes host.Changes) {
	for _, link := range changes.Links {
		for _, p := range f.ports {
			if link.Name == p.spec.Name || link.Name == p.spec.WatchLink {
				p.reconsider()
			}
		}
	}
	for _, neighbor := range changes.Neighbors {
		f.fib.SetNeighbor(neighbor.NextHop, neighbor.MAC)
	}
	feed(ctx, f.Controller, changes.Addresses, f.setAddress)
	feed(ctx, f.Controller, changes.Links, f.setMTU)
	feed(ctx, f.Controller, changes.Links, func(router *ldp.Router, link host.Link) {
		if !link.Up || link.Gone {
			router.SetLink(link.Name, false)
		}
	})
	if len(changes.Addresses)+len(changes.Links) > 0 {
		feed(ctx, f.Controller, f.ownChanges(), f.setOwn)
	}
	routes := len(changes.Routes)
	feed(ctx, f.Controller, changes.Routes, f.setRoute)
	changes.Routes = nil
	trim(routes)
	// A session that came up any earlier would send End-of-LIB ahead of its labels.
	feed(ctx, f.Controller, changes.Links, func(router *ldp.Router, link host.Link) {
		router.SetLink(link.Name, link.Up && !link.Gone)
	})
}

func (f *follower) setAddress(router *ldp.Router, change host.Address) {
	address := change.Prefix.Addr()
	if !announced(address) {
		return
	}
	local := f.view.isLocal(address)
	f.fib.SetLocal(address, local)
	if local {
		router.AddAddress(address)
	} else {
		router.RemoveAddress(address)
	}
}

// setMTU tells the router what a link, or each port that watches it, carries.
func (f *follower) setMTU(router *ldp.Router, link host.Link) {
	isPort := false
	for _, p := range f.ports {
		if link.Name == p.spec.Name || link.Name == p.spec.WatchLink {
			router.SetMTU(p.spec.Name, int(p.mtu()))
			isPort = isPort || link.Name == p.spec.Name
		}
	}
	if !isPort {
		router.SetMTU(link.Name, link.MTU)
	}
}

func (f *follower) setRoute(router *ldp.Router, route host.Route) {
	switch _, hidden := f.own[route.Prefix]; {
	case hidden:
		f.own[route.Prefix] = route
	case !routable(route.Prefix):
	case route.Gone:
		router.RemoveRoute(route.Prefix)
	default:
		router.SetRoute(route.Prefix, route.NextHops)
	}
}

// ownChanges returns a connected route for each own prefix, and a removal for
// each that no longer is one.
func (f *follower) ownChanges() (routes []host.Route) {
	own := f.view.ownPrefixes()
	for prefix := range f.own {
		if _, still := own[prefix]; !still {
			routes = append(routes, host.Route{Prefix: prefix, Gone: true})
		}
	}
	for prefix, name := range own {
		routes = append(routes, host.Route{Prefix: prefix, NextHops: []ldp.NextHop{{Interface: name}}})
	}
	return routes
}

func (f *follower) setOwn(router *ldp.Router, route host.Route) {
	hidden, known := f.own[route.Prefix]
	if route.Gone {
		delete(f.own, route.Prefix)
		f.setRoute(router, hidden)
		return
	}
	if !known {
		fec, _ := router.Lookup(route.Prefix)
		hidden = host.Route{Prefix: route.Prefix, NextHops: fec.NextHops, Gone: !fec.Routed}
		f.own[route.Prefix] = hidden
	}
	router.SetRoute(route.Prefix, route.NextHops)
}

// trim gives back the memory of a large report, which Go would keep for minutes.
func trim(routes int) {
	const many = 50_000
	if routes >= many {
		debug.FreeOSMemory()
	}
}
