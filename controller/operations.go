package controller

import (
	"context"
	"slices"

	"github.com/splice-mpls/splice/controller/fib"
	"github.com/splice-mpls/splice/controller/internal/apiserver"
	"github.com/splice-mpls/splice/controller/internal/lspping"
	"github.com/splice-mpls/splice/hal"
	"github.com/splice-mpls/splice/ldp"
)

func (c *Controller) deviceNamed(name string) (*device, error) {
	i := slices.IndexFunc(c.devices, func(d *device) bool { return string(d.spec.Name) == name })
	if i < 0 {
		return nil, apiserver.ErrNoDevice
	}
	return c.devices[i], nil
}

func (b backend) Operator(name string) (hal.Operator, error) {
	d, err := b.deviceNamed(name)
	if err != nil {
		return nil, err
	}
	if operator, ok := d.driver.(hal.Operator); ok {
		return operator, nil
	}
	return nil, hal.ErrUnsupported
}

func (b backend) Resync(ctx context.Context, name string) (fib.Drift, error) {
	d, err := b.deviceNamed(name)
	if err == nil {
		err = b.awaitStart(ctx)
	}
	if err != nil {
		return fib.Drift{}, err
	}
	return b.fib.Resync(ctx, d.name())
}

func (b backend) PuntLimits() (all []ldp.LimitStatus) {
	for _, p := range b.ports {
		rates, drops, name := p.punted.Rates(), p.punted.Drops(), p.spec.Name
		all = append(all,
			ldp.LimitStatus{Name: "routing-rate", Interface: name, Value: rates.Routing, Refusals: drops.Routing},
			ldp.LimitStatus{Name: "other-rate", Interface: name, Value: rates.Other, Refusals: drops.Other},
			ldp.LimitStatus{Name: "sender-rate", Interface: name, Value: rates.Sender, Refusals: drops.Sender},
			ldp.LimitStatus{Name: "punt-queue", Interface: name, Refusals: drops.Queue})
	}
	if len(b.ports) > 0 {
		all = append(all, ldp.LimitStatus{Name: "lsp-ping-rate", Value: lspping.Rate, Refusals: b.pinger.Refusals()})
	}
	return all
}
