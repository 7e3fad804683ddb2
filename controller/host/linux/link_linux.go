package linux

import (
	"net/netip"
	"slices"

	"golang.org/x/sys/unix"

	"github.com/splice-mpls/splice/controller/host"
	"github.com/splice-mpls/splice/ldp"
)

// linkIndex is the kernel's number for a link.
type linkIndex uint32

type link struct {
	host.Link
	index   linkIndex
	enabled bool
}

func parseLink(m message) (l link, ok bool) {
	// A bridge reports on its ports with the same messages, in its own family.
	if len(m.body) < unix.SizeofIfInfomsg || m.body[0] != unix.AF_UNSPEC {
		return link{}, false
	}
	flags := native.Uint32(m.body[8:])
	l.index = linkIndex(native.Uint32(m.body[4:]))
	l.Gone = m.kind == unix.RTM_DELLINK
	l.enabled = flags&unix.IFF_UP != 0 && !l.Gone
	l.Up = l.enabled && flags&unix.IFF_LOWER_UP != 0
	l.Loopback = flags&unix.IFF_LOOPBACK != 0
	for kind, value := range attributes(m.body[unix.SizeofIfInfomsg:]) {
		switch kind {
		case unix.IFLA_IFNAME:
			l.Name = ldp.InterfaceName(unix.ByteSliceToString(value))
		case unix.IFLA_ADDRESS:
			l.MAC = asMAC(value)
		case unix.IFLA_MTU:
			if len(value) == 4 {
				l.MTU = int(native.Uint32(value))
			}
		}
	}
	return l, true
}

func (s *socket) findLink(name ldp.InterfaceName) (found link, err error) {
	request := slices.Concat(header(unix.IfInfomsg{}), attribute(unix.IFLA_IFNAME, []byte(name+"\x00")))
	err = s.exchange(unix.RTM_GETLINK, 0, request, func(m message) { found, _ = parseLink(m) })
	return found, err
}

func (s *state) applyLink(m message) {
	l, ok := parseLink(m)
	if !ok {
		return
	}
	known, indexKnown := s.names[l.index]
	before, nameKnown := s.links[l.Name]
	if indexKnown != nameKnown || indexKnown && known != l.Name {
		s.stale = true // renamed, with all that hangs on the name
		return
	}
	s.stale = s.stale || s.disturbsRoutes(l)
	if l.Link == before || l.Gone && !indexKnown {
		return
	}
	s.pathsChanged = true
	s.news.Links = append(s.news.Links, l.Link)
	if !l.Gone {
		s.names[l.index], s.links[l.Name] = l.Name, l.Link
		return
	}
	delete(s.names, l.index)
	delete(s.links, l.Name)
	// The kernel may announce the end of a link's neighbours after its own.
	for hop := range s.neighbors {
		if hop.Interface == l.Name {
			s.setNeighbor(host.Neighbor{NextHop: hop})
		}
	}
}

// disturbsRoutes reports whether the kernel, to bring a link to this state, may
// have changed routes without a word. It does not ask whether the state is new,
// since the last dump may have seen it before the routes that are now replayed.
func (s *state) disturbsRoutes(l link) bool {
	alive, dead := s.routes.targets.hopsOn(l.index)
	if l.Up {
		return dead
	}
	return l.Gone && dead || !l.enabled && alive || s.objects.use(l.index)
}

func (s *state) applyAddress(m message) {
	if len(m.body) < unix.SizeofIfAddrmsg || m.body[0] != unix.AF_INET && m.body[0] != unix.AF_INET6 {
		return
	}
	if m.kind == unix.RTM_DELADDR {
		// Routes from this source go with it and, if it was the last, routes by its link.
		s.stale = true
		return
	}
	index := linkIndex(native.Uint32(m.body[4:]))
	address := host.Address{Interface: s.names[index]}
	for kind, value := range attributes(m.body[unix.SizeofIfAddrmsg:]) {
		// IFA_ADDRESS is the far end if there are both.
		if kind == unix.IFA_LOCAL || kind == unix.IFA_ADDRESS && !address.Prefix.IsValid() {
			address.Prefix = netip.PrefixFrom(asAddr(value), int(m.body[1]))
		}
	}
	if m.body[2]&unix.IFA_F_DADFAILED != 0 { // it is somebody else's
		s.stale = s.stale || s.addresses[address]
		return
	}
	if _, dead := s.routes.targets.hopsOn(index); dead {
		s.stale = true // an address revives them
	}
	if address.Interface != "" && address.Prefix.IsValid() && !s.addresses[address] {
		s.addresses[address] = true
		s.news.Addresses = append(s.news.Addresses, address)
	}
}
