// Package tables holds the entries of whatever tables a P4Info describes, and
// takes P4Runtime's reads and writes of them with the error codes of bmv2.
// Keys may be exact or longest-prefix.
package tables

import (
	"strings"

	p4info "github.com/p4lang/p4runtime/go/p4/config/v1"
	p4v1 "github.com/p4lang/p4runtime/go/p4/v1"
	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/status"
)

// Set is the tables of one program. It is safe for concurrent use.
type Set struct {
	tables  []*Table
	actions map[uint32]*action
}

// maxBits bounds the memory that one field of a P4Info can ask for.
const maxBits = 1024

// Verify refuses a P4Info that [New] cannot take.
func Verify(info *p4info.P4Info) error {
	var widths []int32
	for _, table := range info.GetTables() {
		for _, field := range table.GetMatchFields() {
			widths = append(widths, field.GetBitwidth())
		}
	}
	for _, action := range info.GetActions() {
		for _, param := range action.GetParams() {
			widths = append(widths, param.GetBitwidth())
		}
	}
	for _, bits := range widths {
		if bits < 1 || bits > maxBits {
			return status.Errorf(codes.Unknown, "the P4Info has a field of %d bits; the range is 1 to %d", bits, maxBits)
		}
	}
	return nil
}

// New returns empty tables for a P4Info that passed [Verify].
func New(info *p4info.P4Info) *Set {
	set := &Set{actions: map[uint32]*action{}}
	for _, a := range info.GetActions() {
		set.actions[a.GetPreamble().GetId()] = newAction(a)
	}
	counted := map[uint32]bool{}
	for _, counter := range info.GetDirectCounters() {
		counted[counter.GetDirectTableId()] = true
	}
	for _, t := range info.GetTables() {
		set.tables = append(set.tables, &Table{
			info:    t,
			counted: counted[t.GetPreamble().GetId()],
			size:    int(t.GetSize()),
			entries: map[key]*Entry{},
		})
	}
	return set
}

// Named returns the table whose name ends in name, or nil.
func (s *Set) Named(name string) *Table {
	for _, t := range s.tables {
		if shortName(t.info.GetPreamble()) == name {
			return t
		}
	}
	return nil
}

// Inherit copies in the entries of old.
func (s *Set) Inherit(old *Set) error {
	for _, t := range old.tables {
		for _, entry := range t.all() {
			if err := s.writeEntry(p4v1.Update_INSERT, t.describe(entry)); err != nil {
				return err
			}
		}
	}
	return nil
}

func (s *Set) table(id uint32) (*Table, error) {
	for _, t := range s.tables {
		if t.id() == id {
			return t, nil
		}
	}
	return nil, invalid("no table has the ID %d", id)
}

// shortName leaves out the controls that enclose a declaration.
func shortName(preamble *p4info.Preamble) string {
	name := preamble.GetName()
	return name[strings.LastIndexByte(name, '.')+1:]
}

func invalid(format string, args ...any) error {
	return status.Errorf(codes.InvalidArgument, format, args...)
}
