package gsmp

import (
	"errors"
	"time"

	"github.com/splice-mpls/splice/hal"
)

// The reasons for which an adjacency ends.
var (
	ErrSilent = errors.New("the other end has fallen silent")
	ErrReset  = errors.New("the other end has restarted")
)

const (
	timerUnit = 100 * time.Millisecond
	period    = time.Second

	newAdjacency, recoveredAdjacency = 1, 2
)

type adjacencyCode uint8

const (
	syn adjacencyCode = iota + 1
	synAck
	ack
	rstAck
)

// identity is one end of a link, for as long as it is not reset.
type identity struct {
	name           hal.MAC
	port, instance uint32
}

// greeting is a message of the adjacency protocol (section 11.1).
type greeting struct {
	code             adjacencyCode
	master           bool
	timer            uint8
	partitionFlag    uint8
	sender, receiver identity
}

func (g greeting) bytes() []byte {
	b := []byte{version, byte(typeAdjacency), g.timer, byte(flag(g.master, 0x80)) | byte(g.code)}
	b = append(append(b, g.sender.name[:]...), g.receiver.name[:]...)
	return appendWords(b, g.sender.port, g.receiver.port, uint32(g.partitionFlag)<<24|g.sender.instance, g.receiver.instance)
}

func parseGreeting(data []byte) (g greeting, ok bool) {
	r := &reader{data: data}
	head := r.word()
	g = greeting{code: adjacencyCode(head & 0x7f), master: head&0x80 != 0, timer: uint8(head >> 8)}
	g.sender.name, g.receiver.name, g.sender.port, g.receiver.port = r.name(), r.name(), r.word(), r.word()
	sender, receiver := r.word(), r.word()
	g.partitionFlag, g.sender.instance, g.receiver.instance = uint8(sender>>24&0xf), sender&0xffffff, receiver
	const partitionZero = 0
	return g, !r.failed && head>>16 == version<<8|uint32(typeAdjacency) && g.code >= syn && g.code <= rstAck && receiver>>24 == partitionZero
}

// adjacency is the state machine of section 11.2. It does no I/O.
type adjacency struct {
	master bool
	send   func(greeting)

	// state is what the timer sends: syn in SYNSENT, synAck in SYNRCVD, ack in ESTAB.
	state      adjacencyCode
	self, peer identity
	peerIsNew  bool
	peerPeriod time.Duration
	silence    time.Duration
	prompted   bool // the one extra message of notes 1 and 2 has gone in this period
}

func (a *adjacency) established() bool { return a.state == ack }

func (a *adjacency) enter(state adjacencyCode) {
	a.state = state
	// Always recovered: no connection should go just because its controller came back.
	a.send(greeting{state, a.master && state == syn, uint8(period / timerUnit), recoveredAdjacency, a.self, a.peer})
}

func (a *adjacency) reset() {
	a.self.instance = a.self.instance%0xffffff + 1
	a.peer = identity{}
	a.enter(syn)
}

func (a *adjacency) tick() {
	a.prompted = false
	a.silence += period
	// The first tick may have come just after the last message.
	if a.established() && a.silence-period >= 3*a.peerPeriod {
		a.reset()
		return
	}
	a.enter(a.state)
}

func (a *adjacency) prompt() {
	if !a.prompted {
		a.prompted = true
		a.enter(a.state)
	}
}

// admit reports whether a message of another type may be taken.
func (a *adjacency) admit() bool {
	if a.established() {
		a.silence = 0
	} else {
		a.prompt()
	}
	return a.established()
}

func (a *adjacency) receive(g greeting) {
	fromPeer, toSelf := g.sender == a.peer, g.receiver == a.self // conditions B and C
	switch {
	case g.code == rstAck:
		if g.sender.instance == a.peer.instance && toSelf && a.state != syn {
			a.reset()
		}
	case g.code == syn && g.master == a.master:
	case a.established() && g.code != ack:
		a.prompt()
	case g.code == syn:
		a.verify(g, synAck)
	case g.code == synAck && toSelf:
		a.verify(g, ack)
	case g.code == ack && fromPeer && toSelf && a.state != syn:
		a.silence = 0
		if !a.established() { // otherwise the timer's ACK is the one that note 3 allows
			a.enter(ack)
		}
	default:
		a.send(greeting{rstAck, false, uint8(period / timerUnit), recoveredAdjacency, g.receiver, g.sender})
	}
}

// verify is Update Peer Verifier, and then a change of state.
func (a *adjacency) verify(g greeting, next adjacencyCode) {
	a.peer, a.peerIsNew, a.silence = g.sender, g.partitionFlag == newAdjacency, 0
	a.peerPeriod = time.Duration(max(g.timer, 1)) * timerUnit
	a.enter(next)
}
