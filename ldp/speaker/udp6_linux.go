package speaker

import (
	"errors"
	"net/netip"
	"unsafe"

	"golang.org/x/sys/unix"

	"github.com/splice-mpls/splice/ldp"
	"github.com/splice-mpls/splice/ldp/wire"
)

var errNoLinkLocal = errors.New("the interface has no usable IPv6 link-local address; unless it has just come up, enable IPv6 on it")

// udp6 sends with the full hop limit, and reports what is left of a peer's (RFC 7552 section 5.1).
type udp6 struct{}

func (udp6) network() string { return "udp6" }

func (udp6) prepare(fd int) error {
	set := func(option, value int) error { return unix.SetsockoptInt(fd, unix.IPPROTO_IPV6, option, value) }
	return errors.Join(
		set(unix.IPV6_RECVPKTINFO, 1), set(unix.IPV6_RECVHOPLIMIT, 1), set(unix.IPV6_MULTICAST_LOOP, 0),
		set(unix.IPV6_MULTICAST_HOPS, fullTTL), set(unix.IPV6_UNICAST_HOPS, fullTTL), set(unix.IPV6_TCLASS, networkControl),
	)
}

func (udp6) join(index int) (member int, err error) {
	return openSocket(unix.AF_INET6, func(fd int) error {
		group := &unix.IPv6Mreq{Multiaddr: ldp.AllIPv6Routers.As16(), Interface: uint32(index)}
		return unix.SetsockoptIPv6Mreq(fd, unix.IPPROTO_IPV6, unix.IPV6_JOIN_GROUP, group)
	})
}

func (udp6) send(fd, index int, d ldp.Datagram) (err error) {
	to := &unix.SockaddrInet6{Port: wire.Port, Addr: d.Destination.As16(), ZoneId: uint32(index)}
	if d.Destination.IsMulticast() {
		if d.Source, err = linkLocalSource(to); err != nil {
			return err
		}
	}
	info := unix.Inet6Pktinfo{Addr: d.Source.As16(), Ifindex: uint32(index)}
	return unix.Sendmsg(fd, d.Payload, unix.PktInfo6(&info), to, unix.MSG_DONTWAIT)
}

// linkLocalSource asks which address the kernel would send from. Until the
// link-local one has been checked for duplicates, that would be a global one.
func linkLocalSource(to *unix.SockaddrInet6) (source netip.Addr, err error) {
	probe, err := openSocket(unix.AF_INET6, func(fd int) error { return unix.Connect(fd, to) })
	if err != nil {
		return source, errNoLinkLocal
	}
	name, err := unix.Getsockname(probe)
	if local, ok := name.(*unix.SockaddrInet6); ok {
		source = netip.AddrFrom16(local.Addr)
	}
	if err == nil && !source.IsLinkLocalUnicast() {
		err = errNoLinkLocal
	}
	return source, errors.Join(err, unix.Close(probe))
}

func (udp6) read(m unix.SocketControlMessage, d *ldp.Datagram, index *int) {
	switch {
	case m.Header.Type == unix.IPV6_PKTINFO && len(m.Data) >= unix.SizeofInet6Pktinfo:
		info := (*unix.Inet6Pktinfo)(unsafe.Pointer(&m.Data[0]))
		*index, d.Destination = int(info.Ifindex), netip.AddrFrom16(info.Addr)
	case m.Header.Type == unix.IPV6_HOPLIMIT && len(m.Data) >= unix.SizeofInt:
		d.HopLimit = uint8(*(*int32)(unsafe.Pointer(&m.Data[0])))
	}
}
