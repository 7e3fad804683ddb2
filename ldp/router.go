package ldp

import (
	"fmt"
	"net/netip"
	"time"

	"github.com/splice-mpls/splice/hal/label"
	"github.com/splice-mpls/splice/ldp/internal/bitset"
	"github.com/splice-mpls/splice/ldp/internal/timers"
	"github.com/splice-mpls/splice/ldp/wire"
)

// Router is one LSR. It is not safe for concurrent use. Given the same calls,
// it produces the same output.
type Router struct {
	config   Config
	id       wire.LSRID
	sequence uint32 // the Configuration Sequence Number
	clock    timers.Clock
	out      Output

	// What the host says.
	up        map[InterfaceName]bool
	mtus      map[InterfaceName]uint16
	addresses []netip.Addr // in order
	routes    routeTable

	// Discovery and sessions.
	links       []*link
	adjacencies int
	strayHellos helloCounts // those that belong to no link
	refused     refusals
	sessions    []*session
	conns       map[ConnID]*conn
	halfOpen    []*conn // accepted, and not yet a session's; oldest first
	doomed      []*conn // past a limit, and closed by the next Output
	lastConn    ConnID
	syncDue     bool // some link's synchronisation may have changed

	// Label distribution.
	peers    []*peer
	graces   []*grace // oldest first
	fecs     fecTable
	platform *label.Pool
	// pools are the interfaces' label spaces. They outlive links and sessions,
	// since a label is in use until the device has removed its entry.
	pools      map[InterfaceName]*label.Pool
	sharing    bool       // FECs get a label that nobody has asked for
	offered    bitset.Set // FECs that have one, and may advertise it
	starved    bitset.Set // FECs that want such a label when none is free
	exhausted  bool       // the operator has been told so
	installing int        // such labels that the device has yet to answer for
	generation Generation

	bundles      map[bundleKey]*bundle // those that a binding can still join
	bundleWrites map[Generation]*bundle
	unsplicing   map[CardName]int // cross-connects that each card has yet to undo

	work     int          // done in the current call of Receive
	received wire.Message // reused, so that decoding allocates nothing
	scratch  []Path
}

// NewRouter returns a router without routes, whose interfaces are all down.
func NewRouter(config Config, now time.Time) (*Router, error) {
	if err := config.Validate(); err != nil {
		return nil, err
	}
	r := &Router{
		id: wire.LSRIDFrom(config.RouterID),
		// A restart may have changed the configuration, so it changes the number.
		sequence:     uint32(now.Unix()),
		up:           map[InterfaceName]bool{},
		mtus:         map[InterfaceName]uint16{},
		bundles:      map[bundleKey]*bundle{},
		bundleWrites: map[Generation]*bundle{},
		unsplicing:   map[CardName]int{},
		conns:        map[ConnID]*conn{},
		pools:        map[InterfaceName]*label.Pool{},
		platform:     label.NewPool(label.Set{}, label.OddAndEven),
	}
	r.clock.Advance(now)
	r.applyConfig(config.withDefaults())
	return r, nil
}

// Advance tells the router the time, which every later call takes as its own,
// and runs the timers that are due.
func (r *Router) Advance(now time.Time) { r.clock.Advance(now) }

// Deadline returns the latest time at which Advance should next be called.
func (r *Router) Deadline() time.Time {
	if next, ok := r.clock.Next(); ok {
		return next
	}
	return r.clock.Now().Add(time.Hour)
}

// Output returns, once, all that the calls since the last Output gave rise to.
func (r *Router) Output() Output {
	// These would disturb the procedure that causes them, so they wait until here.
	for r.closeDoomed(); r.feedStarved(); {
		r.closeDoomed()
	}
	r.announceResources()
	r.resumeEndOfLIB()
	r.announceSync()

	out := r.out
	r.out = Output{}
	return out
}

// Recycle lets the router use the memory of an output again.
func (r *Router) Recycle(out Output) {
	const mostKept = 8192
	if r.out.Intents == nil && cap(out.Intents) <= mostKept {
		r.out.Intents = out.Intents[:0]
	}
}

// Shutdown ends every session and stops discovery. It leaves forwarding as it
// is. The peers are sent a Shutdown notification, unless with graceful restart
// they are to wait. Only Output may be called after it.
func (r *Router) Shutdown() {
	for _, s := range r.sessions {
		if s.conn != nil {
			if !r.config.GracefulRestart.Enabled || s.conn.terms.restart == nil {
				r.notify(s.conn, wire.Shutdown.About(0, 0))
			}
			r.hangUp(s.conn)
		}
	}
	for _, c := range r.halfOpen {
		r.hangUp(c)
	}
	*r = Router{out: r.out}
}

func (r *Router) report(kind EventKind, peer wire.ID, on InterfaceName, format string, args ...any) {
	r.out.Events = append(r.out.Events, Event{kind, peer, on, fmt.Sprintf(format, args...)})
}
