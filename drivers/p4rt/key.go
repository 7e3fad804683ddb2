package p4rt

import (
	"bytes"
	"fmt"
	"math"
	"net/netip"

	p4v1 "github.com/p4lang/p4runtime/go/p4/v1"
	"google.golang.org/protobuf/proto"

	"github.com/splice-mpls/splice/hal"
	"github.com/splice-mpls/splice/hal/label"
)

func invalid(format string, args ...any) error {
	return fmt.Errorf("%w: %s", hal.ErrInvalid, fmt.Sprintf(format, args...))
}

// encodeKey returns a table entry that has only its key.
func (s *schema) encodeKey(key hal.Key) (*p4v1.TableEntry, error) {
	var m message
	if err := s.writeKey(&m, key); err != nil {
		return nil, err
	}
	entry := new(p4v1.TableEntry)
	return entry, proto.Unmarshal(m, entry)
}

// writeKey writes a table entry's table and match.
func (s *schema) writeKey(m *message, key hal.Key) (err error) {
	t, number := s.table(key), key.ID
	switch {
	case t == nil:
		return invalid("a P4 switch has no such table")
	case t.holds == hal.Routes:
		m.number(entryTable, uint64(t.id))
		return t.writePrefix(m, key.Prefix)
	case t.holds == hal.Labels && key.Label.Kind() != label.KindGeneric:
		return invalid("a P4 switch takes only generic labels")
	case t.holds == hal.Labels:
		number = key.Label.Value()
	}
	m.number(entryTable, uint64(t.id))
	m.nest(entryMatch, func() {
		m.number(matchField, uint64(t.key.id))
		m.nest(matchExact, func() { err = t.key.write(m, matchValue, uint64(number)) })
	})
	return err
}

func (t *table) writePrefix(m *message, prefix netip.Prefix) error {
	if !prefix.IsValid() || prefix != prefix.Masked() {
		return invalid("the pipeline takes only prefixes without host bits")
	}
	if prefix.Bits() == 0 {
		return nil // a field that matches everything must be left out
	}
	address := prefix.Addr().As16()
	m.nest(entryMatch, func() {
		m.number(matchField, uint64(t.key.id))
		m.nest(matchLPM, func() {
			m.digits(matchValue, address[len(address)-prefix.Addr().BitLen()/8:])
			m.number(matchLength, uint64(prefix.Bits()))
		})
	})
	return nil
}

// decodePrefix returns the zero Prefix for a match that is too long.
func (t *table) decodePrefix(value []byte, bits int32) netip.Prefix {
	whole, digits := make([]byte, t.key.width/8), bytes.TrimLeft(value, "\x00")
	if len(digits) > len(whole) {
		return netip.Prefix{}
	}
	copy(whole[len(whole)-len(digits):], digits)
	address, _ := netip.AddrFromSlice(whole)
	return netip.PrefixFrom(address, int(bits))
}

// decodeKey reports false for a key that the table cannot hold.
func (t *table) decodeKey(entry *p4v1.TableEntry) (hal.Key, bool) {
	key, matches := hal.Key{Table: t.holds}, entry.GetMatch()
	if t.holds == hal.Routes && len(matches) == 0 {
		key.Prefix = t.decodePrefix(nil, 0)
		return key, true
	}
	if len(matches) != 1 || matches[0].GetFieldId() != t.key.id {
		return key, false
	}
	if t.holds == hal.Routes {
		lpm := matches[0].GetLpm()
		key.Prefix = t.decodePrefix(lpm.GetValue(), lpm.GetPrefixLen())
		return key, len(lpm.GetValue()) > 0 && key.Prefix.IsValid() && key.Prefix == key.Prefix.Masked()
	}
	number, ok := t.key.decode(matches[0].GetExact().GetValue())
	if t.holds == hal.Labels {
		key.Label = label.Generic(uint32(number))
		return key, ok && number <= label.MaxGeneric
	}
	key.ID = uint32(number)
	return key, ok && number <= math.MaxUint32
}
