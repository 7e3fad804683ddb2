package controller

import (
	"cmp"
	"context"
	"crypto/sha256"
	"fmt"
	"math"
	"net/netip"
	"sync"
	"sync/atomic"

	"go.uber.org/zap"

	"github.com/splice-mpls/splice/controller/config"
	"github.com/splice-mpls/splice/controller/host"
	"github.com/splice-mpls/splice/controller/internal/police"
	"github.com/splice-mpls/splice/hal"
	"github.com/splice-mpls/splice/ldp"
)

// port joins a device's port to the host interface that stands for it.
type port struct {
	controller *Controller
	device     *device
	id         hal.PortID // as the device names it in packets
	spec       config.Interface
	log        *zap.Logger
	mac        hal.MAC
	host       host.Port

	punted *police.Queue
	sent   atomic.Uint64

	mu             sync.Mutex
	deviceLink     bool // what the device says of the link
	carrier        bool
	carrierChanged signal
}

func newPort(d *device, id hal.PortID, spec config.Interface) *port {
	c := d.controller
	return &port{
		controller:     c,
		device:         d,
		id:             id,
		spec:           spec,
		log:            c.log.With(zap.String("interface", string(spec.Name))),
		punted:         police.New(police.Options{Rates: police.Rates(c.options.Config.Punt), BareIP: spec.HasCircuits(), IsLocal: c.view.isLocal}),
		deviceLink:     true,
		carrier:        true,
		carrierChanged: newSignal(),
	}
}

// derivedMAC returns a locally administered address that is the same at every
// start, so that neighbours' caches and the device's entries stay right.
func derivedMAC(routerID netip.Addr, name ldp.InterfaceName) hal.MAC {
	const multicastBit, localBit = 1, 2
	sum := sha256.Sum256(append(routerID.AsSlice(), name...))
	sum[0] = sum[0]&^multicastBit | localBit
	return hal.MAC(sum[:])
}

func (p *port) open(routerID netip.Addr) (err error) {
	if !p.spec.HasCircuits() {
		p.mac = cmp.Or(p.spec.MAC, derivedMAC(routerID, p.spec.Name))
	}
	spec := host.PortSpec{
		Name: p.spec.Name, MAC: p.mac, Address: p.spec.Address, MTU: p.spec.MTU, PointToPoint: p.spec.HasCircuits(),
		Persistent: p.controller.options.Config.LDP.GracefulRestart,
	}
	if p.controller.options.Config.LDP.Families&ldp.IPv6 != 0 && !p.spec.HasCircuits() {
		spec.IPv6, spec.IPv6Address = true, p.spec.IPv6Address
	}
	p.host, err = p.controller.options.Host.OpenPort(spec)
	return err
}

// start carries frames and link state until s stops, and then closes the port.
func (p *port) start(s *stage, fail context.CancelCauseFunc) {
	s.start(p.carryToHost)
	s.start(func(ctx context.Context) {
		if err := p.carryToDevice(ctx); ctx.Err() == nil {
			fail(fmt.Errorf("interface %q was lost (%w): restart to create it again", p.spec.Name, err))
		}
	})
	s.start(func(ctx context.Context) {
		p.mirrorCarrier(ctx)
		if err := p.host.Close(); err != nil {
			p.log.Warn("cannot close the interface", zap.Error(err))
		}
	})
}

func (p *port) setDeviceLink(up bool) {
	p.mu.Lock()
	p.deviceLink = up
	p.mu.Unlock()
	p.reconsider()
}

// reconsider works out whether the link can be used. The fib hears at once,
// rather than after the news has been round the host.
func (p *port) reconsider() {
	p.mu.Lock()
	defer p.mu.Unlock()
	c := p.controller
	carrier := p.deviceLink && (p.spec.WatchLink == "" || c.view.link(p.spec.WatchLink).Up)
	if carrier != p.carrier {
		p.carrier = carrier
		p.carrierChanged.raise()
	}
	usable := carrier && c.view.link(p.spec.Name).Up
	c.fib.SetMTU(p.spec.Name, p.mtu())
	c.fib.SetLink(p.spec.Name, usable)
	if usable {
		c.resolver.everyone.raise()
	}
}

// mtu returns the most that the link carries, labels included, or zero if nothing
// says. An interface has 1500 unasked, on links that take more, so that says nothing.
func (p *port) mtu() uint16 {
	const unasked = 1500
	view := p.controller.view
	mtu := view.link(p.spec.Name).MTU
	if p.spec.MTU == 0 && (mtu == unasked || mtu == 0) {
		mtu = view.link(p.spec.WatchLink).MTU
	}
	return uint16(min(cmp.Or(mtu, int(p.spec.MTU)), math.MaxUint16))
}

func (p *port) mirrorCarrier(ctx context.Context) {
	for {
		select {
		case <-p.carrierChanged:
		case <-ctx.Done():
			return
		}
		p.mu.Lock()
		carrier := p.carrier
		p.mu.Unlock()
		p.log.Info("port link changed", zap.Bool("up", carrier))
		if err := p.host.SetCarrier(carrier); err != nil {
			p.log.Warn("cannot set the interface's carrier", zap.Error(err))
		}
	}
}
