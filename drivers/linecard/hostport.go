package linecard

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"net"
	"sync/atomic"
	"syscall"
	"time"

	"github.com/splice-mpls/splice/drivers/atm"
	"github.com/splice-mpls/splice/drivers/framerelay"
	"github.com/splice-mpls/splice/drivers/gsmp"
	"github.com/splice-mpls/splice/hal"
	"github.com/splice-mpls/splice/hal/label"
)

const (
	largestDatagram = 65507 // that UDP can carry
	sendQueue       = 1024
)

// channels holds the kind of each channel's circuit, for the path of packets.
type channels [hal.MaxChannel + 1]atomic.Uint32

func (c *channels) set(channel hal.PortID, kind label.Kind) { c[channel].Store(uint32(kind)) }

func (c *channels) encapsulation(channel hal.PortID) (e encapsulation, ok bool) {
	if validChannel(channel) {
		e, ok = encapsulations[label.Kind(c[channel].Load())]
	}
	return e, ok
}

// encapsulation is how IP travels on a control circuit.
type encapsulation struct {
	wrap   func(dst, ip []byte) []byte
	unwrap func(payload []byte) (ip []byte, ok bool)
}

var encapsulations = map[label.Kind]encapsulation{
	label.KindATM:  {atm.AppendLLC, atm.CutLLC},                   // RFC 2684
	label.KindDLCI: {framerelay.AppendNLPID, framerelay.CutNLPID}, // RFC 2427
}

// hostPort carries packets between the host and the card: see [gsmp.AppendDatagram].
type hostPort struct {
	conn     net.Conn
	channels *channels
	queue    chan []byte
}

// newHostPort announces the host at once, so that the card knows where to send
// by the time that the first circuit is written.
func newHostPort(conn net.Conn, channels *channels) *hostPort {
	h := &hostPort{conn: conn, channels: channels, queue: make(chan []byte, sendQueue)}
	h.announce()
	return h
}

func (h *hostPort) announce() { h.write(gsmp.AppendDatagram(nil, label.Generic(0), nil)) }

// write may lose the datagram, as the line beyond the card may.
func (h *hostPort) write(datagram []byte) { _, _ = h.conn.Write(datagram) }

func (h *hostPort) send(channel hal.PortID, ip []byte) error {
	e, ok := h.channels.encapsulation(channel)
	if !ok {
		return fmt.Errorf("%w: channel %d has no control circuit", hal.ErrInvalid, channel)
	}
	if len(ip) == 0 || ip[0]>>4 != 4 && ip[0]>>4 != 6 {
		return fmt.Errorf("%w: a control circuit carries only IPv4 and IPv6", hal.ErrInvalid)
	}
	datagram := e.wrap(gsmp.AppendDatagram(nil, label.Generic(controlBase+uint32(channel)), nil), ip)
	if len(datagram) > largestDatagram {
		return fmt.Errorf("%w: a packet of %d bytes is too long for the host port", hal.ErrInvalid, len(ip))
	}
	select {
	case h.queue <- datagram:
		return nil
	default:
		return hal.ErrBusy
	}
}

// transmit sends until ctx ends, and closes the port.
func (h *hostPort) transmit(ctx context.Context) {
	context.AfterFunc(ctx, func() { _ = h.conn.Close() }) // nothing more is wanted of it
	announcements := time.NewTicker(time.Second)
	defer announcements.Stop()
	for {
		select {
		case datagram := <-h.queue:
			h.write(datagram)
		case <-announcements.C:
			h.announce()
		case <-ctx.Done():
			return
		}
	}
}

// receive delivers packets until the port fails or is closed.
func (h *hostPort) receive(listener hal.Listener) error {
	for buffer := make([]byte, 1<<16); ; {
		size, err := h.conn.Read(buffer)
		if _, bounced := errors.AsType[syscall.Errno](err); bounced {
			continue // an ICMP error for something sent: the card is not listening yet
		}
		if err != nil {
			return fmt.Errorf("host port: %w", err)
		}
		if packet, ok := h.parse(buffer[:size]); ok {
			packet.Frame = bytes.Clone(packet.Frame)
			listener.Received(packet)
		}
	}
}

func (h *hostPort) parse(datagram []byte) (hal.Packet, bool) {
	l, payload, _ := gsmp.CutDatagram(datagram) // a bad one has no label, and so no channel
	if channel, ok := channelOf(l, labelledBase); ok {
		return hal.Packet{Port: channel, Reason: hal.PuntHost, Frame: payload}, len(payload) > 0
	}
	channel, _ := channelOf(l, controlBase)
	e, ok := h.channels.encapsulation(channel)
	if ok {
		payload, ok = e.unwrap(payload)
	}
	return hal.Packet{Port: channel, Reason: hal.PuntControl, Frame: payload}, ok
}
