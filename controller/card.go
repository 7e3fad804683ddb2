package controller

import (
	"context"

	"go.uber.org/zap"

	"github.com/splice-mpls/splice/controller/config"
	"github.com/splice-mpls/splice/controller/fib"
	"github.com/splice-mpls/splice/controller/internal/punt"
	"github.com/splice-mpls/splice/hal"
)

func (d *device) isCard() bool { return d.spec.Driver == config.LineCard }

// asCard describes the card to the fib.
func (d *device) asCard() *fib.Card {
	card := new(fib.Card)
	for channel, p := range d.ports {
		control := hal.Control{Channel: channel, At: hal.Endpoint{Port: p.spec.Port, Label: p.spec.Control()}}
		card.Lines = append(card.Lines, fib.Line{Interface: p.spec.Name, Control: control})
	}
	if f := d.spec.Fabric; f != nil {
		card.Fabric = &fib.Fabric{Port: f.CardPort, Switch: fib.DeviceName(f.Switch), SwitchPort: f.Port}
	}
	return card
}

// followLimits fits the offers to the card each time that it connects.
func (d *device) followLimits(ctx context.Context) {
	c := d.controller
	for {
		select {
		case <-d.described:
		case <-ctx.Done():
			return
		}
		d.mu.Lock()
		ports := d.description.Ports
		d.mu.Unlock()
		warnings, err := c.ranges.SetCard(ctx, c.speaker, d.spec.Name, ports)
		if err != nil && ctx.Err() == nil {
			warnings = append(warnings, err)
		}
		for _, warning := range warnings {
			d.log.Warn("the card does not fit the configuration", zap.Error(warning))
		}
	}
}

// receiveFromFabric takes a packet that came from this card and that the switch
// passed up. Which of the card's links it arrived on is no longer known, so the
// host gets it on the first that works.
func (d *device) receiveFromFabric(packet hal.Packet) {
	labelled, ok := punt.UnderEthernet(packet)
	for channel := hal.PortID(1); ok && d.ports[channel] != nil; channel++ {
		if p := d.ports[channel]; d.controller.view.link(p.spec.Name).Up {
			p.receive(labelled)
			return
		}
	}
}
