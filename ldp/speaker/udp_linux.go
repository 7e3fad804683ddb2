package speaker

import (
	"bytes"
	"errors"
	"net"
	"sync"
	"syscall"

	"golang.org/x/sys/unix"

	"github.com/splice-mpls/splice/ldp"
	"github.com/splice-mpls/splice/ldp/wire"
)

// udpVersion is what IPv4 and IPv6 do differently. An index is an interface's, or zero.
type udpVersion interface {
	network() string
	prepare(fd int) error
	// join returns a socket that keeps an interface in the all-routers group.
	join(index int) (member int, err error)
	send(fd, index int, d ldp.Datagram) error
	// read notes what a control message says of a received datagram.
	read(m unix.SocketControlMessage, d *ldp.Datagram, index *int)
}

// helloSocket sends and receives one family's Hellos on all interfaces.
type helloSocket struct {
	version udpVersion
	conn    *net.UDPConn
	raw     syscall.RawConn

	mu sync.Mutex
	// members keep the interfaces in the group. Linux lets one socket join only
	// twenty groups, so each has its own; conn receives for them all.
	members map[ldp.InterfaceName]membership
}

type membership struct{ index, fd int }

func listenUDP(version udpVersion) (*helloSocket, error) {
	conn, err := net.ListenUDP(version.network(), &net.UDPAddr{Port: wire.Port})
	if err != nil {
		return nil, err
	}
	s := &helloSocket{version: version, conn: conn, members: map[ldp.InterfaceName]membership{}}
	if s.raw, err = conn.SyscallConn(); err == nil {
		err = control(s.raw, version.prepare)
	}
	if err != nil {
		return nil, errors.Join(err, conn.Close())
	}
	return s, nil
}

// openSocket returns a UDP socket on which setUp has succeeded.
func openSocket(domain int, setUp func(fd int) error) (int, error) {
	fd, err := unix.Socket(domain, unix.SOCK_DGRAM|unix.SOCK_CLOEXEC, 0)
	if err != nil {
		return 0, err
	}
	if err := setUp(fd); err != nil {
		return 0, errors.Join(err, unix.Close(fd))
	}
	return fd, nil
}

func (s *helloSocket) send(d ldp.Datagram) error {
	return control(s.raw, func(fd int) (err error) {
		var index int
		if d.Interface != "" {
			if index, err = s.join(fd, d.Interface); err != nil {
				return err
			}
		}
		return s.version.send(fd, index, d)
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
	member, err := s.version.join(index)
	if err != nil {
		return 0, err
	}
	s.members[name] = membership{index, member}
	if known {
		err = unix.Close(old.fd)
	}
	return index, err
}

func (s *helloSocket) receive() (ldp.Datagram, error) {
	var payload [wire.DefaultMaxPDULength + 4]byte
	var ancillary [128]byte
	n, ancillaryLen, _, from, err := s.conn.ReadMsgUDPAddrPort(payload[:], ancillary[:])
	if err != nil {
		return ldp.Datagram{}, err
	}
	d := ldp.Datagram{Source: from.Addr().Unmap().WithZone(""), Payload: bytes.Clone(payload[:n])}
	var index int
	messages, _ := unix.ParseSocketControlMessage(ancillary[:ancillaryLen]) // without them, the router drops it and says why
	for _, m := range messages {
		s.version.read(m, &d, &index)
	}
	d.Interface = s.nameOf(index)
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
