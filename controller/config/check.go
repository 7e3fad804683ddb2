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
	taken := claims{}
	return cmp.Or(k.api(c), k.metrics(c.Metrics), k.families(c), k.ldp(&c.LDP), k.devices(c, taken), k.interfaces(c, taken))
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

func (k checker) devices(c *Config, taken claims) error {
	for i := range c.Devices {
		d := &c.Devices[i]
		isCard := d.Driver == LineCard
		err := cmp.Or(
			k.claim(taken, &d.Name, "device name %q", d.Name),
			k.onlyFor(isCard, "a line card", key{"serial", &d.Serial}, key{"baud", &d.Baud}, key{"host-port", &d.HostPort}, key{"fabric", &d.Fabric}),
			k.onlyFor(!isCard, "a switch", key{"device-id", &d.DeviceID}, key{"election-id", &d.ElectionID}, key{"tls", &d.TLS}, key{"pipeline", &d.Pipeline}),
		)
		if isCard {
			err = cmp.Or(err, k.card(c, d, taken))
		} else {
			err = cmp.Or(err, k.p4Switch(d, taken))
		}
		if err != nil {
			return err
		}
	}
	return nil
}

func (k checker) p4Switch(d *Device, taken claims) error {
	switch {
	case !k.Has(&d.Address):
		return k.Errorf(d, "switch %s has no address; add one, like 127.0.0.1:9559", d.Name)
	case d.TLS != nil && (d.TLS.Cert == "") != (d.TLS.Key == ""):
		return k.Errorf(&d.TLS, "tls has only one of cert and key; give both for mutual TLS, or neither")
	}
	return cmp.Or(k.endpoint("address", &d.Address), k.claim(taken, &d.Address, "device-id %d at %s", d.DeviceID, d.Address))
}

func (k checker) endpoint(key string, address *string) error {
	host, service, errSplit := net.SplitHostPort(*address)
	port, errPort := strconv.ParseUint(service, 10, 16)
	if errSplit != nil || errPort != nil || host == "" || port == 0 {
		return k.Errorf(address, "%s: %q is not a host and a port; write it like 127.0.0.1:9559", key, *address)
	}
	return nil
}

func (k checker) interfaces(c *Config, taken claims) error {
	for i := range c.Interfaces {
		link := &c.Interfaces[i]
		err := cmp.Or(k.claim(taken, &link.Name, "interface name %q", link.Name), k.circuits(link), k.linkLDP(link))
		if link.Device == "" {
			err = cmp.Or(err, k.hostInterface(link))
		} else {
			err = cmp.Or(err, k.devicePort(c, link), k.claimPort(c, link, taken))
		}
		if address := link.IPv6Address.Addr(); address.IsGlobalUnicast() {
			err = cmp.Or(err, k.claim(taken, &link.IPv6Address, "address %v", address))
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
	return cmp.Or(absent("port", &link.Port), absent("address", &link.Address), absent("mac", &link.MAC), absent("mtu", &link.MTU),
		absent("watch-link", &link.WatchLink))
}

func (k checker) devicePort(c *Config, link *Interface) error {
	isWatched := func(other Interface) bool { return other.Device != "" && other.Name == link.WatchLink }
	switch driver := c.device(link.Device).Driver; {
	case driver == "":
		return k.Errorf(&link.Device, "unknown device %q; correct the name, or add it under devices", link.Device)
	case !k.Has(&link.Port):
		return k.Errorf(link, "%s is on device %s and has no port; add the port's number", link.Name, link.Device)
	case driver == LineCard && !link.HasCircuits():
		return k.Errorf(link, "%s is Ethernet, and %s is a line card; add type: atm or frame-relay, or name a switch", link.Name, link.Device)
	case driver == P4Runtime && link.HasCircuits():
		return k.Errorf(&link.Type, "%s is a switch, which has no %s ports; name a line card", link.Device, link.Type)
	case driver == P4Runtime && link.Port == cpuPort:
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
