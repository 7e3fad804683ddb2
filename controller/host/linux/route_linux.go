package linux

import (
	"cmp"
	"slices"

	"golang.org/x/sys/unix"

	"github.com/splice-mpls/splice/controller/host"
	"github.com/splice-mpls/splice/ldp"
)

func (s *state) applyRoute(m message) {
	if !s.parsed.parse(m.body) {
		return
	}
	p := s.parsed.prefix
	if s.replayed[p] && m.flags&unix.NLM_F_REPLACE == 0 {
		s.stale = true
		return
	}
	before := s.routes.best(p)
	if m.kind == unix.RTM_NEWROUTE {
		if s.addParsed(m.flags) && s.replayed != nil {
			s.replayed[p] = true
		}
	} else if s.parsed.target.siblings {
		s.removeSiblings(&s.parsed)
	} else if id, known := s.routes.targets.byIdentity[string(s.parsed.identity)]; known {
		s.routes.remove(p, id)
	}
	s.stale = s.stale || s.routes.twins[p]
	s.noteRoute(p, before, s.routes.best(p))
}

// loadRoute is applyRoute for a dump, whose news is worked out at the end.
func (s *state) loadRoute(m message) {
	if s.parsed.parse(m.body) {
		s.addParsed(m.flags)
	}
}

func (s *state) addParsed(flags uint16) (replaced bool) {
	if s.parsed.prefix.ipv6 {
		return s.routes.add6(s.parsed.prefix, s.intern(&s.parsed), flags)
	}
	return s.routes.add(s.parsed.prefix, s.intern(&s.parsed), flags)
}

func (s *state) intern(r *routeMessage) targetID {
	id, known := s.routes.targets.byIdentity[string(r.identity)]
	if !known {
		id = s.routes.targets.add(r)
	}
	switch t := &s.routes.targets.all[id]; {
	case !known:
		t.outcome = s.evaluate(t)
	case !slices.Equal(t.hops, r.target.hops): // some died or revived
		t.hops, s.pathsChanged = slices.Clone(r.target.hops), true
	}
	return id
}

func (s *state) noteRoute(p prefix, before, after outcome) {
	if !before.equal(after) {
		s.news.Routes = append(s.news.Routes, host.Route{Prefix: p.expand(), NextHops: after.nextHops, Gone: !after.usable})
	}
}

// evaluate leaves out the hops that cannot carry a packet. A unicast route with
// none left gives way to the next best.
func (s *state) evaluate(t *target) outcome {
	if !t.unicast {
		return outcome{usable: true}
	}
	hops := t.hops
	if t.object != 0 {
		hops = s.objects.hops(t.object)
	}
	var usable []ldp.NextHop
	for _, h := range hops {
		if l := s.links[s.names[h.link]]; l.Up && !h.dead {
			usable = append(usable, ldp.NextHop{Interface: l.Name, Gateway: h.gateway})
		}
	}
	slices.SortFunc(usable, func(a, b ldp.NextHop) int {
		return cmp.Or(cmp.Compare(a.Interface, b.Interface), a.Gateway.Compare(b.Gateway))
	})
	return outcome{len(usable) > 0, slices.Clip(slices.Compact(usable))}
}

// reevaluate reports the routes that changed because a link or an object did.
func (s *state) reevaluate() {
	all := s.routes.targets.all
	before := make([]outcome, len(all))
	changed := false
	for id := range all {
		t := &all[id]
		before[id] = t.outcome
		if now := s.evaluate(t); t.users > 0 && !now.equal(t.outcome) {
			t.outcome, changed = now, true
		}
	}
	if !changed {
		return
	}
	former := func(id targetID) outcome { return before[id] }
	for p, first := range s.routes.all() {
		s.noteRoute(p, s.routes.choose(p, first, former), s.routes.choose(p, first, s.routes.outcome))
	}
}

// noteRoutesSince reports how the routes differ from an earlier table.
func (s *state) noteRoutesSince(old *table) {
	s.news.Routes = make([]host.Route, 0, max(s.routes.len()-old.len(), 0))
	for p, first := range s.routes.all() {
		s.noteRoute(p, old.best(p), s.routes.choose(p, first, s.routes.outcome))
	}
	for p, first := range old.all() {
		if len(s.routes.get(p)) == 0 {
			s.noteRoute(p, old.choose(p, first, old.outcome), outcome{})
		}
	}
	// Peers go through their tables in order, and ours are then read in order too.
	slices.SortFunc(s.news.Routes, func(a, b host.Route) int { return a.Prefix.Compare(b.Prefix) })
}
