package ldp

import (
	"errors"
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
	if config.RouterID != r.config.RouterID || config.TransportAddress != r.config.TransportAddress || config.Offload != r.config.Offload {
		return errors.New("the router ID, the transport address and the use of devices can change only with a restart")
	}
	r.config = config
	r.sequence++ // section 3.5.2.1: lets an active peer skip its back-off
	r.applyConfig()
	return nil
}

func (r *Router) applyConfig() {
	r.platform.Reshape(label.NewSet(label.GenericRange(r.config.LabelRange)), label.OddAndEven)
	r.configureLinks()
	for _, s := range slices.Clone(r.sessions) {
		r.configureSession(s)
	}
	r.updateSharing()
	r.routes.resolve(r.resolve)
	r.reviewAll()
}

func (r *Router) configureSession(s *session) {
	before := s.settings
	s.settings = r.config.neighbor(s.remote.LSR)
	if reason := r.refuseNeighbor(s.settings, s.transport); reason != "" {
		for _, a := range slices.Clone(s.adjacencies) {
			r.dropAdjacency(a, wire.Shutdown, reason)
		}
		return
	}
	c := s.conn
	if c != nil && (before.Password != s.settings.Password || c.state > Initialized && !c.proposal.equal(r.propose(s))) {
		r.abort(c, wire.Shutdown, "the configuration changed")
	}
	r.guard(s)
	r.skipBackoff(s)
}
