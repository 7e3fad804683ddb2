package main

import (
	"encoding/binary"
	"errors"
	"fmt"
	"time"

	"github.com/splice-mpls/splice/hal/label"
	"github.com/splice-mpls/splice/ldp/wire"
)

var be = binary.BigEndian

// counter counts one kind of message.
type counter struct {
	count int
	last  time.Time // when the latest was read
}

func (c *counter) add(now time.Time) { c.count, c.last = c.count+1, now }

// roll counts each prefix of a block once, however often it is named.
type roll struct {
	counter
	prefixes block
	seen     []bool
}

func newRoll(prefixes block) roll {
	return roll{prefixes: prefixes, seen: make([]bool, prefixes.count)}
}

func (r *roll) mark(i int, now time.Time) {
	if !r.seen[i] {
		r.seen[i] = true
		r.add(now)
	}
}

// tally is what a peer has heard. It has a parser of its own, which reads only
// what it counts, so that the peer is never what is being measured.
type tally struct {
	keepAlives, answers counter
	mappings, releases  roll
}

var errMalformed = errors.New("the daemon sent a malformed PDU")

// scan counts the whole PDUs at the start of stream, and returns the rest.
func (t *tally) scan(stream []byte, now time.Time) (rest []byte, err error) {
	const pduHeader, messageHeader = 10, 8
	for {
		pdu, rest := cut(stream)
		if pdu == nil {
			return stream, nil
		}
		if stream = rest; len(pdu) < pduHeader {
			return nil, errMalformed
		}
		for messages := pdu[pduHeader:]; len(messages) > 0; {
			var message []byte
			if message, messages = cut(messages); len(message) < messageHeader {
				return nil, errMalformed
			}
			if err := t.note(wire.MessageType(be.Uint16(message)), message[messageHeader:], now); err != nil {
				return nil, err
			}
		}
	}
}

// cut takes off a PDU, a message or a TLV, which all begin alike. If it is not
// all there, first is nil.
func cut(b []byte) (first, rest []byte) {
	if len(b) >= 4 {
		if end := 4 + int(be.Uint16(b[2:])); end <= len(b) {
			return b[:end], b[end:]
		}
	}
	return nil, b
}

func (t *tally) note(kind wire.MessageType, body []byte, now time.Time) error {
	switch kind {
	case wire.KeepAlive:
		t.keepAlives.add(now)
	case wire.Notification:
		const fatal = 1 << 31
		if len(body) >= 8 && be.Uint32(body[4:])&fatal != 0 {
			return fmt.Errorf("the daemon ended the session: %v", wire.StatusCode(be.Uint32(body[4:])<<2>>2))
		}
	case wire.LabelMapping:
		host, value := hostBinding(body)
		if i, ours := t.mappings.prefixes.index(host); ours && value >= label.MinGeneric {
			t.mappings.mark(i, now)
		}
	case wire.LabelRelease:
		host, value := hostBinding(body)
		if i, ours := t.releases.prefixes.index(host); ours && value == labelFor(i) {
			t.releases.mark(i, now)
		} else if host == marker.first {
			t.answers.add(now)
		}
	}
	return nil
}

// hostBinding reads a FEC TLV with one IPv4 host prefix and then a Generic
// Label TLV. It returns zero for what is not there.
func hostBinding(body []byte) (host, value uint32) {
	const hostFEC, genericLabel = 0x0100_0008_02_0001_20, 0x0200_0004
	if len(body) >= 12 && be.Uint64(body) == hostFEC {
		host = be.Uint32(body[8:])
	}
	if len(body) >= 20 && be.Uint32(body[12:]) == genericLabel {
		value = be.Uint32(body[16:])
	}
	return host, value
}
