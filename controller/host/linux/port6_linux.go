package linux

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"os"
	"path"

	"github.com/splice-mpls/splice/controller/host"
	"github.com/splice-mpls/splice/ldp"
)

// routeIPv6 makes a port a router's. Netlink cannot set any of this.
func routeIPv6(spec host.PortSpec) error {
	set := func(name, value string) error { return setIPv6(spec.Name, name, value) }
	// Nobody would hear a check for duplicates, since the device is not connected yet.
	if err := cmp.Or(set("accept_dad", "0"), set("keep_addr_on_down", "1"), set("forwarding", "1"), set("disable_ipv6", "0")); err != nil {
		return fmt.Errorf("%w; IPv6 needs a kernel that has it, and a writable /proc/sys/net", err)
	}
	if spec.Persistent {
		_ = set("ndisc_evict_nocarrier", "0") // without it, neighbours are only asked for again
	}
	// Before Linux 6.17 it is every interface or none, which is for the operator to decide.
	if !hasIPv6("all", "forwarding", "1") && set("force_forwarding", "1") != nil {
		return errors.New("the host does not forward IPv6; run sysctl net.ipv6.conf.all.forwarding=1")
	}
	return nil
}

func ipv6Setting(link ldp.InterfaceName, name string) string {
	return path.Join("/proc/sys/net/ipv6/conf", string(link), name)
}

func hasIPv6(link ldp.InterfaceName, name, value string) bool {
	present, err := os.ReadFile(ipv6Setting(link, name))
	return err == nil && string(bytes.TrimSpace(present)) == value
}

// setIPv6 writes only what differs, so that a container can be given its settings instead.
func setIPv6(link ldp.InterfaceName, name, value string) error {
	if hasIPv6(link, name, value) {
		return nil
	}
	return os.WriteFile(ipv6Setting(link, name), []byte(value), 0)
}
