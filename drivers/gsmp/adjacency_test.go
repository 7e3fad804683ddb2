package gsmp

import (
	"bytes"
	"testing"

	"github.com/splice-mpls/splice/hal"
)

// synVector is a master's SYN for a recovered adjacency (RFC 3292 section 11.1).
const synVector = "030a0a81 01020304 05060000 00000000 00000009 00000000 02000008 00000000"

func TestTheFirstGreetingAsksToKeepConnections(t *testing.T) {
	var sent []byte
	a := adjacency{master: true, self: identity{hal.MAC{1, 2, 3, 4, 5, 6}, 9, 7}, send: func(g greeting) { sent = g.bytes() }}
	if a.reset(); !bytes.Equal(sent, fromHex(synVector)) {
		t.Errorf("sent %x, want %s", sent, synVector)
	}
}

// The rows are those of section 11.2.1, and then its rules for RSTACK.
func TestStateTables(t *testing.T) {
	self, peer, stranger := identity{instance: 1}, identity{instance: 2}, identity{instance: 3}
	const nothing = 0
	for _, row := range []struct {
		state, code adjacencyCode
		from, to    identity
		reply, next adjacencyCode
	}{
		{syn, synAck, peer, self, ack, ack},
		{syn, synAck, peer, stranger, rstAck, syn},
		{syn, syn, peer, identity{}, synAck, synAck},
		{syn, ack, peer, self, rstAck, syn},
		{synAck, synAck, peer, self, ack, ack},
		{synAck, synAck, peer, stranger, rstAck, synAck},
		{synAck, syn, peer, identity{}, synAck, synAck},
		{synAck, ack, peer, self, ack, ack},
		{synAck, ack, stranger, self, rstAck, synAck},
		{ack, syn, stranger, identity{}, ack, ack},
		{ack, synAck, peer, self, ack, ack},
		{ack, ack, peer, self, nothing, ack},
		{ack, ack, peer, stranger, rstAck, ack},
		{ack, rstAck, peer, self, syn, syn},
		{ack, rstAck, stranger, self, nothing, ack},
		{syn, rstAck, peer, self, nothing, syn},
	} {
		var reply adjacencyCode
		a := adjacency{master: true, state: row.state, self: self, peer: peer, send: func(g greeting) { reply = g.code }}
		if a.receive(greeting{code: row.code, sender: row.from, receiver: row.to}); reply != row.reply || a.state != row.next {
			t.Errorf("%+v: replied %d and entered %d", row, reply, a.state)
		}
	}
}

func TestALoopedLineMakesNoAdjacency(t *testing.T) {
	var sent []greeting
	a := adjacency{master: true, send: func(g greeting) { sent = append(sent, g) }}
	a.reset()
	if a.receive(sent[0]); len(sent) != 1 || a.state != syn {
		t.Errorf("sent %+v", sent)
	}
}

func TestSilenceOfThreePeriodsEndsAnAdjacency(t *testing.T) {
	a := adjacency{state: ack, peerPeriod: 2 * period, send: func(greeting) {}}
	for range 6 {
		a.tick()
	}
	if !a.established() {
		t.Fatal("it ended early")
	}
	if a.tick(); a.established() {
		t.Error("it did not end")
	}
}
