package controller

import (
	"cmp"
	"context"
	"encoding/binary"
	"errors"
	"math"
	"net/netip"
	"slices"
	"time"

	"github.com/splice-mpls/splice/controller/internal/lspping"
	"github.com/splice-mpls/splice/controller/internal/lspping/echo"
	"github.com/splice-mpls/splice/hal"
	"github.com/splice-mpls/splice/hal/label"
	"github.com/splice-mpls/splice/ldp"
)

const (
	etherTypeOffset, etherHeaderLength = 12, 14
	etherTypeIPv4, etherTypeMPLS       = 0x0800, 0x8847
)

// takeEcho reports whether a packet belongs to LSP ping, and so not to the host.
func (d *device) takeEcho(packet hal.Packet) bool {
	data, labelled := packet.Frame, packet.Reason != hal.PuntControl
	if !d.isCard() {
		if len(data) < etherHeaderLength {
			return false
		}
		kind := binary.BigEndian.Uint16(data[etherTypeOffset:])
		if data, labelled = data[etherHeaderLength:], kind == etherTypeMPLS; !labelled && kind != etherTypeIPv4 {
			return false
		}
	}
	parsed, ok := echo.ParsePacket(data, labelled)
	if !ok {
		return false
	}
	received := lspping.Received{Packet: parsed, Circuit: d.isCard() || d.cards[packet.Port] != nil, Time: time.Now()}
	if p := d.ports[packet.Port]; p != nil {
		received.Interface = p.spec.Name
	}
	return d.controller.pinger.Take(received)
}

func (b backend) Pinger() *lspping.Agent { return b.pinger }

// echoRouter implements [lspping.Router].
type echoRouter struct{ backend }

func (r echoRouter) FEC(ctx context.Context, prefix netip.Prefix) (fec ldp.FECStatus, err error) {
	if prefix.IsValid() {
		err = r.Do(ctx, func(router *ldp.Router) { fec, _ = router.Lookup(prefix) })
	}
	return fec, err
}

func (r echoRouter) Route(ctx context.Context, to netip.Addr) (paths []ldp.Path, err error) {
	err = r.Do(ctx, func(router *ldp.Router) {
		for bits := to.BitLen(); bits >= 0; bits-- {
			if fec, _ := router.Lookup(netip.PrefixFrom(to, bits)); fec.Routed {
				paths = fec.Ingress
				return
			}
		}
	})
	return paths, err
}

// Incoming asks the switches too, since an entry that one has lost is the very
// fault that a ping looks for. They count only what they hold.
func (r echoRouter) Incoming(ctx context.Context, in label.Label) (ldp.Match, error) {
	key := hal.Label{In: in}.Key()
	for _, d := range r.devices {
		if d.isCard() {
			continue
		}
		if counted, err := d.driver.Counters(ctx, []hal.Key{key}); err == nil && len(counted) == 0 {
			return ldp.Match{}, nil
		}
	}
	return r.fib.Incoming(ctx, in)
}

func (r echoRouter) MTU(name ldp.InterfaceName) (mtu uint16) {
	for _, p := range r.ports {
		if p.spec.Name == name {
			mtu = p.mtu()
		}
	}
	return cmp.Or(mtu, uint16(min(r.view.link(name).MTU, math.MaxUint16)))
}

func (r echoRouter) Addresses(name ldp.InterfaceName) (addresses []netip.Addr) {
	for _, prefix := range r.view.addressesOn(name) {
		if prefix.Addr().Is4() {
			addresses = append(addresses, prefix.Addr())
		}
	}
	return addresses
}

func (r echoRouter) IsLocal(address netip.Addr) bool { return r.view.isLocal(address) }

// Source prefers the router ID, which names the router by whatever path it is reached.
func (r echoRouter) Source(ctx context.Context, by ldp.InterfaceName) (id netip.Addr, err error) {
	if err := r.Do(ctx, func(router *ldp.Router) { id = router.Summary().Config.RouterID }); err != nil || r.IsLocal(id) {
		return id, err
	}
	if addresses := r.Addresses(by); len(addresses) > 0 {
		return addresses[0], nil
	}
	return id, errors.New("neither the router ID nor the interface gives an address to send from")
}

func (r echoRouter) Send(ctx context.Context, by ldp.Path, packet echo.Packet) error {
	labelled := len(packet.Stack) > 0
	for _, p := range r.ports {
		if p.spec.Name == by.Interface && p.spec.HasCircuits() && !labelled {
			return p.device.driver.Send(p.id, packet.Encode())
		}
	}
	exit, err := r.fib.Exit(ctx, by)
	if err != nil {
		return err
	}
	d, err := r.deviceNamed(string(exit.Device))
	if err != nil {
		return err
	}
	kind := uint16(etherTypeIPv4)
	if labelled {
		kind, packet.Stack[0].Label = etherTypeMPLS, exit.Label
	}
	header := binary.BigEndian.AppendUint16(slices.Concat(exit.Destination[:], exit.Source[:]), kind)
	return d.driver.Send(exit.Port, append(header, packet.Encode()...))
}
