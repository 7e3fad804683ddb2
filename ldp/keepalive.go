package ldp

import (
	"fmt"

	"github.com/splice-mpls/splice/ldp/wire"
)

// sendKeepAlives sends one now and then three per hold time (section 2.5.6).
func (r *Router) sendKeepAlives(c *conn) {
	r.send(c, &wire.Message{Type: wire.KeepAlive})
	r.clock.Set(&c.keepAlive, c.terms.keepAliveHold/3, func() { r.sendKeepAlives(c) })
}

// expectKeepAlives ends the session once the peer has been silent for the hold
// time. A PDU only notes the time, which is cheaper than restarting a timer.
func (r *Router) expectKeepAlives(c *conn) {
	left := c.terms.keepAliveHold - r.clock.Now().Sub(c.lastHeard)
	if left <= 0 {
		r.abort(c, wire.KeepAliveTimerExpired, fmt.Sprintf("nothing received for %v", c.terms.keepAliveHold))
		return
	}
	r.clock.Set(&c.silence, left, func() { r.expectKeepAlives(c) })
}
