package p4rt

import (
	"bytes"
	"fmt"
	"math"
	"net/netip"

	p4v1 "github.com/p4lang/p4runtime/go/p4/v1"

	"github.com/splice-mpls/splice/hal"
	"github.com/splice-mpls/splice/hal/label"
)

func invalid(format string, args ...any) error {
	return fmt.Errorf("%w: %s", hal.ErrInvalid, fmt.Sprintf(format, args...))
}

// encodeKey returns a table entry that has only its key.
func (s *schema) encodeKey(key hal.Key) (*p4v1.TableEntry, error) {
	t := s.table(key)
	if t == nil {
		return nil, invalid("a P4 switch has no such table")
	}
	match, err := t.encodeMatch(key)
	return &p4v1.TableEntry{TableId: t.id, Match: match}, err
}

func (t *table) encodeMatch(key hal.Key) ([]*p4v1.FieldMatch, error) {
	number := key.ID
	switch t.holds {
	case hal.Routes:
		return t.encodePrefix(key.Prefix)
	case hal.Labels:
		if key.Label.Kind() != label.KindGeneric {
			return nil, invalid("a P4 switch takes only generic labels")
		}
		number = key.Label.Value()
	}
	value, err := t.key.encode(uint64(number))
	return []*p4v1.FieldMatch{{FieldId: t.key.id, FieldMatchType: &p4v1.FieldMatch_Exact_{
		Exact: &p4v1.FieldMatch_Exact{Value: value},
	}}}, err
}

func (t *table) encodePrefix(prefix netip.Prefix) ([]*p4v1.FieldMatch, error) {
	if !prefix.IsValid() || prefix != prefix.Masked() {
		return nil, invalid("the pipeline takes only prefixes without host bits")
	}
	if prefix.Bits() == 0 {
		return nil, nil // a field that matches everything must be left out
	}
	value := prefix.Addr().AsSlice()
	for len(value) > 1 && value[0] == 0 { // the canonical form is the shortest
		value = value[1:]
	}
	return []*p4v1.FieldMatch{{FieldId: t.key.id, FieldMatchType: &p4v1.FieldMatch_Lpm{
		Lpm: &p4v1.FieldMatch_LPM{Value: value, PrefixLen: int32(prefix.Bits())},
	}}}, nil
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
