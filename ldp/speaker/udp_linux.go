package speaker

import (
	"bytes"
	"errors"
	"net"
	"net/netip"
	"sync"
	"syscall"
	"unsafe"

	"golang.org/x/sys/unix"

	"github.com/splice-mpls/splice/ldp"
	"github.com/splice-mpls/splice/ldp/wire"
)

// helloSocket sends and receives the Hellos of all interfaces.
type helloSocket struct {
	conn *net.UDPConn
	raw  syscall.RawConn

	mu sync.Mutex
	// members keep the interfaces in 224.0.0.2. Linux lets one socket join only
	// twenty groups, so each has its own; conn receives for them all.
	members map[ldp.InterfaceName]membership
}

type membership struct{ index, fd int }

func listenUDP() (*helloSocket, error) {
	conn, err := net.ListenUDP("udp4", &net.UDPAddr{Port: wire.Port})
	if err != nil {
		return nil, err
	}
	s := &helloSocket{conn: conn, members: map[ldp.InterfaceName]membership{}}
	if s.raw, err = conn.SyscallConn(); err == nil {
		err = control(s.raw, func(fd int) error {
			return errors.Join(
				unix.SetsockoptInt(fd, unix.IPPROTO_IP, unix.IP_PKTINFO, 1),
				unix.SetsockoptInt(fd, unix.IPPROTO_IP, unix.IP_MULTICAST_LOOP, 0),
				unix.SetsockoptInt(fd, unix.IPPROTO_IP, unix.IP_TOS, networkControl),
			)
		})
	}
	if err != nil {
		return nil, errors.Join(err, conn.Close())
	}
	return s, nil
}

func (s *helloSocket) SendHello(d ldp.Datagram) error {
	return control(s.raw, func(fd int) error {
		var info unix.Inet4Pktinfo
		if d.Source.Is4() {
			info.Spec_dst = d.Source.As4()
		}
		if d.Interface != "" {
			index, err := s.join(fd, d.Interface)
			if err != nil {
				return err
			}
			info.Ifindex = int32(index)
		}
		to := &unix.SockaddrInet4{Port: wire.Port, Addr: d.Destination.As4()}
		return unix.Sendmsg(fd, d.Payload, unix.PktInfo4(&info), to, unix.MSG_DONTWAIT)
	})
}

// join makes sure that the interface hears Hellos, and returns its index. It
// looks the name up each time, since an interface can be deleted and made anew.
func (s *helloSocket) join(fd int, name ldp.InterfaceName) (index int, err error) {
	request, err := unix.NewIfreq(string(name))
	if err == nil {
		err = unix.IoctlIfreq(fd, unix.SIOCGIFINDEX, request)
	}
	if err != nil {
		return 0, err
	}
	index = int(request.Uint32())

	s.mu.Lock()
	defer s.mu.Unlock()
	old, known := s.members[name]
	if old.index == index {
		return index, nil
	}
	member, err := unix.Socket(unix.AF_INET, unix.SOCK_DGRAM|unix.SOCK_CLOEXEC, 0)
	if err != nil {
		return 0, err
	}
	group := &unix.IPMreqn{Multiaddr: ldp.AllRouters.As4(), Ifindex: int32(index)}
	if err := unix.SetsockoptIPMreqn(member, unix.IPPROTO_IP, unix.IP_ADD_MEMBERSHIP, group); err != nil {
		return 0, errors.Join(err, unix.Close(member))
	}
	s.members[name] = membership{index, member}
	if known {
		err = unix.Close(old.fd)
	}
	return index, err
}

func (s *helloSocket) ReceiveHello() (ldp.Datagram, error) {
	var payload [wire.DefaultMaxPDULength + 4]byte
	var ancillary [64]byte
	n, ancillaryLen, _, from, err := s.conn.ReadMsgUDPAddrPort(payload[:], ancillary[:])
	if err != nil {
		return ldp.Datagram{}, err
	}
	d := ldp.Datagram{Source: from.Addr().Unmap(), Payload: bytes.Clone(payload[:n])}
	_, data, _, err := unix.ParseOneSocketControlMessage(ancillary[:ancillaryLen])
	if err == nil && len(data) >= unix.SizeofInet4Pktinfo {
		info := (*unix.Inet4Pktinfo)(unsafe.Pointer(&data[0]))
		d.Interface, d.Destination = s.nameOf(int(info.Ifindex)), netip.AddrFrom4(info.Addr)
	}
	return d, nil
}

// nameOf returns the name of an interface on which Hellos were sent, or "".
func (s *helloSocket) nameOf(index int) ldp.InterfaceName {
	s.mu.Lock()
	defer s.mu.Unlock()
	for name, member := range s.members {
		if member.index == index {
			return name
		}
	}
	return ""
}

func (s *helloSocket) close() error {
	err := s.conn.Close()
	s.mu.Lock()
	defer s.mu.Unlock()
	for _, member := range s.members {
		err = errors.Join(err, unix.Close(member.fd))
	}
	clear(s.members)
	return err
}
