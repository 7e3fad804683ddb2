package linux

import (
	"errors"
	"fmt"
	"net/netip"
	"slices"

	"golang.org/x/sys/unix"

	"github.com/splice-mpls/splice/controller/host"
	"github.com/splice-mpls/splice/hal"
	"github.com/splice-mpls/splice/ldp"
)

const (
	fixedStates = unix.NUD_PERMANENT | unix.NUD_NOARP
	validStates = fixedStates | unix.NUD_REACHABLE | unix.NUD_STALE | unix.NUD_DELAY | unix.NUD_PROBE

	ndaFlagsExt = 15 // NDA_FLAGS_EXT, which package unix lacks
)

type neighbor struct {
	link    linkIndex
	address netip.Addr
	mac     hal.MAC // zero unless it is known, and unicast
	pinned  bool    // set by an operator or another daemon
}

func parseNeighbor(m message) (n neighbor, ok bool) {
	if len(m.body) < unix.SizeofNdMsg || m.body[10]&unix.NTF_PROXY != 0 {
		return neighbor{}, false
	}
	state := native.Uint16(m.body[8:])
	n.link = linkIndex(native.Uint32(m.body[4:]))
	n.pinned = state&fixedStates != 0 || m.body[10]&unix.NTF_EXT_LEARNED != 0
	for kind, value := range attributes(m.body[unix.SizeofNdMsg:]) {
		switch kind {
		case unix.NDA_DST:
			n.address = asAddr(value)
		case unix.NDA_LLADDR:
			n.mac = asMAC(value)
		case ndaFlagsExt:
			n.pinned = n.pinned || asUint32(value) != 0
		}
	}
	if m.kind == unix.RTM_DELNEIGH || state&validStates == 0 || n.mac[0]&1 != 0 {
		n.mac = hal.MAC{}
	}
	return n, m.body[0] == unix.AF_INET || m.body[0] == unix.AF_INET6
}

func (s *state) applyNeighbor(m message) {
	if n, ok := parseNeighbor(m); ok && s.names[n.link] != "" && (s.ipv6 || n.address.Is4()) {
		s.setNeighbor(host.Neighbor{NextHop: ldp.NextHop{Interface: s.names[n.link], Gateway: n.address}, MAC: n.mac})
	}
}

func (s *state) setNeighbor(n host.Neighbor) {
	if s.neighbors[n.NextHop] == n.MAC {
		return
	}
	s.news.Neighbors = append(s.news.Neighbors, n)
	if n.MAC == (hal.MAC{}) {
		delete(s.neighbors, n.NextHop)
	} else {
		s.neighbors[n.NextHop] = n.MAC
	}
}

func (kernel) Resolve(hop ldp.NextHop) error {
	if err := resolve(hop); err != nil {
		return fmt.Errorf("cannot resolve %v on %q: %w", hop.Gateway, hop.Interface, explain(err))
	}
	return nil
}

func resolve(hop ldp.NextHop) error {
	if !hop.Gateway.IsValid() {
		return errors.New("it is not an IP address")
	}
	s, err := dial(0)
	if err != nil {
		return err
	}
	defer s.Close()
	found, err := s.findLink(hop.Interface)
	if err != nil {
		return err
	}
	head := unix.NdMsg{Family: familyOf(hop.Gateway), Ifindex: int32(found.index)}
	destination := attribute(unix.NDA_DST, hop.Gateway.AsSlice())

	// NTF_USE would turn a pinned entry into an ordinary one, so look first.
	var current neighbor
	err = s.exchange(unix.RTM_GETNEIGH, 0, slices.Concat(header(head), destination), func(m message) { current, _ = parseNeighbor(m) })
	if current.pinned || err != nil && !errors.Is(err, unix.ENOENT) {
		return err
	}
	head.Flags = unix.NTF_USE
	return s.change(unix.RTM_NEWNEIGH, unix.NLM_F_CREATE, header(head), destination)
}
