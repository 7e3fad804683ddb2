package reconcile

import (
	"slices"

	"github.com/splice-mpls/splice/hal"
)

type port struct {
	mac  hal.MAC
	down bool
}

// hop is the one next-hop entry of a neighbour. It lasts as long as its groups.
type hop struct {
	id       uint32
	neighbor Neighbor
	groups   map[*group]struct{}
}

// members are a group's hops, from the first slot on.
type members [hal.MaxPaths]*hop

// group is the one group entry of a list of neighbours. It follows their links
// until the last entry that is wanted or installed has moved off it.
type group struct {
	id      uint32
	members members
	rules   int // wanted entries that point at it
}

func (g *group) hops() []*hop {
	if end := slices.Index(g.members[:], nil); end >= 0 {
		return g.members[:end]
	}
	return g.members[:]
}

// AddPort makes a port a router's, with its link up.
func (t *Tables) AddPort(id hal.PortID, mac hal.MAC) {
	t.ports[id] = port{mac: mac}
	t.want(hal.Port{ID: id, MAC: mac})
}

// SetLink empties or refills the port's slots in every group.
func (t *Tables) SetLink(id hal.PortID, up bool) {
	p := t.ports[id]
	if p.down != up {
		return
	}
	p.down = !up
	t.ports[id] = p
	for neighbor, h := range t.hops {
		if neighbor.Port == id {
			for g := range h.groups {
				t.want(t.groupEntry(g))
			}
		}
	}
}

// SetMAC gives a neighbour's MAC address, or zero once that is not known.
func (t *Tables) SetMAC(neighbor Neighbor, mac hal.MAC) {
	if mac == (hal.MAC{}) {
		delete(t.macs, neighbor)
	} else {
		t.macs[neighbor] = mac
	}
	if h := t.hops[neighbor]; h != nil {
		t.want(t.hopEntry(h))
	}
}

// MAC returns what [Tables.SetMAC] was last given.
func (t *Tables) MAC(neighbor Neighbor) hal.MAC { return t.macs[neighbor] }

func (t *Tables) want(entry hal.Entry) { t.setWant(t.row(entry.Key()), entry) }

func (t *Tables) hopEntry(h *hop) hal.NextHop {
	return hal.NextHop{
		ID:          hal.NextHopID(h.id),
		Port:        h.neighbor.Port,
		Source:      t.ports[h.neighbor.Port].mac,
		Destination: t.macs[h.neighbor],
	}
}

func (t *Tables) groupEntry(g *group) hal.Group {
	entry := hal.Group{ID: hal.GroupID(g.id)}
	for slot, h := range g.hops() {
		if !t.ports[h.neighbor.Port].down {
			entry.Members[slot] = hal.NextHopID(h.id)
		}
	}
	return entry
}

func (t *Tables) hopFor(neighbor Neighbor) *hop {
	h := t.hops[neighbor]
	if h == nil {
		h = &hop{id: t.unusedID(hal.NextHops), neighbor: neighbor, groups: map[*group]struct{}{}}
		t.hops[neighbor] = h
		t.want(t.hopEntry(h))
		t.observer.Using(neighbor)
	}
	return h
}

func (t *Tables) groupFor(paths []Path) *group {
	var hops members
	for slot, path := range paths {
		hops[slot] = t.hopFor(path.Neighbor)
	}
	g := t.groups[hops]
	if g == nil {
		g = &group{id: t.unusedID(hal.Groups), members: hops}
		t.groups[hops], t.groupByID[hal.GroupID(g.id)] = g, g
		for _, h := range g.hops() {
			h.groups[g] = struct{}{}
		}
		t.want(t.groupEntry(g))
	}
	return g
}

// retire gives up g, and the hops that only it has, if nothing points at it.
func (t *Tables) retire(g *group) {
	if g.rules > 0 {
		return
	}
	r := t.rows.get(hal.Key{Table: hal.Groups, ID: g.id})
	if r.users > 0 {
		return
	}
	delete(t.groups, g.members)
	delete(t.groupByID, hal.GroupID(g.id))
	t.setWant(r, nil)
	for _, h := range g.hops() {
		delete(h.groups, g)
		if len(h.groups) == 0 && t.hops[h.neighbor] == h { // a hop may fill two slots
			delete(t.hops, h.neighbor)
			t.setWant(t.rows.get(hal.Key{Table: hal.NextHops, ID: h.id}), nil)
		}
	}
}

// hold counts an entry as a user of those that it points at.
func (l *ledger) hold(entry hal.Entry) {
	for key := range targets(entry) {
		l.row(key).users++
	}
}

// release undoes hold.
func (t *Tables) release(entry hal.Entry) {
	for key := range targets(entry) {
		r := t.rows.get(key)
		if r.users--; r.users > 0 {
			continue
		}
		if r.want == nil {
			t.review(r)
		} else if key.Table == hal.Groups {
			t.retire(t.groupByID[hal.GroupID(key.ID)])
		}
	}
}
