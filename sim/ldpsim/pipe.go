package ldpsim

import (
	"errors"
	"slices"

	"github.com/splice-mpls/splice/ldp"
	"github.com/splice-mpls/splice/ldp/wire"
)

// pipe is a TCP connection. Any two routers can have one, whatever the links.
type pipe struct{ dialler, listener end }

// end is one router's end of a pipe.
type end struct {
	node     *node
	id       ldp.ConnID
	far      *end
	closed   bool
	outgoing lane
	sender   wire.ID                   // as in the PDUs that it sends
	history  map[wire.MessageID]string // what it sent, for the transcript
	lastID   wire.MessageID            // a puppet's
	circuits []ldp.CircuitStatus       // its router's, when it sent its Initialization
	offer    *wire.CircuitParameters
	answered map[wire.MessageID]bool // the requests to which it has given a label
	onDemand bool                    // what it proposed
}

var (
	errRefused = errors.New("connection refused")
	errClosed  = errors.New("connection closed")
	errReset   = errors.New("connection reset")
)

func (e *end) farName() string {
	if e.far.node == nil {
		return "nobody"
	}
	return e.far.node.name
}

func (n *Network) dial(from *node, dial ldp.Dial, distant bool) {
	p := &pipe{dialler: end{node: from, id: dial.Conn}, listener: end{node: n.nodeAt(dial.Remote), closed: true}}
	near, far := &p.dialler, &p.listener
	near.far, far.far = far, near
	from.ends[near.id] = near
	n.pipes = append(slices.DeleteFunc(n.pipes, func(p *pipe) bool { return p.dialler.closed && p.listener.closed }), p)
	n.log(sessionTopic, "%s -> %s  connect", from.name, near.farName())

	n.put(&near.outgoing, func() {
		to := far.node
		if to == nil {
			n.signal(near, func(r *ldp.Router) { r.Closed(near.id, errRefused) })
			return
		}
		far.closed = false
		n.tell(to, func() {
			far.id = to.router.Accepted(dial.Local, distant)
			to.ends[far.id] = far
		})
		n.put(&far.outgoing, func() { n.signal(near, func(r *ldp.Router) { r.Connected(near.id) }) })
	})
}

// signal tells the router at an end about its connection, if it is still open.
func (n *Network) signal(e *end, call func(*ldp.Router)) {
	if !e.closed {
		n.tell(e.node, func() { call(e.node.router) })
	}
}

// transmit sends whole PDUs. The far end gets them cut at an arbitrary byte.
func (n *Network) transmit(from *end, data []byte) {
	if len(data) == 0 {
		return
	}
	n.observe(from, data, n.sent)
	to := from.far
	n.put(&from.outgoing, func() {
		n.signal(to, func(r *ldp.Router) {
			n.observe(from, data, n.arrived)
			cut := len(data) * 2 / 3
			r.Receive(to.id, data[:cut])
			for more := r.Receive(to.id, data[cut:]); more; {
				more = r.Receive(to.id, nil)
			}
		})
	})
}

// observe shows each message in data to see.
func (n *Network) observe(from *end, data []byte, see func(*end, *wire.Message)) {
	var m wire.Message
	for len(data) > 0 {
		pdu, rest, err := wire.SplitPDU(data, 0xFFFF)
		from.sender, data = pdu.Sender, rest
		for messages := pdu.Messages; err == nil && len(messages) > 0; {
			if messages, err = m.Decode(messages); err == nil || from.node.isPuppet() {
				see(from, &m)
				err = nil // a puppet may break one message and go on
			}
		}
		if err != nil || pdu.Messages == nil {
			if !from.node.isPuppet() {
				n.fail("%s sent a malformed PDU: %v", from.node.name, err)
			}
			return
		}
	}
}

func (n *Network) hangUp(e *end) {
	e.closed = true
	delete(e.node.ends, e.id)
	n.cancelLoans(e)
	n.put(&e.outgoing, func() { n.signal(e.far, func(r *ldp.Router) { r.Closed(e.far.id, errClosed) }) })
}

// endsBetween returns a's ends of its open connections with b.
func (n *Network) endsBetween(a, b *node) (ends []*end) {
	for _, p := range n.pipes {
		for _, e := range []*end{&p.dialler, &p.listener} {
			if e.node == a && e.far.node == b && !e.closed {
				ends = append(ends, e)
			}
		}
	}
	return ends
}
