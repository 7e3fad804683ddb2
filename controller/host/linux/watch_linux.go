package linux

import (
	"context"
	"errors"
	"fmt"

	"golang.org/x/sys/unix"

	"github.com/splice-mpls/splice/controller/host"
)

const (
	groups     = unix.RTMGRP_LINK | unix.RTMGRP_IPV4_IFADDR | unix.RTMGRP_NEIGH | unix.RTMGRP_IPV4_ROUTE | 1<<(unix.RTNLGRP_NEXTHOP-1)
	ipv6Groups = unix.RTMGRP_IPV6_IFADDR | unix.RTMGRP_IPV6_ROUTE

	// maxBatch is how many notifications of a flood go into one report.
	maxBatch = 4096
)

// watcher takes turns at dumping the kernel's tables and following their changes.
type watcher struct {
	kernel
	report   func(host.Changes)
	state    *state
	reported bool
}

// Watch returns nil once ctx ends.
func (k kernel) Watch(ctx context.Context, report func(host.Changes)) error {
	w := watcher{kernel: k, report: report, state: newState()}
	for {
		switch err := w.round(ctx); {
		case ctx.Err() != nil:
			return nil
		case err != nil && !errors.Is(err, errOverrun) && !errors.Is(err, errInterrupted):
			return fmt.Errorf("cannot follow the kernel's routes: %w", err)
		}
	}
}

// round makes one dump, and follows changes for as long as that is enough. Its
// subscription is a new one, so nothing is left from before, and it starts
// ahead of the dump, so nothing falls between the two.
func (w *watcher) round(ctx context.Context) error {
	subscription := uint32(groups)
	if w.ipv6 {
		subscription |= ipv6Groups
	}
	events, err := dial(subscription)
	if err != nil {
		return err
	}
	defer events.Close()
	defer context.AfterFunc(ctx, func() { _ = events.Close() })()
	events.setBacklog(w.backlog)

	fresh, err := w.dump(ctx)
	if err != nil {
		return err
	}
	fresh.noteChangesSince(w.state)
	w.state = fresh
	w.publish()
	for err == nil && !w.state.stale {
		err = w.readBatch(events)
		w.publish()
	}
	return err
}

// readBatch waits for a notification, and takes it with those already behind it.
func (w *watcher) readBatch(events *socket) error {
	for i := 0; i < maxBatch && !w.state.stale; i++ {
		m, err := events.next(i == 0 && w.state.replayed == nil)
		if errors.Is(err, errDrained) {
			w.state.replayed = nil
			return nil
		}
		if err != nil {
			return err
		}
		w.state.apply(m)
	}
	return nil
}

func (w *watcher) publish() {
	news := w.state.takeNews()
	if !w.reported || len(news.Links)+len(news.Addresses)+len(news.Neighbors)+len(news.Routes) > 0 {
		w.reported = true
		w.report(news)
	}
}

// dump reads the whole state.
//
// The kernel announces that a link or an address went before it flushes their
// routes, and holds one lock over both steps. A dump of routes does not wait for
// that lock, but one of links does, which is one more reason to start there.
func (k kernel) dump(ctx context.Context) (*state, error) {
	s, err := dial(0)
	if err != nil {
		return nil, err
	}
	defer s.Close()
	defer context.AfterFunc(ctx, func() { _ = s.Close() })()
	fresh := newState()
	fresh.ipv6 = k.ipv6
	type part struct {
		kind    uint16
		request []byte
		load    func(message)
	}
	partsOf := func(family uint8) []part {
		return []part{
			{unix.RTM_GETADDR, header(unix.IfAddrmsg{Family: family}), fresh.applyAddress},
			{unix.RTM_GETNEIGH, header(unix.NdMsg{Family: family}), fresh.applyNeighbor},
			{unix.RTM_GETROUTE, header(unix.RtMsg{Family: family}), fresh.loadRoute},
		}
	}
	parts := append([]part{
		{unix.RTM_GETLINK, header(unix.IfInfomsg{}), fresh.applyLink},
		{unix.RTM_GETNEXTHOP, header(unix.Nhmsg{}), fresh.applyObject},
	}, partsOf(unix.AF_INET)...)
	if k.ipv6 {
		parts = append(parts, partsOf(unix.AF_INET6)...)
	}
	for _, part := range parts {
		err := s.exchange(part.kind, unix.NLM_F_DUMP, part.request, part.load)
		predatesObjects := part.kind == unix.RTM_GETNEXTHOP && errors.Is(err, unix.EOPNOTSUPP)
		if err != nil && !predatesObjects {
			return nil, err
		}
	}
	return fresh, nil
}
