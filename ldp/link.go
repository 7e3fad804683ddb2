package ldp

import (
	"net/netip"
	"slices"
	"time"

	"github.com/splice-mpls/splice/ldp/internal/timers"
	"github.com/splice-mpls/splice/ldp/wire"
)

// link is somewhere that Hellos are exchanged: an interface (section 2.4.1),
// or the way to one targeted peer (section 2.4.2), which has no Name.
type link struct {
	Interface
	target      netip.Addr
	space       wire.LabelSpace
	adjacencies []*adjacency
	counts      helloCounts

	speaking      bool // Hellos are going out
	hello         timers.Timer
	lastTriggered time.Time
	lastMismatch  time.Time
	invitations   uint32 // added to the Configuration Sequence Number

	announced  EventKind // the last word on its synchronisation
	protecting bool      // it is targeted for a direct neighbour's sake
	protection timers.Timer
}

type helloCounts struct {
	sent, received, dropped uint64
	lastDrop                string
}

// triggerGap is the least time between two Hellos sent ahead of schedule. It
// keeps a LAN full of routers that start together from answering one by one.
const triggerGap = 500 * time.Millisecond

func (l *link) targeted() bool { return l.target.IsValid() }

func (r *Router) linkNamed(name InterfaceName) *link {
	return find(r.links, func(l *link) bool { return !l.targeted() && l.Name == name })
}

func (r *Router) linkTo(target netip.Addr) *link {
	return find(r.links, func(l *link) bool { return l.targeted() && l.target == target })
}

// SetLink tells the router whether an interface works.
func (r *Router) SetLink(name InterfaceName, up bool) {
	if up {
		r.up[name] = true
	} else {
		delete(r.up, name)
	}
	r.syncDue = true
	switch l := r.linkNamed(name); {
	case l == nil:
	case up:
		r.speak(l)
	default:
		r.silence(l, "the interface went down")
	}
}

// configureLinks makes r.links agree with the configuration.
func (r *Router) configureLinks() {
	for _, l := range slices.Clone(r.links) {
		l.protecting = l.protecting && r.config.SessionProtection != 0
		kept := slices.ContainsFunc(r.config.Interfaces, func(in Interface) bool { return in.Name == l.Name }) ||
			r.wantsTarget(l)
		if !kept {
			r.removeLink(l, "it is no longer configured")
		}
	}
	for _, in := range r.config.Interfaces {
		l := r.linkNamed(in.Name)
		if l == nil {
			l = &link{}
			r.links = append(r.links, l)
		}
		l.Interface = in
		r.configureSpace(l)
	}
	for _, target := range r.config.Targeted.Peers {
		if r.linkTo(target) == nil {
			r.addTarget(target)
		}
	}
	for _, l := range r.links {
		if l.targeted() {
			l.Interface = r.targetedSettings()
		}
		if l.speaking || r.up[l.Name] || r.initiates(l) {
			l.speaking = true
			r.sendHello(l)
		}
	}
}

func (r *Router) removeLink(l *link, why string) {
	r.links = without(r.links, l)
	r.clock.Stop(&l.protection)
	r.silence(l, why)
}

func (r *Router) speak(l *link) {
	if !l.speaking {
		l.speaking = true
		r.sendHello(l)
	}
}

func (r *Router) hush(l *link) {
	l.speaking = false
	r.clock.Stop(&l.hello)
}

func (r *Router) silence(l *link, why string) {
	r.hush(l)
	for len(l.adjacencies) > 0 {
		r.dropAdjacency(l.adjacencies[0], wire.Shutdown, why)
	}
}

// triggerHello sends the next Hello early, so that a new neighbour need not wait.
func (r *Router) triggerHello(l *link) {
	if !l.speaking {
		return
	}
	send := func() {
		l.lastTriggered = r.clock.Now()
		r.sendHello(l)
	}
	switch allowed := l.lastTriggered.Add(triggerGap); {
	case !allowed.After(r.clock.Now()):
		send()
	case allowed.Before(l.hello.When()):
		r.clock.Set(&l.hello, allowed.Sub(r.clock.Now()), send)
	}
}

// sendHello sends a Hello and schedules the next.
func (r *Router) sendHello(l *link) {
	for _, family := range r.familiesOn(l).each() {
		if !l.targeted() || family.Has(l.target) {
			r.out.Hellos = append(r.out.Hellos, r.hello(l, family))
		}
	}

	// A neighbour may have negotiated a hold time shorter than ours.
	interval := l.HelloInterval
	for _, a := range l.adjacencies {
		if a.hold != 0 && a.hold < l.HelloHold {
			interval = min(interval, a.hold/3)
		}
	}
	r.clock.Set(&l.hello, interval, func() { r.sendHello(l) })
}
