package controller

import (
	"cmp"
	"context"
	"errors"
	"net/netip"
	"slices"

	"go.uber.org/zap"

	"github.com/splice-mpls/splice/controller/config"
	"github.com/splice-mpls/splice/controller/fib"
	"github.com/splice-mpls/splice/ldp"
	"github.com/splice-mpls/splice/ldp/wire"
)

// chunkSize is how many changes the router takes at a time: about a
// millisecond's worth, between which its sessions get their turn.
const chunkSize = 1000

// feed hands the router any number of items without stalling its sessions. It
// gives up once the router is stopping.
func feed[T any](ctx context.Context, c *Controller, items []T, apply func(*ldp.Router, T)) {
	for chunk := range slices.Chunk(items, chunkSize) {
		err := c.speaker.Do(ctx, func(router *ldp.Router) {
			for _, item := range chunk {
				apply(router, item)
			}
		})
		if err != nil {
			return
		}
	}
}

func (c *Controller) routerConfig() (ldp.Config, error) {
	id := c.options.Config.RouterID
	if !id.IsValid() {
		id = c.defaultAddress(ldp.IPv4)
	}
	if !id.IsValid() {
		return ldp.Config{}, errors.New("the host has no IPv4 address to take as router ID: set router-id, or add an address to the loopback interface")
	}
	settings := c.options.Config.Router(id)
	if settings.Families&ldp.IPv6 != 0 {
		settings.IPv6TransportAddress = cmp.Or(settings.IPv6TransportAddress, c.defaultAddress(ldp.IPv6))
		if !settings.IPv6TransportAddress.IsValid() {
			return ldp.Config{}, errors.New("the host has no global IPv6 address for its sessions: set ipv6-transport-address, or add an address to the loopback interface")
		}
	}
	return c.ranges.Configure(settings), nil
}

// defaultAddress returns a family's highest loopback address, else the highest of
// all, counting those that the ports are about to get.
func (c *Controller) defaultAddress(family ldp.Families) netip.Addr {
	loopback, all := c.view.allAddresses()
	for _, p := range c.ports {
		all = append(all, p.spec.Address.Addr(), p.spec.IPv6Address.Addr())
	}
	for _, candidates := range [][]netip.Addr{loopback, all} {
		candidates = slices.DeleteFunc(candidates, func(a netip.Addr) bool { return !family.Has(a) || !routable(hostPrefix(a)) })
		if len(candidates) > 0 {
			return slices.MaxFunc(candidates, netip.Addr.Compare)
		}
	}
	return netip.Addr{}
}

func (c *Controller) newFIB(ctx context.Context, kept preserved) *fib.FIB {
	options := fib.Options{
		Record:  kept.record,
		Resume:  len(kept.entries) > 0,
		Confirm: func(results []ldp.Result) { feed(ctx, c, results, (*ldp.Router).Confirm) },
		Resolve: c.resolver.request,
		Log:     c.log,
	}
	for _, d := range c.devices {
		spec := fib.Device{Name: d.name(), Driver: d.driver, Audit: cmp.Or(d.spec.AuditInterval, config.DefaultAuditInterval)}
		if d.isCard() {
			spec.Card = d.asCard()
		} else {
			for _, p := range d.ports {
				spec.Ports = append(spec.Ports, fib.Port{Interface: p.spec.Name, ID: p.spec.Port, MAC: p.mac})
			}
		}
		options.Devices = append(options.Devices, spec)
	}
	return fib.New(options)
}

// handler takes what the router puts out.
type handler struct{ *Controller }

func (h handler) Intents(intents []ldp.Intent) { h.fib.Intents(intents) }

func (h handler) Events(events []ldp.Event) {
	for _, event := range events {
		if event.Kind == ldp.LinkSynchronised || event.Kind == ldp.LinkUnsynchronised {
			h.syncHook.Tell(event.Interface, event.Kind == ldp.LinkSynchronised)
		}
		h.announce(event)
		skipped, admitted := h.events.admit(event)
		if !admitted {
			continue
		}
		var fields []zap.Field
		if event.Peer != (wire.ID{}) {
			fields = append(fields, zap.Stringer("peer", event.Peer))
		}
		if event.Interface != "" {
			fields = append(fields, zap.String("interface", string(event.Interface)))
		}
		if event.Detail != "" {
			fields = append(fields, zap.String("detail", event.Detail))
		}
		if skipped > 0 {
			fields = append(fields, zap.Int("similar-skipped", skipped))
		}
		level := zap.InfoLevel
		if event.Kind.Alarming() {
			level = zap.WarnLevel
		}
		h.log.Log(level, string(event.Kind), fields...)
	}
}
