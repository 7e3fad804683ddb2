package config

import (
	"cmp"
	"fmt"
	"net"
	"net/netip"
	"slices"
	"strconv"

	"github.com/splice-mpls/splice/controller/config/yamlfile"
	"github.com/splice-mpls/splice/hal"
)

// cpuPort is the port by which a switch reaches the daemon.
const cpuPort hal.PortID = 255

// checker applies the rules that a value's type does not. Each method returns
// the first fault that it finds.
type checker struct{ *yamlfile.Source }

func (k checker) config(c *Config) error {
	if len(c.Interfaces) == 0 {
		return k.Errorf(&c.Interfaces, "interfaces is empty; list at least one, like [{name: eth0}]")
	}
	return cmp.Or(k.ldp(&c.LDP), k.devices(c.Devices), k.interfaces(c))
}

// claims holds the line of everything that may appear only once, by its description.
type claims map[string]int

func (k checker) claim(taken claims, field any, format string, args ...any) error {
	what := fmt.Sprintf(format, args...)
	if line, ok := taken[what]; ok {
		return k.Errorf(field, "%s is already used on line %d; change one of them", what, line)
	}
	taken[what] = k.Line(field)
	return nil
}

func (k checker) devices(devices []Device) error {
	taken := claims{}
	for i := range devices {
		d := &devices[i]
		err := cmp.Or(
			k.claim(taken, &d.Name, "device name %q", d.Name),
			k.endpoint(&d.Address),
			k.claim(taken, &d.Address, "device-id %d at %s", d.DeviceID, d.Address),
		)
		if err != nil {
			return err
		}
		if d.TLS != nil && (d.TLS.Cert == "") != (d.TLS.Key == "") {
			return k.Errorf(&d.TLS, "tls has only one of cert and key; give both for mutual TLS, or neither")
		}
	}
	return nil
}

func (k checker) endpoint(address *string) error {
	host, service, errSplit := net.SplitHostPort(*address)
	port, errPort := strconv.ParseUint(service, 10, 16)
	if errSplit != nil || errPort != nil || host == "" || port == 0 {
		return k.Errorf(address, "address: %q is not a host and a TCP port; write it like 127.0.0.1:9559", *address)
	}
	return nil
}

func (k checker) interfaces(c *Config) error {
	taken := claims{}
	for i := range c.Interfaces {
		link := &c.Interfaces[i]
		err := cmp.Or(k.claim(taken, &link.Name, "interface name %q", link.Name), k.linkLDP(link))
		if link.Device == "" {
			err = cmp.Or(err, k.hostInterface(link))
		} else {
			err = cmp.Or(err, k.devicePort(c, link), k.claim(taken, &link.Port, "port %d of %s", link.Port, link.Device))
		}
		if link.Address.IsValid() {
			err = cmp.Or(err, k.hostAddress(&link.Address), k.claim(taken, &link.Address, "address %v", link.Address.Addr()))
		}
		if err != nil {
			return err
		}
	}
	return nil
}

func (k checker) hostInterface(link *Interface) error {
	absent := func(key string, field any) error {
		if k.Has(field) {
			return k.Errorf(field, "%s is for a device's port, and %s has no device; add device, or remove %[1]s", key, link.Name)
		}
		return nil
	}
	return cmp.Or(absent("port", &link.Port), absent("address", &link.Address), absent("mac", &link.MAC), absent("watch-link", &link.WatchLink))
}

func (k checker) devicePort(c *Config, link *Interface) error {
	isWatched := func(other Interface) bool { return other.Device != "" && other.Name == link.WatchLink }
	switch {
	case !slices.ContainsFunc(c.Devices, func(d Device) bool { return d.Name == link.Device }):
		return k.Errorf(&link.Device, "unknown device %q; correct the name, or add it under devices", link.Device)
	case !k.Has(&link.Port):
		return k.Errorf(link, "%s is on device %s and has no port; add the port's number", link.Name, link.Device)
	case link.Port == cpuPort:
		return k.Errorf(&link.Port, "port %d is the switch's CPU port; write the number of a front port", cpuPort)
	case link.WatchLink != "" && slices.ContainsFunc(c.Interfaces, isWatched):
		return k.Errorf(&link.WatchLink, "watch-link %s is an interface that Splice creates; name the link that the switch's port is bound to", link.WatchLink)
	}
	return nil
}

func (k checker) hostAddress(prefix *netip.Prefix) error {
	address := prefix.Addr()
	atEdge := address == prefix.Masked().Addr() || !prefix.Contains(address.Next())
	const pointToPoint = 31 // RFC 3021: both addresses are for hosts
	if !isUnicast(address) || prefix.Bits() == 0 || atEdge && prefix.Bits() < pointToPoint {
		return k.Errorf(prefix, "address: %v is not a host's address on its subnet; write this router's own, like 192.0.2.1/24", *prefix)
	}
	return nil
}
