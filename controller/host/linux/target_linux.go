package linux

import (
	"slices"

	"golang.org/x/sys/unix"

	"github.com/splice-mpls/splice/ldp"
)

const rtaNexthopID = 30 // RTA_NH_ID, which package unix lacks

// target is all of a route but its prefix. A large table has few different
// ones, so routes share them, and with them their slices of next hops.
type target struct {
	identity string // what the kernel tells two routes to one prefix apart by
	users    int

	metric   uint32
	unicast  bool
	siblings bool // see route6_linux.go
	object   objectID
	hops     []hop // unless there is an object

	outcome outcome
}

// outcome is what a route does with packets. The zero value is no route.
type outcome struct {
	usable   bool
	nextHops []ldp.NextHop
}

func (o outcome) equal(p outcome) bool {
	return o.usable == p.usable && slices.Equal(o.nextHops, p.nextHops)
}

// routeMessage is a parsed route. One is reused for every message.
type routeMessage struct {
	prefix   prefix
	identity []byte
	target   target
}

// parse reports false for a route that does not steer plain IP in the main table.
func (r *routeMessage) parse(body []byte) bool {
	if len(body) < unix.SizeofRtMsg {
		return false
	}
	family, bits, sourceBits, tos, table, flags := body[0], body[1], body[2], body[3], body[4], native.Uint32(body[8:])
	fits := family == unix.AF_INET && bits <= maxBits4 || family == unix.AF_INET6 && bits <= maxBits6
	if !fits || sourceBits != 0 || tos != 0 || table != unix.RT_TABLE_MAIN || flags&unix.RTM_F_CLONED != 0 {
		return false
	}
	r.prefix = prefix{bits: bits, ipv6: family == unix.AF_INET6}
	r.identity = append(r.identity[:0], family, 0, body[5], body[6], body[7]) // no siblings; protocol, scope and type
	r.target = target{unicast: body[7] == unix.RTN_UNICAST, hops: r.target.hops[:0]}
	var multipath []byte
	for kind, value := range attributes(body[unix.SizeofRtMsg:]) {
		switch kind {
		case unix.RTA_DST:
			copy(r.prefix.address[:], value)
		case unix.RTA_MULTIPATH:
			multipath = value
		case unix.RTA_PRIORITY:
			r.target.metric = asUint32(value)
			r.identify(kind, value)
		case rtaNexthopID:
			r.target.object = objectID(asUint32(value))
			r.identify(kind, value)
		case unix.RTA_PREFSRC, unix.RTA_METRICS:
			r.identify(kind, value)
		}
	}
	if r.prefix.ipv6 && r.prefix.expand().Addr().IsLinkLocalUnicast() {
		return false // every link has one
	}
	if r.target.object != 0 {
		return true // any hops here are a copy of the object's, and change with it
	}
	if multipath == nil {
		r.addHop(0, uint8(flags), body[unix.SizeofRtMsg:])
	}
	for record := range records(multipath, unix.SizeofRtNexthop) {
		r.identify(unix.RTA_MULTIPATH, record[3:8]) // weight and link
		r.addHop(linkIndex(native.Uint32(record[4:])), record[2], record[unix.SizeofRtNexthop:])
	}
	if r.prefix.ipv6 {
		r.gatherSiblings(body[5])
	}
	return true
}

func (r *routeMessage) identify(kind uint16, value []byte) {
	r.identity = append(append(r.identity, byte(kind), byte(len(value))), value...)
}

func (r *routeMessage) addHop(index linkIndex, flags uint8, details []byte) {
	h := hop{link: index, dead: flags&unix.RTNH_F_DEAD != 0}
	r.identity = append(r.identity, flags&unix.RTNH_F_ONLINK)
	for kind, value := range attributes(details) {
		switch kind {
		case unix.RTA_OIF:
			h.link = linkIndex(asUint32(value))
		case unix.RTA_GATEWAY:
			h.gateway = asAddr(value)
		case unix.RTA_VIA:
			h.gateway = asAddr(value[min(2, len(value)):]) // after its family
		case unix.RTA_ENCAP, unix.RTA_FLOW:
		default:
			continue
		}
		r.identify(kind, value)
	}
	r.target.hops = append(r.target.hops, h)
}

// targetID is a position in targets.all. Unlike a pointer, it keeps the garbage
// collector from scanning the routes.
type targetID uint32

// targets holds each target once, for as long as a route uses it.
type targets struct {
	all        []target
	free       []targetID
	byIdentity map[string]targetID
}

func (t *targets) add(r *routeMessage) targetID {
	if len(t.free) == 0 {
		t.free, t.all = append(t.free, targetID(len(t.all))), append(t.all, target{})
	}
	id := t.free[len(t.free)-1]
	t.free = t.free[:len(t.free)-1]
	added := r.target
	added.identity, added.hops = string(r.identity), slices.Clone(added.hops)
	t.all[id], t.byIdentity[added.identity] = added, id
	return id
}

func (t *targets) release(id targetID) {
	if t.all[id].users--; t.all[id].users == 0 {
		delete(t.byIdentity, t.all[id].identity)
		t.all[id], t.free = target{}, append(t.free, id)
	}
}

// hopsOn reports whether any route has a live hop, or a dead one, on a link.
func (t *targets) hopsOn(index linkIndex) (alive, dead bool) {
	for i := range t.all {
		for _, h := range t.all[i].hops {
			if h.link == index {
				alive, dead = alive || !h.dead, dead || h.dead
			}
		}
	}
	return alive, dead
}

func (t *targets) pointAt(id objectID) bool {
	return slices.ContainsFunc(t.all, func(each target) bool { return each.object == id })
}
