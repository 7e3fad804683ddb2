// Package pipeline does to a frame what p4/splice.p4 does.
package pipeline

import (
	"encoding/binary"
	"strconv"

	p4info "github.com/p4lang/p4runtime/go/p4/config/v1"

	"github.com/splice-mpls/splice/hal"
	"github.com/splice-mpls/splice/sim/p4switch/internal/tables"
)

// The constants of p4/headers.p4.
const (
	cpuPort      = 255
	dropPort     = 511
	ipv4Null     = 0
	ipv6Null     = 2
	implicitNull = 3
	noLabel      = 1 << 20
	maxUnwrapped = 4
	maxBelow     = 4
)

// Pipeline is Splice's program, bound to a set of tables.
type Pipeline struct {
	ports, nextHops, groups, labels       *tables.Table
	routesV4, routesV6                    *tables.Table
	ingressPortID, reasonID, egressPortID uint32 // of packet metadata
}

// New finds the program's tables by name, and returns nil if any is missing.
// A capacity other than zero caps the routes of each family, and the labels.
func New(info *p4info.P4Info, set *tables.Set, capacity int) *Pipeline {
	p := &Pipeline{
		ports:         set.Named("ports"),
		nextHops:      set.Named("next_hops"),
		groups:        set.Named("groups"),
		routesV4:      set.Named("routes_v4"),
		routesV6:      set.Named("routes_v6"),
		labels:        set.Named("labels"),
		ingressPortID: metadataID(info, "packet_in", "ingress_port"),
		reasonID:      metadataID(info, "packet_in", "reason"),
		egressPortID:  metadataID(info, "packet_out", "egress_port"),
	}
	if p.ports == nil || p.nextHops == nil || p.groups == nil || p.routesV4 == nil || p.routesV6 == nil || p.labels == nil {
		return nil
	}
	if capacity > 0 {
		p.routesV4.Limit(capacity)
		p.routesV6.Limit(capacity)
		p.labels.Limit(capacity)
	}
	return p
}

// Fate is what becomes of a frame. The zero value is a drop.
type Fate struct {
	Punt  hal.PuntReason // if not zero, it goes to the host as it arrived
	Frame []byte         // otherwise, if not nil, this leaves by Port
	Port  hal.PortID
}

// Process decides a frame's fate, and counts it. It leaves frame as it is.
func (p *Pipeline) Process(port hal.PortID, frame []byte) Fate {
	if !isFrontPort(port) || len(frame) < ethernetSize {
		return Fate{}
	}
	router := p.ports.Exact(bigEndian(uint64(port), 2))
	if router.Action() != "set_port" {
		return Fate{}
	}
	mac, destination := macOf(router.Arg("mac")), hal.MAC(frame)
	etherType := binary.BigEndian.Uint16(frame[12:])
	switch {
	case destination[0]&1 == 1:
		return Fate{Punt: hal.PuntControl}
	case destination != mac:
		return Fate{}
	case etherType == etherIPv4 || etherType == etherIPv6:
		ip := parseIP(frame[ethernetSize:])
		if ip == nil || ip.etherType() != etherType {
			return Fate{}
		}
		return p.route(packet{size: len(frame), mac: mac, ttl: ip.ttl(), rest: frame[ethernetSize:], ip: ip})
	case etherType == etherMPLS && len(frame) >= ethernetSize+shimSize:
		return p.switchLabel(packet{size: len(frame), mac: mac, ttl: shimAt(frame[ethernetSize:]).ttl(), rest: frame[ethernetSize:]})
	case etherType == etherMPLS:
		return Fate{}
	default:
		return Fate{Punt: hal.PuntControl}
	}
}

func isFrontPort(port hal.PortID) bool { return port != cpuPort && port < dropPort }

func (p *Pipeline) switchLabel(pk packet) Fate {
	for unwrapped := 0; unwrapped <= maxUnwrapped && len(pk.rest) >= shimSize; unwrapped++ {
		pk.parseStack()
		top := shimAt(pk.rest)
		if top.label() != ipv4Null && top.label() != ipv6Null {
			entry := p.labels.Exact(bigEndian(uint64(top.label()), 3))
			if entry == nil && pk.ttl <= 1 {
				return Fate{Punt: hal.PuntExpired}
			}
			if entry == nil {
				return Fate{}
			}
			entry.Count(pk.size)
			if entry.Action() != "unwrap" {
				pk.labelled = true
				return p.act(entry, pk)
			}
		}
		pk.rest = pk.rest[shimSize:]
		if top.bottom() {
			return p.route(pk)
		}
	}
	return Fate{}
}

func (p *Pipeline) route(pk packet) Fate {
	if !pk.hasSoundIP() {
		return Fate{}
	}
	if !pk.ip.routable() {
		return Fate{Punt: hal.PuntControl}
	}
	routes := p.routesV4
	if pk.ip.etherType() == etherIPv6 {
		routes = p.routesV6
	}
	entry := routes.Longest(pk.ip.destination())
	if entry == nil {
		return Fate{Punt: hal.PuntNoRoute}
	}
	entry.Count(pk.size)
	return p.act(entry, pk)
}

// act carries out the action of a route or a label.
func (p *Pipeline) act(entry *tables.Entry, pk packet) Fate {
	switch entry.Action() {
	case "forward", "forward_multipath":
	case "to_host":
		return Fate{Punt: hal.PuntHost}
	default:
		return Fate{}
	}
	decrement := uint8(entry.Arg("ttl_decrement"))
	if pk.ttl <= decrement {
		return Fate{Punt: hal.PuntExpired}
	}
	if mtu := int(entry.Arg("mtu")); mtu != 0 && len(pk.rest) > mtu {
		return Fate{Punt: hal.PuntTooBig}
	}
	slot, neighbour := p.choosePath(entry.Arg("group"), pk)
	if neighbour.Action() != "set_next_hop" || neighbour.Arg("destination") == 0 {
		return Fate{Punt: hal.PuntUnresolved}
	}
	port := hal.PortID(neighbour.Arg("port"))
	if !isFrontPort(port) {
		return Fate{}
	}
	source, destination := macOf(neighbour.Arg("source")), macOf(neighbour.Arg("destination"))
	return Fate{Port: port, Frame: pk.rewrite(source, destination, outLabel(entry, slot), pk.ttl-decrement)}
}

func (p *Pipeline) choosePath(groupID uint64, pk packet) (slot int, neighbour *tables.Entry) {
	var member uint64
	switch group := p.groups.Exact(bigEndian(groupID, 4)); group.Action() {
	case "set_member":
		member = group.Arg("next_hop")
	case "set_members":
		pair := strconv.Itoa(int(uint64(pk.flowHash()) * group.Arg("count") >> 16 % hal.MaxPaths))
		slot, member = int(group.Arg("slot"+pair)), group.Arg("next_hop"+pair)
	}
	if member == 0 {
		return 0, nil
	}
	return slot, p.nextHops.Exact(bigEndian(member, 4))
}

func outLabel(entry *tables.Entry, slot int) uint32 {
	switch {
	case entry.Action() == "forward_multipath":
		return uint32(entry.Arg("label" + strconv.Itoa(slot)))
	case slot == 0:
		return uint32(entry.Arg("label"))
	default:
		return noLabel
	}
}

func bigEndian(value uint64, size int) []byte {
	return binary.BigEndian.AppendUint64(make([]byte, 0, 8), value)[8-size:]
}

func macOf(value uint64) hal.MAC { return hal.MAC(bigEndian(value, 6)) }
