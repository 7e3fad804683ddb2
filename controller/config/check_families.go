package config

import (
	"cmp"
	"net/netip"

	"github.com/splice-mpls/splice/ldp"
)

// families checks that each address is of the version that its key is for, and
// that no key is for a family that is off.
func (k checker) families(c *Config) error {
	l := &c.LDP
	hasIPv6 := l.Families&ldp.IPv6 != 0
	err := cmp.Or(
		k.version("router-id", &c.RouterID, c.RouterID, ldp.IPv4, "write it like 192.0.2.1, even for IPv6 alone"),
		k.version("transport-address", &l.TransportAddress, l.TransportAddress, ldp.IPv4, "use the key ipv6-transport-address"),
		k.version("ipv6-transport-address", &l.IPv6TransportAddress, l.IPv6TransportAddress, ldp.IPv6, "use the key transport-address"),
		k.needs(hasIPv6, "ipv6-transport-address", &l.IPv6TransportAddress, "ipv6 or dual-stack"),
		k.needs(l.Families == ldp.DualStack, "transport-preference", &l.TransportPreference, "dual-stack"),
	)
	for i, peer := range l.Targeted.Peers {
		err = cmp.Or(err, k.spoken(l, "targeted peer", &l.Targeted.Peers[i], peer))
	}
	for i, prefix := range l.Targeted.Accept {
		err = cmp.Or(err, k.spoken(l, "accept:", &l.Targeted.Accept[i], prefix.Addr()))
	}
	for i := range l.Neighbors {
		err = cmp.Or(err, k.neighborFamilies(l, &l.Neighbors[i]))
	}
	for i := range c.Interfaces {
		err = cmp.Or(err, k.linkFamilies(l, &c.Interfaces[i]))
	}
	return err
}

func (k checker) neighborFamilies(l *LDP, n *Neighbor) error {
	if signed := n.Password != "" || n.PasswordFile != ""; signed && l.Families == ldp.IPv6 && !n.TransportAddress.IsValid() {
		return k.Errorf(n, "neighbour %v has a password, which TCP ties to an address; add its IPv6 transport-address", n.ID)
	}
	return cmp.Or(
		k.version("id", &n.ID, n.ID, ldp.IPv4, "write the neighbour's router ID, like 192.0.2.1"),
		k.spoken(l, "transport-address", &n.TransportAddress, n.TransportAddress),
	)
}

func (k checker) linkFamilies(l *LDP, link *Interface) error {
	address := link.IPv6Address.Addr()
	switch {
	case link.HasCircuits() && link.LDP && l.Families == ldp.IPv6:
		return k.Errorf(&link.Type, "%s links carry only IPv4; set address-families to dual-stack", link.Type)
	case link.HasCircuits() && address.IsValid():
		return k.Errorf(&link.IPv6Address, "%s links carry only IPv4; remove ipv6-address", link.Type)
	case link.Device == "" && address.IsValid():
		return k.Errorf(&link.IPv6Address, "ipv6-address is for a device's port, and %s has no device; add device, or remove ipv6-address", link.Name)
	case address.Is6() && (!isUnicast(address) || link.IPv6Address.Bits() == 0):
		return k.Errorf(&link.IPv6Address, "ipv6-address: %v is not a host's address on its subnet; write this router's own, like 2001:db8::1/64", link.IPv6Address)
	}
	return cmp.Or(
		k.version("address", &link.Address, link.Address.Addr(), ldp.IPv4, "use the key ipv6-address"),
		k.version("ipv6-address", &link.IPv6Address, address, ldp.IPv6, "use the key address"),
		k.needs(l.Families&ldp.IPv6 != 0, "ipv6-address", &link.IPv6Address, "ipv6 or dual-stack"),
	)
}

func (k checker) version(key string, field any, address netip.Addr, want ldp.Families, mend string) error {
	if address.IsValid() && !want.Has(address) {
		name := map[ldp.Families]string{ldp.IPv4: "IPv4", ldp.IPv6: "IPv6"}[want]
		return k.Errorf(field, "%s: %v is not an %s address; %s", key, address, name, mend)
	}
	return nil
}

func (k checker) needs(met bool, key string, field any, families string) error {
	if !met && k.Has(field) {
		return k.Errorf(field, "%s would have no effect; set address-families to %s, or remove it", key, families)
	}
	return nil
}

func (k checker) spoken(l *LDP, what string, field any, address netip.Addr) error {
	if families := cmp.Or(l.Families, ldp.IPv4); address.IsValid() && !families.Has(address) {
		return k.Errorf(field, "%s %v is out of reach, since address-families is %v; set that to dual-stack", what, address, families)
	}
	return nil
}
