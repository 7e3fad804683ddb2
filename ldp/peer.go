package ldp

import (
	"cmp"
	"net/netip"
	"slices"
	"time"

	"github.com/splice-mpls/splice/hal/label"
	"github.com/splice-mpls/splice/ldp/internal/bitset"
	"github.com/splice-mpls/splice/ldp/internal/paged"
	"github.com/splice-mpls/splice/ldp/internal/timers"
	"github.com/splice-mpls/splice/ldp/wire"
)

// peer is the label distribution state of one operational session, and of the
// grace that may follow it.
type peer struct {
	id        wire.ID
	conn      *conn
	grace     *grace // nil unless something of an earlier session may be stale
	settings  *Neighbor
	onDemand  bool
	families  Families
	circuits  *Circuits     // nil on Ethernet
	space     InterfaceName // empty unless the label space is an interface's
	pool      *label.Pool   // the label space from which we give it labels
	addresses map[netip.Addr]bool
	stored    int // its legs and requests, for Limits.BindingsPerPeer

	// The peer as a downstream router.
	legs        paged.Array[leg] // the common ones, by FEC
	outstanding map[wire.MessageID]*request
	given       int        // legs that have a label
	blocked     bool       // it has no label resources, so requests must wait
	postponed   bitset.Set // the FECs whose requests do
	wasReleased bool       // we gave back a label, which it will not offer again
	endOfLIB    endOfLIB

	// The peer as an upstream router. The sets are of FECs, and speak of the
	// shared binding of each.
	owed       bitset.Set // it may have to be sent a mapping
	holds      bitset.Set
	released   bitset.Set                               // it gave the label back and gets it again only on request
	looped     bitset.Set                               // it did so because it saw a loop
	repeated   map[int]wire.MessageID                   // the latest mapping, if it has had several
	wildcards  [DualStack]wire.Optional[wire.MessageID] // its typed wildcard request for each family, until answered
	queries    map[wire.MessageID]*query                // that it has yet to acknowledge
	unreleased int                                      // withdrawals that it has yet to answer
	installing int                                      // its requests that wait for the device
	refused    bool                                     // it was told No Label Resources
	restraint  timers.Timer                             // spaces out Label Resources Available

	errors    uint64
	badLabels uint64
	lastError time.Time
	prefix    [1]netip.Prefix // lets sendAbout build a FEC without allocating
}

func (r *Router) addPeer(c *conn) {
	p := cmp.Or(r.resumeGrace(c), new(peer))
	*p = peer{
		grace:       p.grace,
		legs:        p.legs,
		stored:      p.stored,
		given:       p.given,
		id:          c.session.remote,
		conn:        c,
		settings:    &c.session.settings,
		families:    c.session.families,
		queries:     map[wire.MessageID]*query{},
		onDemand:    c.terms.advertisement == OnDemand,
		pool:        r.platform,
		addresses:   map[netip.Addr]bool{},
		outstanding: map[wire.MessageID]*request{},
		repeated:    map[int]wire.MessageID{},
	}
	if p.circuits = c.proposal.circuits; p.circuits != nil {
		p.space = c.session.space()
		p.pool = r.pools[p.space]
		p.pool.Reshape(c.terms.agreement.labels, c.terms.agreement.parity)
	}
	c.peer = p
	p.endOfLIB.welcome = p.can(wire.UnrecognizedNotifications)
	r.peers, r.syncDue = append(r.peers, p), true
	r.sendAddresses(p, wire.Address, r.addresses)
	if r.updateSharing() || p.grace != nil {
		r.routes.resolve(r.resolve)
		r.reviewAll()
	}
	if !p.onDemand {
		r.oweEverything(p)
		r.awaitEndOfLIB(p)
	}
	r.resolveNextHops()
}

// losePeer follows the end of the peer's session.
func (r *Router) losePeer(p *peer) {
	r.peers, r.syncDue = without(r.peers, p), true
	r.clock.Stop(&p.endOfLIB.timer)
	r.clock.Stop(&p.restraint)
	defer r.abandonQueries(p)
	if r.awaitReturn(p) {
		return
	}
	if p.grace != nil {
		r.forgetGrace(p.grace)
	}
	r.removePeer(p)
}

// removePeer discards the peer's labels, and takes ours as released.
func (r *Router) removePeer(p *peer) {
	sharingChanged := r.updateSharing()
	r.routes.resolve(r.resolve)
	for f := range r.fecs.all() {
		touched := false
		f.eachLeg(p, func(l *leg) {
			r.removeLeg(f, l)
			touched = true
		})
		touched = r.purgeStale(f, p) || touched
		touched = r.forgetHolder(f, p) || touched
		if sharingChanged || f.route != nil && f.route.changed {
			r.review(f)
		} else if touched {
			r.settle(f)
		}
	}
}

// serves reports whether the peer's label for a FEC may be used.
func (p *peer) serves(f *fec) bool { return p.families.hasFEC(f) && p.settings.Accept.permits(f) }

// can reports whether the peer has announced a capability.
func (p *peer) can(code wire.CapabilityCode) bool {
	return slices.Contains(p.conn.terms.capabilities, code)
}

// learnCapabilities follows RFC 5561 section 7.
func (p *peer) learnCapabilities(m *wire.Message) {
	known := &p.conn.terms.capabilities
	for _, capability := range m.Capabilities {
		if capability.Code == wire.DynamicCapabilities { // section 9 there: fixed at set-up
			continue
		}
		if *known = without(*known, capability.Code); capability.Enabled {
			*known = append(*known, capability.Code)
		}
	}
}
