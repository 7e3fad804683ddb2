package ldp

import (
	"fmt"
	"net/netip"
	"time"

	"github.com/splice-mpls/splice/ldp/internal/timers"
	"github.com/splice-mpls/splice/ldp/wire"
)

// conn is one TCP connection, and the state machine of section 2.5.4 on it.
type conn struct {
	id      ConnID
	remote  netip.Addr
	state   State    // NonExistent while dialling
	session *session // nil until an accepted connection's Initialization says which
	peer    *peer    // nil until operational
	closed  bool
	lost    bool   // it ended by mishap, not because either end chose so
	doom    string // why it is about to be

	distant  bool // it was opened from more than one hop away
	probing  bool // GTSM is off until the peer is next heard
	guarded  bool // GTSM is on
	rejected bool // one end refused the other's parameters
	proposal proposal
	terms    terms

	input     []byte // what has come and has not been handled, from the start of a PDU
	handled   int    // bytes of that PDU's messages
	helloWait timers.Timer
	parked    bool // its Initialization came before its Hello
	lastHeard time.Time
	silence   timers.Timer // runs out when the peer is silent

	output    wire.Packer
	batch     *batch // it comes after all that is in output
	lastID    wire.MessageID
	writable  bool // the owner knows that there is output
	keepAlive timers.Timer

	sent, received messageCounts
}

// setupTime is how long a connection may take to become operational.
const setupTime = 15 * time.Second

func (r *Router) addConn(remote netip.Addr) *conn {
	r.lastConn++
	c := &conn{id: r.lastConn, remote: remote, terms: terms{maxPDULength: wire.DefaultMaxPDULength}}
	c.output.Sender = wire.ID{LSR: r.id}
	r.conns[c.id] = c
	r.clock.Set(&c.silence, setupTime, func() {
		if c.state == NonExistent {
			r.end(c, fmt.Sprintf("no answer from %v; check the route to it, and the password if there is one", remote))
		} else {
			r.abort(c, wire.KeepAliveTimerExpired, fmt.Sprintf("not operational after %v", setupTime))
		}
	})
	return c
}

// Connected reports that a [Dial] succeeded.
func (r *Router) Connected(id ConnID) {
	if c := r.conns[id]; c != nil && c.state == NonExistent {
		c.state = Initialized
		r.guard(c.session)
		r.sendInit(c)
		c.state = OpenSent
	}
}

// Accepted reports an incoming connection, and returns the name for it.
// distant says that its first packet is known to have crossed a router.
func (r *Router) Accepted(remote netip.Addr, distant bool) ConnID {
	if len(r.halfOpen) >= r.config.Limits.HalfOpen {
		r.refused.halfOpen++
		r.end(r.leastPromising(), "too many half-open connections")
	}
	c := r.addConn(remote)
	c.state, c.distant = Initialized, distant
	r.halfOpen = append(r.halfOpen, c)
	return c.id
}

// leastPromising returns the oldest half-open connection of the address that
// has the most, so that a flood pushes out only its own.
func (r *Router) leastPromising() *conn {
	counts, worst := map[netip.Addr]int{}, r.halfOpen[0].remote
	for _, c := range r.halfOpen {
		if counts[c.remote]++; counts[c.remote] > counts[worst] {
			worst = c.remote
		}
	}
	return find(r.halfOpen, func(c *conn) bool { return c.remote == worst })
}

// Closed reports that a dial failed or a connection broke.
func (r *Router) Closed(id ConnID, cause error) {
	if c := r.conns[id]; c != nil {
		c.lost = true
		r.end(c, cause.Error())
	}
}

// abort ends a connection with a fatal notification.
func (r *Router) abort(c *conn, code wire.StatusCode, why string) {
	r.abortAbout(c, code.About(0, 0), why)
}

func (r *Router) abortAbout(c *conn, status wire.Status, why string) {
	r.abortWith(c, &wire.Message{Type: wire.Notification, Status: wire.Some(status)}, why)
}

func (r *Router) abortWith(c *conn, notification *wire.Message, why string) {
	c.lost = c.lost || isTimeOut(notification.Status.Value.Code)
	r.send(c, notification)
	r.end(c, fmt.Sprintf("sent %v: %s", notification.Status.Value.Code, why))
}

func isTimeOut(code wire.StatusCode) bool {
	return code == wire.HoldTimerExpired || code == wire.KeepAliveTimerExpired
}

// end closes a connection and discards all that was learnt over it.
func (r *Router) end(c *conn, why string) {
	r.hangUp(c)
	r.halfOpen = without(r.halfOpen, c)
	if c.session != nil {
		r.lose(c.session, c, why)
	}
}

func (r *Router) hangUp(c *conn) {
	c.closed = true
	r.clock.Stop(&c.silence)
	r.clock.Stop(&c.keepAlive)
	r.clock.Stop(&c.helloWait)
	delete(r.conns, c.id)
	r.out.Closes = append(r.out.Closes, Close{c.id, c.output.Take(nil)})
}
