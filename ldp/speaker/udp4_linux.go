package speaker

import (
	"errors"
	"net/netip"
	"unsafe"

	"golang.org/x/sys/unix"

	"github.com/splice-mpls/splice/ldp"
	"github.com/splice-mpls/splice/ldp/wire"
)

type udp4 struct{}

func (udp4) network() string { return "udp4" }

func (udp4) prepare(fd int) error {
	return errors.Join(
		unix.SetsockoptInt(fd, unix.IPPROTO_IP, unix.IP_PKTINFO, 1),
		unix.SetsockoptInt(fd, unix.IPPROTO_IP, unix.IP_MULTICAST_LOOP, 0),
		unix.SetsockoptInt(fd, unix.IPPROTO_IP, unix.IP_TOS, networkControl),
	)
}

func (udp4) join(index int) (member int, err error) {
	return openSocket(unix.AF_INET, func(fd int) error {
		group := &unix.IPMreqn{Multiaddr: ldp.AllRouters.As4(), Ifindex: int32(index)}
		return unix.SetsockoptIPMreqn(fd, unix.IPPROTO_IP, unix.IP_ADD_MEMBERSHIP, group)
	})
}

func (udp4) send(fd, index int, d ldp.Datagram) error {
	info := unix.Inet4Pktinfo{Ifindex: int32(index)}
	if d.Source.Is4() {
		info.Spec_dst = d.Source.As4()
	}
	to := &unix.SockaddrInet4{Port: wire.Port, Addr: d.Destination.As4()}
	return unix.Sendmsg(fd, d.Payload, unix.PktInfo4(&info), to, unix.MSG_DONTWAIT)
}

func (udp4) read(m unix.SocketControlMessage, d *ldp.Datagram, index *int) {
	if m.Header.Type == unix.IP_PKTINFO && len(m.Data) >= unix.SizeofInet4Pktinfo {
		info := (*unix.Inet4Pktinfo)(unsafe.Pointer(&m.Data[0]))
		*index, d.Destination = int(info.Ifindex), netip.AddrFrom4(info.Addr)
	}
}
