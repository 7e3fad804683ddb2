package frr

import (
	"fmt"
	"net/netip"
	"strings"
)

// Config holds each daemon's configuration, in FRR's language. Zebra always
// runs; the others run only if they have one.
type Config struct{ Zebra, OSPF, LDP string }

// OSPFInterface is an interface in area 0.
type OSPFInterface struct {
	Name    string
	Cost    int
	Passive bool // advertised, but without Hellos
}

// OSPF returns a configuration for point-to-point links that converges within
// a second or two. It advertises the loopback as well.
func OSPF(routerID netip.Addr, interfaces []OSPFInterface) string {
	var text strings.Builder
	fmt.Fprintf(&text, ospfRouter, routerID)
	for _, link := range interfaces {
		fmt.Fprintf(&text, ospfInterface, link.Name, link.Cost)
		if link.Passive {
			text.WriteString(" ip ospf passive\n")
		}
	}
	return text.String()
}

const ospfRouter = `router ospf
 ospf router-id %v
 timers throttle spf 0 50 500
 timers throttle lsa all 0
 timers lsa min-arrival 0
interface lo
 ip ospf area 0
`

const ospfInterface = `interface %s
 ip ospf area 0
 ip ospf cost %d
 ip ospf network point-to-point
 ip ospf hello-interval 1
 ip ospf dead-interval 10
 ip ospf retransmit-interval 1
`

// LDP returns a configuration that says Hello on the interfaces every second,
// with the router ID as its transport address. It ends inside the IPv4 address
// family, so that further lines can be added there.
func LDP(routerID netip.Addr, interfaces ...string) string {
	var text strings.Builder
	fmt.Fprintf(&text, ldpRouter, routerID)
	for _, name := range interfaces {
		fmt.Fprintf(&text, "  interface %s\n  exit\n", name)
	}
	return text.String()
}

const ldpRouter = `mpls ldp
 router-id %[1]v
 discovery hello interval 1
 address-family ipv4
  discovery transport-address %[1]v
`
