package ldp

import (
	"errors"
	"net/netip"
	"slices"

	"github.com/splice-mpls/splice/hal/label"
	"github.com/splice-mpls/splice/ldp/wire"
)

// Reconfigure applies a new configuration to a running router. It resets only
// the sessions that would now be set up differently. On error nothing changes.
func (r *Router) Reconfigure(config Config) error {
	if err := config.Validate(); err != nil {
		return err
	}
	config = config.withDefaults()
	if identityOf(config) != identityOf(r.config) {
		return errors.New("the router ID, the address families, the transport addresses and the use of devices can change only with a restart")
	}
	r.sequence++ // section 3.5.2.1: lets an active peer skip its back-off
	r.applyConfig(config)
	return nil
}

// identity is the part of the configuration that a running router cannot change.
type identity struct {
	id, transport4, transport6 netip.Addr
	families                   Families
	preferIPv4, offload        bool
}

func identityOf(c Config) identity {
	return identity{c.RouterID, c.TransportAddress, c.IPv6TransportAddress, c.Families, c.PreferIPv4, c.Offload}
}

func (r *Router) applyConfig(config Config) {
	proposed := map[*session]proposal{}
	for _, s := range r.sessions {
		proposed[s] = r.propose(s)
	}
	r.config, r.syncDue = config, true
	for !config.GracefulRestart.Enabled && len(r.graces) > 0 {
		r.endGrace(r.graces[0], "it was turned off")
	}
	r.platform.Reshape(label.NewSet(label.GenericRange(r.config.LabelRange)), label.OddAndEven)
	r.configureLinks()
	for _, s := range slices.Clone(r.sessions) {
		r.configureSession(s, proposed[s])
	}
	r.updateSharing()
	r.routes.resolve(r.resolve)
	r.reviewAll()
}

func (r *Router) configureSession(s *session, proposed proposal) {
	before := s.settings
	s.settings = r.config.neighbor(s.remote.LSR)
	if reason := r.refuseNeighbor(s.settings, s.transport); reason != "" {
		r.dropSession(s, wire.Shutdown, reason)
		return
	}
	// A session keeps its terms when it loses the link that they came from.
	c, now := s.conn, r.propose(s)
	if c != nil && (before.Password != s.settings.Password || c.state > Initialized && !proposed.equal(now) && !c.proposal.equal(now)) {
		r.abort(c, wire.Shutdown, "the configuration changed")
	}
	r.guard(s)
	r.protect(s)
	r.skipBackoff(s)
}
