package ldp

import (
	"fmt"
	"net/netip"

	"github.com/splice-mpls/splice/hal/label"
	"github.com/splice-mpls/splice/ldp/wire"
)

// pullSize is how far Pull tops up a connection's output from the tables.
const pullSize = 64 << 10

// Pull returns the next bytes to write to a connection, as whole PDUs. Call it
// when [Output] lists the connection as writable, and again each time the bytes
// are written, until it returns none. spare is a buffer for the router to
// reuse, such as the previous result, or nil.
//
// Unsolicited mappings are encoded only here, so a slow peer costs one bit for
// each FEC and is sent only the latest state.
func (r *Router) Pull(id ConnID, spare []byte) []byte {
	c := r.conns[id]
	if c == nil {
		return nil
	}
	if c.peer != nil {
		r.advertiseOwed(c.peer)
	}
	if r.closeBatch(c); c.output.Len() == 0 || r.heldBack(c) {
		c.writable = false
		return nil
	}
	return c.output.Take(spare)
}

func (r *Router) wake(c *conn) {
	if !c.writable {
		c.writable = true
		r.out.Writable = append(r.out.Writable, c.id)
	}
}

// send queues a message and returns the ID that it was given.
func (r *Router) send(c *conn, m *wire.Message) wire.MessageID { // A.2.5
	r.closeBatch(c)
	m.ID = c.nextID()
	r.pack(c, m)
	return m.ID
}

func (r *Router) pack(c *conn, m *wire.Message) {
	if !c.takesOutput() {
		return
	}
	if !c.output.Add(m) {
		// Only what we return or pass on for others can make a message too long.
		m.Details, m.Unknown = nil, nil
		c.output.Add(m)
	}
	r.queued(c, m.Type)
}

// sendPlain is send for the bulk of all messages: a prefix and a generic label.
func (r *Router) sendPlain(p *peer, t wire.MessageType, prefix netip.Prefix, l label.Label) wire.MessageID {
	c := p.conn
	r.closeBatch(c)
	id := c.nextID()
	if c.takesOutput() {
		c.output.AddPlain(t, id, prefix, l)
		r.queued(c, t)
	}
	return id
}

func (c *conn) nextID() wire.MessageID {
	c.lastID = max(c.lastID+1, 1) // in a Status, zero means no message
	return c.lastID
}

func (c *conn) takesOutput() bool { return !c.closed && c.state != NonExistent && c.doom == "" }

func (r *Router) queued(c *conn, t wire.MessageType) {
	if c.output.Len() > r.config.Limits.QueuedBytes {
		r.overflow(c)
	}
	c.sent.add(t)
	r.wake(c)
}

func (r *Router) overflow(c *conn) {
	c.output.Take(nil)
	r.refused.queuedBytes++
	r.doom(c, fmt.Sprintf("the peer has left %d bytes unread", r.config.Limits.QueuedBytes))
}

func (r *Router) notify(c *conn, status wire.Status) { // A.2.4
	r.send(c, &wire.Message{Type: wire.Notification, Status: wire.Some(status)})
}

// sendAbout sends a label message about one prefix. m holds its other parameters.
func (r *Router) sendAbout(p *peer, prefix netip.Prefix, l label.Label, m *wire.Message) wire.MessageID {
	p.prefix[0] = prefix
	m.FEC.Prefixes = p.prefix[:]
	if l != label.None {
		m.Label = p.circuits.toWire(l)
	}
	return r.send(p.conn, m)
}

// messageCounts counts the messages of the known types.
type messageCounts [5][5]uint64

func (c *messageCounts) add(t wire.MessageType) {
	if int(t>>8) < len(c) { // not an experimental one
		c[t>>8][t&0xFF]++
	}
}

func (c *messageCounts) byType() map[wire.MessageType]uint64 {
	counts := map[wire.MessageType]uint64{}
	for high, row := range c {
		for low, count := range row {
			if count > 0 {
				counts[wire.MessageType(high<<8|low)] = count
			}
		}
	}
	return counts
}
