package card

import (
	"container/list"
	"slices"

	"github.com/splice-mpls/splice/drivers/atm"
	"github.com/splice-mpls/splice/drivers/gsmp"
	"github.com/splice-mpls/splice/hal/label"
)

func (p *port) receiveCell(cell []byte) (out *port) {
	header, payload, err := atm.ParseCell(cell)
	if err != nil {
		p.counts.HeaderErrors++
		return nil
	}
	conn := p.connections[header.Circuit]
	if conn == nil {
		conn = p.connections[pathOf(header.Circuit)]
	}
	if conn == nil {
		p.counts.InvalidLabels++
		return nil
	}
	management := header.PTI&atm.Management != 0
	last := !management && header.PTI&atm.EndOfPacket != 0
	conn.countInput(func(s *gsmp.Statistics) {
		s.InputCells++
		if last {
			s.InputFrames++
			s.InputBytes += uint64(atm.PacketLength(payload))
		}
	})
	switch toATM := conn.out.port.Kind == label.KindATM; {
	case management && toATM:
		conn.relay(slices.Clone(cell), false)
	case management:
		conn.discardCells(1)
	case !p.buffer.hold(conn, cell, last):
	case toATM && (last || !conn.out.merges()):
		// Where another connection could join at any time, only whole packets leave.
		conn.relay(p.buffer.take(conn), last)
	case last:
		conn.reassemble(p.buffer.take(conn))
	}
	return conn.out.port
}

// relay sends cells on with new labels, which it writes in place.
func (c *connection) relay(cells []byte, endsPacket bool) {
	for cell := range slices.Chunk(cells, atm.CellSize) {
		header, payload, _ := atm.ParseCell(cell) // checked on arrival
		vci := c.out.label.VCI()
		if gsmp.IsPath(c.out.label) {
			vci = header.Circuit.VCI()
		}
		header.Circuit = label.ATM(c.out.label.VPI(), vci)
		atm.AppendCell(cell[:0], header, payload)
	}
	var packets uint64
	if endsPacket {
		packets = 1
	}
	c.send(burst{cells, atm.CellSize}, packets)
}

func (c *connection) reassemble(cells []byte) {
	var reassembler atm.Reassembler
	for cell := range slices.Chunk(cells, atm.CellSize) {
		header, payload, _ := atm.ParseCell(cell) // checked on arrival
		if packet, err := reassembler.Add(header.PTI, payload); err != nil {
			c.discardFrame()
		} else if packet != nil {
			c.forward(packet, 0)
		}
	}
}

// cellBufferSize is how many cells of unfinished packets one port can hold.
const cellBufferSize = 1 << 16

// cellBuffer holds the unfinished packets of a port's connections. When it is
// full the oldest goes, so circuits that stall cannot starve the others.
type cellBuffer struct {
	holders list.List // of *connection, oldest packet first
	cells   int
}

// partialPacket is a connection's share of a cellBuffer.
type partialPacket struct {
	cells     []byte
	place     *list.Element
	abandoned bool // the cells up to the end of this packet are of no use
}

// hold keeps a cell, unless its packet has been abandoned.
func (b *cellBuffer) hold(c *connection, cell []byte, last bool) (held bool) {
	if len(c.partial.cells) == atm.MaxCells*atm.CellSize {
		b.abandon(c)
	}
	if b.cells == cellBufferSize && !c.partial.abandoned {
		b.abandon(b.holders.Front().Value.(*connection))
	}
	if c.partial.abandoned {
		c.discardCells(1)
		c.partial.abandoned = !last
		return false
	}
	if c.partial.place == nil {
		c.partial.place = b.holders.PushBack(c)
	}
	c.partial.cells = append(c.partial.cells, cell...)
	b.cells++
	return true
}

// take removes and returns a connection's cells.
func (b *cellBuffer) take(c *connection) []byte {
	partial := c.partial
	if partial.place != nil {
		b.holders.Remove(partial.place)
	}
	b.cells -= len(partial.cells) / atm.CellSize
	c.partial = partialPacket{}
	return partial.cells
}

func (b *cellBuffer) abandon(c *connection) {
	c.discardCells(len(b.take(c)) / atm.CellSize)
	c.discardFrame()
	c.partial.abandoned = true
}
