// Package controller joins an LDP speaker, a host's IP stack and forwarding
// devices into one router.
package controller

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"net/netip"
	"sync"
	"sync/atomic"
	"time"

	"go.uber.org/zap"
	"google.golang.org/grpc/health"
	healthv1 "google.golang.org/grpc/health/grpc_health_v1"

	"github.com/splice-mpls/splice/controller/config"
	"github.com/splice-mpls/splice/controller/fib"
	"github.com/splice-mpls/splice/controller/host"
	"github.com/splice-mpls/splice/controller/internal/events"
	"github.com/splice-mpls/splice/controller/internal/lspping"
	"github.com/splice-mpls/splice/controller/internal/ranges"
	"github.com/splice-mpls/splice/controller/internal/synchook"
	"github.com/splice-mpls/splice/hal"
	"github.com/splice-mpls/splice/ldp"
	"github.com/splice-mpls/splice/ldp/speaker"
)

// Options are the parts of a router.
type Options struct {
	// Config describes it. If Config.API is empty, no socket is opened.
	Config config.Config
	// Load returns the configuration anew, for [Controller.Reload]. It may be nil.
	Load func() (config.Config, error)
	Host host.Host
	// Devices has a driver for each of Config.Devices. The controller runs them.
	Devices map[config.DeviceName]hal.Device
	// Listen opens LDP's sockets. Nil stands for [speaker.Listen].
	Listen func(ldp.Config) (speaker.Network, error)
	// Log may be nil.
	Log *zap.Logger
	// LogLevel, unless zero, is the level of Log, which the controller may change.
	LogLevel zap.AtomicLevel
}

// Controller is one router.
type Controller struct {
	options  Options
	log      *zap.Logger
	created  time.Time
	view     *hostView
	resolver *resolver
	syncHook *synchook.Hook
	ranges   *ranges.Manager
	pinger   *lspping.Agent
	cleared  clearings
	health   *health.Server
	events   eventThrottle
	feed     events.Feed
	devices  []*device
	ports    []*port

	reloading sync.Mutex
	inForce   atomic.Pointer[config.Config] // Options.Config, as reloads have changed it

	ready         chan struct{} // closed once the fields below are set
	stopped       chan struct{}
	routerID      netip.Addr
	ipv6Transport netip.Addr // zero without IPv6
	fib           *fib.FIB
	speaker       *speaker.Speaker
}

// New returns a router that does nothing until it is run.
func New(options Options) (*Controller, error) {
	if options.Host == nil {
		return nil, errors.New("the controller has no host: set Options.Host")
	}
	if options.Listen == nil {
		options.Listen = speaker.Listen
	}
	c := &Controller{
		options: options,
		log:     cmp.Or(options.Log, zap.NewNop()),
		created: time.Now(),
		view:    newHostView(),
		health:  health.NewServer(),
		events:  eventThrottle{},
		ready:   make(chan struct{}),
		stopped: make(chan struct{}),
	}
	c.health.SetServingStatus("", healthv1.HealthCheckResponse_NOT_SERVING)
	c.inForce.Store(&options.Config)
	c.pinger = lspping.New(echoRouter{backend{c}}, c.log)
	c.resolver = newResolver(options.Host, c.log)
	c.syncHook = synchook.New(c.log)
	c.syncHook.SetProgram(options.Config.LDP.SyncCommand)
	var warnings []error
	var err error
	if c.ranges, warnings, err = ranges.Open(options.Config); err != nil {
		return nil, err
	}
	for _, warning := range warnings {
		c.log.Warn("stored label ranges are not in force", zap.Error(warning))
	}
	devices := map[config.DeviceName]*device{}
	for _, spec := range options.Config.Devices {
		driver := options.Devices[spec.Name]
		if driver == nil {
			return nil, fmt.Errorf("device %q has no driver: add one to Options.Devices", spec.Name)
		}
		devices[spec.Name] = newDevice(c, spec, driver)
		c.devices = append(c.devices, devices[spec.Name])
	}
	for _, spec := range options.Config.Interfaces {
		if spec.Device == "" {
			continue
		}
		d := devices[spec.Device]
		if d == nil {
			return nil, fmt.Errorf("interface %q is on device %q, which is not configured: add it to devices", spec.Name, spec.Device)
		}
		c.ports = append(c.ports, d.addPort(spec))
	}
	for _, card := range c.devices {
		if f := card.spec.Fabric; f != nil {
			d := devices[f.Switch]
			if d == nil {
				return nil, fmt.Errorf("card %q is cabled to %q, which is not configured: add it to devices", card.spec.Name, f.Switch)
			}
			d.cards[f.Port] = card
		}
	}
	return c, nil
}

// Run is the router, until ctx ends or the host can no longer be followed. It
// then says goodbye to its peers and leaves the devices forwarding. It returns
// nil if ctx ended it. Call it once.
func (c *Controller) Run(ctx context.Context) error {
	defer close(c.stopped)
	running, fail := context.WithCancelCause(ctx)
	defer fail(nil)
	if err := c.run(running, fail); ctx.Err() == nil {
		return err
	}
	return nil
}

// run starts the parts in stages, which stop in the opposite order.
func (c *Controller) run(ctx context.Context, fail context.CancelCauseFunc) error {
	// The socket comes first, so that a second daemon disturbs nothing.
	stopAPI, err := c.serveAPI(fail)
	if err != nil {
		return err
	}
	defer stopAPI()
	stopMetrics, err := c.serveMetrics(fail)
	if err != nil {
		return err
	}
	defer stopMetrics()

	kept, err := c.openPreserved()
	if err != nil {
		return err
	}
	defer kept.close()

	// The ports come before the routes, which are of no use while they have no carrier.
	carrying := newStage(context.WithoutCancel(ctx))
	defer carrying.stop()
	if err := c.openPorts(ctx, carrying, fail); err != nil {
		return err
	}

	following := newStage(ctx)
	defer following.stop()
	first := c.follow(following, fail)
	select {
	case <-first.seen:
	case <-ctx.Done():
		return context.Cause(ctx)
	}
	settings, err := c.routerConfig()
	if err != nil {
		return err
	}
	router, err := ldp.NewRouter(settings, time.Now())
	if err != nil {
		return err
	}
	router.Restore(kept.entries)
	network, err := c.options.Listen(settings)
	if err != nil {
		return err
	}
	c.routerID = settings.RouterID
	c.fib = c.newFIB(following.ctx, kept)
	kept.entries = nil
	c.speaker = speaker.New(router, network, handler{c})
	c.ipv6Transport = settings.IPv6TransportAddress
	c.health.Resume()
	close(c.ready)
	c.log.Info("router started", zap.Stringer("router-id", settings.RouterID))

	for _, d := range c.devices {
		carrying.start(d.run)
		following.start(d.followPresence)
		if d.isCard() {
			following.start(d.followLimits)
		} else {
			following.start(d.answerer.Run)
		}
	}
	speaking := newStage(context.WithoutCancel(ctx))
	speaking.start(c.speaker.Run)
	following.start(c.syncHook.Run)
	following.start(c.pinger.Run)
	following.start(func(ctx context.Context) { c.resolver.run(ctx, c.fib) })
	following.start(func(ctx context.Context) {
		// Any earlier, and it would delete entries for routes that it is about to hear of.
		select {
		case <-first.fed:
		case <-ctx.Done():
		}
		c.fib.Run(ctx)
	})

	<-ctx.Done()
	c.health.Shutdown()
	following.stop() // first, so that the sessions' end does not reach the devices
	speaking.stop()
	c.drainPorts()
	c.log.Info("router stopped")
	return context.Cause(ctx)
}

func (c *Controller) openPorts(ctx context.Context, s *stage, fail context.CancelCauseFunc) error {
	if len(c.ports) == 0 {
		return nil
	}
	// Their MAC addresses come from the default router ID.
	if !c.options.Config.RouterID.IsValid() || c.options.Config.LDP.Families&ldp.IPv6 != 0 {
		if err := c.glance(ctx); err != nil {
			return err
		}
	}
	settings, err := c.routerConfig()
	if err != nil {
		return err
	}
	c.view.forget()
	for _, p := range c.ports {
		if err := p.open(settings.RouterID); err != nil {
			return err
		}
		p.start(s, fail)
	}
	return nil
}
