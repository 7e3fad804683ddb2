package gsmp

import (
	"github.com/splice-mpls/splice/hal"
	"github.com/splice-mpls/splice/hal/label"
)

// Branch adds or deletes a connection (section 4.1). Adding a branch that is
// already there succeeds, even on a full port.
type Branch struct {
	Session uint32 // of the input port; for DeleteAllOutput, of the output port
	In, Out Endpoint
}

// adaptation sets the N flag between ports of one type. The card knows the rest.
func adaptation(in, out Endpoint) uint32 { return flag(in.Label.Kind() == out.Label.Kind(), 1<<25) }

func (c Branch) appendTo(b []byte) []byte {
	b = appendWords(b, c.Session, 0, uint32(c.In.Port), 0, uint32(c.Out.Port), 0, adaptation(c.In, c.Out))
	return c.Out.appendLabel(c.In.appendLabel(b))
}

func (r *reader) branch() Branch {
	session, _, in, _, out, _, _ := r.word(), r.word(), r.portID(), r.word(), r.portID(), r.word(), r.word()
	return Branch{Session: session, In: r.endpoint(in), Out: r.endpoint(out)}
}

// Move changes a connection's output in one step (section 4.8).
type Move struct {
	Session      uint32 // of the input port
	In, Old, New Endpoint
}

func (m Move) appendTo(b []byte) []byte {
	b = appendWords(b, m.Session, uint32(m.In.Port), 0, uint32(m.Old.Port), uint32(m.New.Port), 0, adaptation(m.In, m.New))
	return m.New.appendLabel(m.Old.appendLabel(m.In.appendLabel(b)))
}

func (r *reader) move() Move {
	session, in, _, from, to, _, _ := r.word(), r.portID(), r.word(), r.portID(), r.portID(), r.word(), r.word()
	return Move{Session: session, In: r.endpoint(in), Old: r.endpoint(from), New: r.endpoint(to)}
}

// Query asks for statistics or connections. The flags are for ReportConnections,
// which fails with [GeneralFailure] if nothing matches.
type Query struct {
	In   Endpoint
	All  bool // every connection that starts at In.Port
	Path bool // whatever is on In's virtual path
}

func (q Query) appendTo(b []byte) []byte {
	return appendLabel(appendWords(b, uint32(q.In.Port)), q.In.Label, q.In.WideDLCI, flag(q.All, flagThird)|flag(q.Path, flagFourth))
}

func (r *reader) query() Query {
	in, flags := r.label(r.portID())
	return Query{In: in, All: flags&flagThird != 0, Path: flags&flagFourth != 0}
}

// Report lists connections that start at one port (section 7.3). A card should
// list them in the same order each time, so that a lost part is quickly mended.
type Report struct {
	Port      hal.PortID
	Sequence  uint32 // set by [Message.Respond]
	All, Path bool   // as in the Query
	Records   []Record
}

// Record is one branch. A virtual path has VCI 0 at both ends.
type Record struct{ In, Out Endpoint }

const (
	recordAll    = 1 << 31
	recordPath   = 1 << 30
	recordIsPath = 1 << 29
)

// IsPath reports whether l stands for a whole ATM virtual path.
func IsPath(l label.Label) bool { return l.Kind() == label.KindATM && l.VCI() == 0 }

func (p Report) appendTo(b []byte) []byte {
	b = appendWords(b, uint32(p.Port), p.Sequence)
	flags := flag(p.All, recordAll) | flag(p.Path, recordPath)
	for _, record := range p.Records {
		branch := record.Out.appendLabel(appendWords(make([]byte, 0, 12), uint32(record.Out.Port)))
		b = appendWords(b, flags|flag(IsPath(record.In.Label), recordIsPath)|1<<16|uint32(len(branch)))
		b = append(record.In.appendLabel(b), branch...)
		flags = 0
	}
	return b
}

func (r *reader) report() Report {
	p := Report{Port: r.portID(), Sequence: r.word()}
	for len(r.data) > 0 {
		head, in := r.word(), r.endpoint(p.Port)
		count := head >> 16 & 0x1fff
		if p.Records == nil {
			p.All, p.Path = head&recordAll != 0, head&recordPath != 0
		}
		r.within(head&0xffff, func(r *reader) {
			r.failed = count == 0
			for ; count > 0 && !r.failed; count-- {
				record := Record{in, r.endpoint(r.portID())}
				if head&recordIsPath != 0 && in.Label.Kind() == label.KindATM && record.Out.Label.Kind() == label.KindATM {
					record.In.Label, record.Out.Label = label.ATM(in.Label.VPI(), 0), label.ATM(record.Out.Label.VPI(), 0)
				}
				p.Records = append(p.Records, record)
			}
		})
	}
	return p
}

func (p Report) split() (parts []Body) {
	const perPart = (MaxMessage - headerLength - 8) / 24
	for rest := p.Records; len(rest) > 0 || parts == nil; {
		n := min(len(rest), perPart)
		p.Sequence, p.Records, rest = uint32(len(parts)), rest[:n], rest[n:]
		parts = append(parts, p)
	}
	return parts
}
