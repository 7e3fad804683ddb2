package fib

import (
	"context"
	"fmt"
	"net/netip"

	"github.com/splice-mpls/splice/hal"
	"github.com/splice-mpls/splice/hal/label"
	"github.com/splice-mpls/splice/ldp"
)

// loopback is where LSP pings are addressed. Once their label is off they must
// reach the host, so the block has an entry whenever a route would take them away.
var loopback = netip.MustParsePrefix("127.0.0.0/8")

// Exit is how a packet that the controller made gets onto a path.
type Exit struct {
	Device              DeviceName // a switch
	Port                hal.PortID
	Source, Destination hal.MAC
	Label               label.Label // for a circuit, the one that leads there across the card
}

// Exit returns the way onto a path by a switch's port, or by a labelled circuit.
func (f *FIB) Exit(ctx context.Context, path ldp.Path) (Exit, error) {
	var failure error
	exit, err := ask(ctx, f, func() (exit Exit) {
		exit, failure = f.exit(path)
		return exit
	})
	if err != nil {
		return Exit{}, err
	}
	return exit, failure
}

func (f *FIB) exit(path ldp.Path) (Exit, error) {
	if out, ok := f.lines[path.Interface]; ok {
		cable, o := out.card.fabric, out.card.outlets[out.endpoint(path.Label)]
		switch {
		case cable == nil:
			return Exit{}, fmt.Errorf("%s has no switch to put packets on its circuits", out.card.Name)
		case o == nil:
			return Exit{}, fmt.Errorf("%s has no connection to %v yet", out.card.Name, path.Label)
		}
		return Exit{cable.Switch, cable.SwitchPort, hal.FabricSwitchMAC, hal.FabricCardMAC, o.In.Label}, nil
	}
	at, ok := f.attached[path.Interface]
	if !ok {
		return Exit{}, fmt.Errorf("%s is not a device's port", path.Interface)
	}
	if !at.resolved(path.Gateway) {
		f.options.Resolve(path.NextHop)
		return Exit{}, fmt.Errorf("the MAC address of %v is not known", path.Gateway)
	}
	exit := Exit{Device: at.device.Name, Port: at.port, Destination: at.device.tables.MAC(at.neighbor(path.Gateway)), Label: path.Label}
	for _, port := range at.device.Ports {
		if port.ID == at.port {
			exit.Source = port.MAC
		}
	}
	return exit, nil
}

// Incoming returns what a label on a switch stands for, or the zero value. For
// one from the cable of a card, that is the circuit by which its packets came.
func (f *FIB) Incoming(ctx context.Context, in label.Label) (ldp.Match, error) {
	return ask(ctx, f, func() ldp.Match {
		if s := f.splits[ldp.Match{Label: in}]; s != nil {
			return s.intent.Match
		}
		if b, ok := f.labels[in]; ok {
			return ldp.Match{Prefix: b.prefix, Label: in}
		}
		if in.Value() >= FirstInnerLabel {
			for _, s := range f.splits {
				if s.inner == in {
					return s.intent.Match
				}
			}
		}
		return ldp.Match{}
	})
}
