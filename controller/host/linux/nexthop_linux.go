package linux

import (
	"net/netip"
	"slices"

	"golang.org/x/sys/unix"
)

// hop is a next hop as the kernel names it.
type hop struct {
	link    linkIndex
	gateway netip.Addr
	dead    bool
}

// objectID names a nexthop object, which routes may point at instead of
// carrying their next hops. Zero names none.
type objectID uint32

// object is a single hop, a group of other objects, or a black hole.
type object struct {
	hop       hop
	members   []objectID
	blackhole bool
}

type objects map[objectID]object

func (o objects) use(index linkIndex) bool {
	for _, each := range o {
		if each.hop.link == index {
			return true
		}
	}
	return false
}

// hops returns the hops of an object. Groups do not nest.
func (o objects) hops(id objectID) []hop {
	hops := []hop{o[id].hop}
	for _, member := range o[id].members {
		hops = append(hops, o[member].hop)
	}
	return hops
}

func (s *state) applyObject(m message) {
	if len(m.body) < unix.SizeofNhmsg {
		return
	}
	var id objectID
	var o object
	for kind, value := range attributes(m.body[unix.SizeofNhmsg:]) {
		switch kind {
		case unix.NHA_ID:
			id = objectID(asUint32(value))
		case unix.NHA_OIF:
			o.hop.link = linkIndex(asUint32(value))
		case unix.NHA_GATEWAY:
			o.hop.gateway = asAddr(value)
		case unix.NHA_BLACKHOLE:
			o.blackhole = true
		case unix.NHA_GROUP:
			for entry := range slices.Chunk(value, unix.SizeofNexthopGrp) {
				member := objectID(asUint32(entry[:min(4, len(entry))]))
				o.members = append(o.members, member)
				o.blackhole = o.blackhole || s.objects[member].blackhole
			}
		}
	}
	s.pathsChanged = true
	if m.kind == unix.RTM_DELNEXTHOP {
		delete(s.objects, id)
		s.stale = s.stale || s.routes.targets.pointAt(id) // its routes go with it
		return
	}
	if before, known := s.objects[id]; known && before.blackhole != o.blackhole {
		s.stale = true // its routes change type
	}
	s.objects[id] = o
}
