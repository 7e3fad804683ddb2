package card

import (
	"slices"

	"github.com/splice-mpls/splice/drivers/atm"
	"github.com/splice-mpls/splice/drivers/framerelay"
	"github.com/splice-mpls/splice/drivers/gsmp"
	"github.com/splice-mpls/splice/hal/label"
)

// receive switches what has arrived, and returns the port that may have
// something to send for it.
func (p *port) receive(datagram []byte) (out *port) {
	if !p.carries() {
		return nil
	}
	if p.Kind == label.KindATM {
		return p.receiveCell(datagram)
	}
	address, packet, ok := p.parseFrame(datagram)
	if !ok {
		p.counts.HeaderErrors++
		return nil
	}
	conn := p.connections[address.DLCI]
	if conn == nil {
		p.counts.InvalidLabels++
		return nil
	}
	conn.countInput(func(s *gsmp.Statistics) {
		s.InputFrames++
		s.InputBytes += uint64(len(packet))
	})
	conn.forward(packet, address.Flags)
	return conn.out.port
}

// parseFrame gives the label of any kind of frame in the place of a DLCI.
func (p *port) parseFrame(frame []byte) (address framerelay.Address, packet []byte, ok bool) {
	switch {
	case p.isHost():
		address.DLCI, packet, ok = gsmp.CutDatagram(frame)
	case p.isFabric():
		address.DLCI, packet, ok = parseFabricFrame(frame)
	default:
		var err error
		address, packet, err = framerelay.ParseFrame(frame)
		ok = err == nil && address.Wide == p.WideDLCI
	}
	return address, packet, ok
}

// forward sends a whole packet on the connection's output.
func (c *connection) forward(packet []byte, flags framerelay.Flags) {
	to := c.out.port
	if c.in.port.isFabric() && to.isLine() {
		packet = appendRelabelled(nil, placeholder, packet)
	}
	switch {
	case to.isHost():
		c.send(single(gsmp.AppendDatagram(nil, c.out.label, packet)), 1)
	case to.Kind == label.KindDLCI:
		address := framerelay.Address{DLCI: c.out.label, Wide: to.WideDLCI, Flags: flags}
		c.send(single(append(framerelay.AppendAddress(nil, address), packet...)), 1)
	case to.Kind == label.KindATM:
		cells, err := atm.Segment(c.out.label, packet)
		if err != nil {
			c.discardFrame()
			return
		}
		c.send(burst{cells, atm.CellSize}, 1)
	case len(packet) < shimSize:
		c.discardFrame()
	default:
		c.send(single(appendRelabelled(slices.Clip(toSwitch), c.out.label, packet)), 1)
	}
}

// send queues a burst in which the given number of packets end.
func (c *connection) send(b burst, packets uint64) {
	to := c.out.port
	var cells uint64
	if to.Kind == label.KindATM {
		cells = uint64(len(b.data) / atm.CellSize)
	}
	sent := to.carries() && to.outbox.put(b)
	for _, s := range [...]*gsmp.Statistics{&c.counts, &to.counts} {
		if sent {
			s.OutputCells += cells
			s.OutputFrames += packets
		} else {
			s.OutputCellDiscards += cells
			s.OutputFrameDiscards += packets
		}
	}
}

func (c *connection) countInput(count func(*gsmp.Statistics)) {
	count(&c.counts)
	count(&c.in.port.counts)
}

func (c *connection) discardFrame() {
	c.countInput(func(s *gsmp.Statistics) { s.InputFrameDiscards++ })
}

func (c *connection) discardCells(cells int) {
	c.countInput(func(s *gsmp.Statistics) { s.InputCellDiscards += uint64(cells) })
}
