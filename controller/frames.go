package controller

import (
	"context"
	"errors"
	"time"

	"go.uber.org/zap"

	"github.com/splice-mpls/splice/controller/internal/punt"
	"github.com/splice-mpls/splice/hal"
)

const (
	longestFrame = 1 << 16

	// A frame waits this long for a busy device, while the host queues the rest.
	busyPause    = time.Millisecond
	busyAttempts = 100

	// At shutdown the ports stay open until they have been quiet for one of
	// these periods, or for all of them at most.
	drainPeriod  = 50 * time.Millisecond
	drainPeriods = 20
)

// receive queues a packet for the host, unless it is over a limit.
func (p *port) receive(packet hal.Packet) {
	forHost := punt.FromEthernet
	if p.spec.HasCircuits() {
		forHost = punt.FromCircuit
	}
	if frame, ok := forHost(packet, p.controller.view.isLocal); ok {
		p.punted.Put(frame)
	}
}

func (p *port) carryToHost(ctx context.Context) {
	for {
		frame, ok := p.punted.Take(ctx)
		if !ok {
			return
		}
		_, err := p.host.Write(frame)
		p.noteLoss(err)
	}
}

// carryToDevice returns why the port can no longer be read.
func (p *port) carryToDevice(ctx context.Context) error {
	buffer := make([]byte, longestFrame)
	for {
		length, err := p.host.Read(buffer)
		if err != nil {
			return err
		}
		p.noteLoss(p.send(ctx, buffer[:length]))
		p.sent.Add(1)
	}
}

func (p *port) send(ctx context.Context, frame []byte) (err error) {
	for range busyAttempts {
		if err = p.device.driver.Send(p.id, frame); !errors.Is(err, hal.ErrBusy) || ctx.Err() != nil {
			break
		}
		time.Sleep(busyPause)
	}
	return err
}

// noteLoss keeps to the debug level: a link or device that is down is logged once elsewhere.
func (p *port) noteLoss(err error) {
	if err != nil {
		p.log.Debug("frame lost", zap.Error(err))
	}
}

// drainPorts lets the sessions' last segments out. The host cannot say when a
// closed connection has sent everything, so silence has to stand for that.
func (c *Controller) drainPorts() {
	if len(c.ports) == 0 {
		return
	}
	for range drainPeriods {
		before := c.framesSent()
		time.Sleep(drainPeriod)
		if c.framesSent() == before {
			return
		}
	}
}

func (c *Controller) framesSent() (count uint64) {
	for _, p := range c.ports {
		count += p.sent.Load()
	}
	return count
}
