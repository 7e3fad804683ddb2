package tables

import (
	"math/big"
	"slices"

	p4info "github.com/p4lang/p4runtime/go/p4/config/v1"
	p4v1 "github.com/p4lang/p4runtime/go/p4/v1"
	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/status"
)

// key is an entry's match, in the one form that all of its spellings share.
type key struct {
	values string // every field at full width, in the P4Info's order
	length int    // of the prefix, if a field is one
}

func (t *Table) parseKey(entry *p4v1.TableEntry) (key, error) {
	var k key
	unused := len(entry.GetMatch())
	for _, field := range t.info.GetMatchFields() {
		var match *p4v1.FieldMatch
		if i := slices.IndexFunc(entry.GetMatch(), func(m *p4v1.FieldMatch) bool { return m.GetFieldId() == field.GetId() }); i >= 0 {
			match = entry.GetMatch()[i]
			unused--
		}
		value := make([]byte, width(field.GetBitwidth()))
		var err error
		switch field.GetMatchType() {
		case p4info.MatchField_EXACT:
			err = parseExact(value, field, match)
		case p4info.MatchField_LPM:
			k.length, err = parsePrefix(value, field, match)
		default:
			err = status.Errorf(codes.Unimplemented, "this switch has no %v matches", field.GetMatchType())
		}
		if err != nil {
			return key{}, err
		}
		k.values += string(value)
	}
	if unused != 0 {
		return key{}, invalid("the key has an unknown or repeated field")
	}
	if entry.GetPriority() > 0 {
		return key{}, invalid("the table takes no priority")
	}
	return k, nil
}

func parseExact(value []byte, field *p4info.MatchField, match *p4v1.FieldMatch) error {
	if match.GetExact() == nil {
		return invalid("field %q needs an exact match", field.GetName())
	}
	return Fill(value, match.GetExact().GetValue(), field.GetBitwidth())
}

func parsePrefix(value []byte, field *p4info.MatchField, match *p4v1.FieldMatch) (length int, err error) {
	if match == nil {
		return 0, nil
	}
	prefix, bitwidth := match.GetLpm(), field.GetBitwidth()
	if prefix.GetPrefixLen() < 1 || prefix.GetPrefixLen() > bitwidth {
		return 0, invalid("field %q needs a prefix of 1 to %d bits; to match everything, leave it out", field.GetName(), bitwidth)
	}
	if err := Fill(value, prefix.GetValue(), bitwidth); err != nil {
		return 0, err
	}
	number := new(big.Int).SetBytes(value)
	if number.Sign() != 0 && number.TrailingZeroBits() < uint(bitwidth-prefix.GetPrefixLen()) {
		return 0, invalid("field %q has bits set beyond its prefix", field.GetName())
	}
	return int(prefix.GetPrefixLen()), nil
}

// describeKey is the inverse of parseKey.
func (t *Table) describeKey(k key) *p4v1.TableEntry {
	entry := &p4v1.TableEntry{TableId: t.id()}
	rest := []byte(k.values)
	for _, field := range t.info.GetMatchFields() {
		size := width(field.GetBitwidth())
		value := Canonical(rest[:size])
		rest = rest[size:]
		match := &p4v1.FieldMatch{FieldId: field.GetId()}
		switch {
		case field.GetMatchType() == p4info.MatchField_EXACT:
			match.FieldMatchType = &p4v1.FieldMatch_Exact_{Exact: &p4v1.FieldMatch_Exact{Value: value}}
		case k.length > 0:
			match.FieldMatchType = &p4v1.FieldMatch_Lpm{Lpm: &p4v1.FieldMatch_LPM{Value: value, PrefixLen: int32(k.length)}}
		default:
			continue
		}
		entry.Match = append(entry.Match, match)
	}
	return entry
}
