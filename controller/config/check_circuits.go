package config

import (
	"cmp"
	"slices"

	"github.com/splice-mpls/splice/controller/fib"
	"github.com/splice-mpls/splice/hal/label"
	"github.com/splice-mpls/splice/ldp"
)

// key is a key of the file, with its field.
type key struct {
	name  string
	field any
}

// onlyFor refuses the keys that the file gives, unless they apply.
func (k checker) onlyFor(applies bool, what string, keys ...key) error {
	for _, key := range keys {
		if !applies && k.Has(key.field) {
			return k.Errorf(key.field, "%s is for %s; remove it", key.name, what)
		}
	}
	return nil
}

func (k checker) card(c *Config, d *Device, taken claims) error {
	switch {
	case (d.Serial == "") == (d.Address == ""):
		return k.Errorf(d, "card %s needs one control line; give either serial or address", d.Name)
	case d.Serial != "":
		if err := k.claim(taken, &d.Serial, "serial line %s", d.Serial); err != nil {
			return err
		}
	default:
		if err := cmp.Or(k.endpoint("address", &d.Address), k.claim(taken, &d.Address, "card address %s", d.Address)); err != nil {
			return err
		}
	}
	own := cmp.Or(k.onlyFor(d.Serial != "", "a serial line", key{"baud", &d.Baud}), k.endpoint("host-port", &d.HostPort))
	if own = cmp.Or(own, k.claim(taken, d, "host-port %s", d.HostPort)); own != nil || d.Fabric == nil {
		return own
	}
	f := d.Fabric
	switch {
	case c.device(f.Switch).Driver != P4Runtime:
		return k.Errorf(&f.Switch, "there is no switch %q; name a device whose driver is p4runtime", f.Switch)
	case f.Port == cpuPort:
		return k.Errorf(&f.Port, "port %d is the switch's CPU port; write the number of a front port", cpuPort)
	case c.LDP.LabelRange.Max >= fib.FirstInnerLabel:
		return k.Errorf(&c.LDP.LabelRange, "labels from %d up are kept for the cable from %s; end label-range below that", fib.FirstInnerLabel, d.Name)
	}
	return cmp.Or(k.claim(taken, &f.Port, "port %d of %s", f.Port, f.Switch), k.claim(taken, &f.CardPort, "port %d of %s", f.CardPort, d.Name))
}

// device returns the device of a name, or the zero value.
func (c *Config) device(name DeviceName) Device {
	if i := slices.IndexFunc(c.Devices, func(d Device) bool { return d.Name == name }); i >= 0 {
		return c.Devices[i]
	}
	return Device{}
}

func (k checker) circuits(link *Interface) error {
	err := cmp.Or(
		k.onlyFor(link.HasCircuits(), "ATM and Frame Relay", key{"ranges", &link.Ranges}, key{"directionality", &link.Directionality}),
		k.onlyFor(link.Type == ATM, "ATM", key{"control-vc", &link.ControlVC}, key{"vp-tunnel", &link.VPTunnel}),
		k.onlyFor(link.Type == FrameRelay, "Frame Relay", key{"control-dlci", &link.ControlDLCI}, key{"dlci-bits", &link.DLCIBits}),
		k.onlyFor(link.Type == Ethernet, "Ethernet", key{"mac", &link.MAC}),
		k.at(&link.Merge, link.CheckMerge()),
	)
	switch {
	case err != nil || !link.HasCircuits():
		return err
	case link.Advertisement != ldp.OnDemand:
		return k.Errorf(&link.Advertisement, "ATM and Frame Relay labels are given only on request; write on-demand, or remove the key")
	case link.Type == FrameRelay && link.DLCIBits != narrowDLCI && link.DLCIBits != wideDLCI:
		return k.Errorf(&link.DLCIBits, "dlci-bits: %d is not a choice; write 10 or 23", link.DLCIBits)
	case link.ControlDLCI > label.MaxDLCI10 && link.DLCIBits == narrowDLCI:
		return k.Errorf(&link.ControlDLCI, "control-dlci %d does not fit in 10 bits; write %d or less", link.ControlDLCI, label.MaxDLCI10)
	case link.VPTunnel != nil && link.Control().VPI() != *link.VPTunnel:
		return k.Errorf(&link.ControlVC, "control-vc %v is outside the tunnel; write %d/32", link.ControlVC, *link.VPTunnel)
	case k.Has(&link.Ranges) && len(link.Ranges) == 0:
		return k.Errorf(&link.Ranges, "ranges is empty; list one within %v, or remove the key", link.Allowed())
	case len(link.Ranges) > MaxRanges:
		return k.Errorf(&link.Ranges, "ranges has %d items; list at most %d", len(link.Ranges), MaxRanges)
	}
	for i := range link.Ranges {
		if _, err := link.Resolve(link.Ranges[i]); err != nil {
			return k.at(&link.Ranges[i], err)
		}
	}
	return k.at(&link.Ranges, link.CheckLabels())
}

// MaxRanges bounds an interface's list of ranges, and so the work of joining them.
// LDP can offer far fewer.
const MaxRanges = 64

// at gives an error, if there is one, the line of a field.
func (k checker) at(field any, err error) error {
	if err == nil {
		return nil
	}
	return k.Errorf(field, "%v", err)
}

// claimPort lets a port have one interface, or any number of tunnels.
func (k checker) claimPort(c *Config, link *Interface, taken claims) error {
	sharedWithTunnel := slices.ContainsFunc(c.Interfaces, func(other Interface) bool {
		return other.Device == link.Device && other.Port == link.Port && other.VPTunnel != nil
	})
	switch {
	case link.VPTunnel != nil:
		return k.claim(taken, &link.VPTunnel, "virtual path %d on port %d of %s", *link.VPTunnel, link.Port, link.Device)
	case sharedWithTunnel:
		return k.Errorf(&link.Port, "port %d of %s has tunnels; give %s a vp-tunnel too, or another port", link.Port, link.Device, link.Name)
	default:
		return k.claim(taken, &link.Port, "port %d of %s", link.Port, link.Device)
	}
}
