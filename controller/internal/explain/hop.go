package explain

import (
	"cmp"
	"fmt"
	"net/netip"
	"slices"
	"strings"

	"github.com/splice-mpls/splice/controller/api"
	"github.com/splice-mpls/splice/hal"
	"github.com/splice-mpls/splice/ldp"
)

// hop is the way to one next hop.
type hop struct {
	*Facts
	ldp.NextHop
}

func (h hop) steps() []*Step {
	checks := []check{h.device, h.link, h.neighbor}
	if _, runsLDP := h.discovery(); runsLDP && h.Gateway.IsValid() {
		checks = append(checks, h.adjacency, h.session, h.outLabel)
	} else {
		checks = append(checks, h.egress)
	}
	steps := untilFault(checks...)
	for _, step := range steps {
		step.Hop = h.NextHop
	}
	return steps
}

// port returns nil for an interface that is not in the configuration.
func (h hop) port() *api.Interface {
	port, _ := first(h.Interfaces, func(in *api.Interface) bool { return in.Name == string(h.Interface) })
	return port
}

func (h hop) discovery() (ldp.InterfaceStatus, bool) {
	return first(h.Discovery, func(link ldp.InterfaceStatus) bool { return link.Name == h.Interface })
}

func (h hop) device() *Step {
	name := h.port().GetDevice()
	if device, ok := first(h.Devices, func(d *api.Device) bool { return d.Name == name }); ok {
		return deviceStep(device)
	}
	return nil
}

func deviceStep(device *api.Device) *Step {
	if device.Connected {
		return found(api.Stage_STAGE_DEVICE, "%s is connected", device.Name)
	}
	return found(api.Stage_STAGE_DEVICE, "%s is out of reach: %s", device.Name, cmp.Or(device.LastError, "it has yet to answer")).
		fault(api.Cause_CAUSE_DEVICE_DOWN, fmt.Sprintf("check that %s runs and can be reached at %s; the daemon keeps trying", device.Name, device.Address))
}

func (h hop) link() *Step {
	switch port := h.port(); {
	case port == nil:
		return nil
	case port.Up:
		return found(api.Stage_STAGE_LINK, "%s is up", h.Interface)
	default:
		return found(api.Stage_STAGE_LINK, "%s is down", h.Interface).
			fault(api.Cause_CAUSE_LINK_DOWN, "check the cable, and that the interface is enabled at both ends")
	}
}

func (h hop) neighbor() *Step {
	const stage = api.Stage_STAGE_NEIGHBOR
	address := cmp.Or(h.Gateway, h.Destination.Addr())
	mac, needed := h.MACs[ldp.NextHop{Interface: h.Interface, Gateway: address}]
	switch {
	case !needed:
		return nil
	case mac != hal.MAC{}:
		return found(stage, "%v is at %v", address, mac)
	case h.isOwn(address):
		return found(stage, "%v is this router's own address", address)
	case !h.Gateway.IsValid(): // the host asks only once there is a packet for it
		return found(stage, "%v has no known MAC address: it is absent, or has had no traffic", address)
	default:
		return found(stage, "%v has no known MAC address", address).
			fault(api.Cause_CAUSE_UNRESOLVED_NEIGHBOR, fmt.Sprintf("check that %v is on the link of %s and answers, or correct the route", address, h.Interface))
	}
}

func (h hop) isOwn(address netip.Addr) bool {
	return slices.ContainsFunc(h.port().GetAddresses(), func(own string) bool { return strings.HasPrefix(own, address.String()+"/") })
}

func (h hop) egress() *Step {
	if h.Gateway.IsValid() {
		return found(api.Stage_STAGE_OUT_LABEL, "none, since %s has no LDP", h.Interface)
	}
	return found(api.Stage_STAGE_OUT_LABEL, "none, since the path ends here")
}
