package linux

import (
	"errors"
	"fmt"
	"os"
	"slices"
	"syscall"
	"unsafe"

	"golang.org/x/sys/unix"
)

var (
	errOverrun     = errors.New("netlink messages were lost")
	errInterrupted = errors.New("the table changed during its dump")
	errDrained     = errors.New("no netlink message is waiting")
)

// socket is a routing netlink socket. Close may be called at any time, and
// ends a read; the other methods are for one goroutine.
type socket struct {
	*os.File
	raw    syscall.RawConn
	buffer []byte
	unread []byte

	// The argument and results of receive, kept here so that a read allocates nothing.
	receiver func(fd uintptr) bool
	wait     bool
	sender   unix.RawSockaddrNetlink
	size     int
	errno    unix.Errno
}

// dial opens a socket that hears the multicast groups in a mask.
func dial(groups uint32) (*socket, error) {
	fd, err := unix.Socket(unix.AF_NETLINK, unix.SOCK_RAW|unix.SOCK_CLOEXEC|unix.SOCK_NONBLOCK, unix.NETLINK_ROUTE)
	if err != nil {
		return nil, fmt.Errorf("cannot open a netlink socket: %w; allow this process the address family AF_NETLINK", err)
	}
	s := &socket{File: os.NewFile(uintptr(fd), "netlink"), buffer: make([]byte, 64<<10)}
	s.receiver = s.receive
	if err = unix.Bind(fd, &unix.SockaddrNetlink{Family: unix.AF_NETLINK, Groups: groups}); err == nil {
		s.raw, err = s.SyscallConn()
	}
	if err != nil {
		_ = s.Close() // the first error is the cause
		return nil, fmt.Errorf("cannot bind a netlink socket: %w", err)
	}
	return s, nil
}

// setBacklog sizes the receive buffer, as far as this process is allowed to.
// A smaller one costs more dumps and nothing else.
func (s *socket) setBacklog(bytes int) {
	_ = s.raw.Control(func(fd uintptr) {
		if unix.SetsockoptInt(int(fd), unix.SOL_SOCKET, unix.SO_RCVBUFFORCE, bytes) != nil {
			_ = unix.SetsockoptInt(int(fd), unix.SOL_SOCKET, unix.SO_RCVBUF, bytes)
		}
	})
}

// receive is unix.Recvfrom without its allocation of the sender's address.
func (s *socket) receive(fd uintptr) (done bool) {
	senderSize := uint32(unix.SizeofSockaddrNetlink)
	size, _, errno := unix.Syscall6(unix.SYS_RECVFROM, fd,
		uintptr(unsafe.Pointer(&s.buffer[0])), uintptr(len(s.buffer)), unix.MSG_TRUNC,
		uintptr(unsafe.Pointer(&s.sender)), uintptr(unsafe.Pointer(&senderSize)))
	s.size, s.errno = int(size), errno
	return errno != unix.EAGAIN || !s.wait
}

// next returns the kernel's next message. Unless it may wait, it fails with
// errDrained when there is none.
func (s *socket) next(wait bool) (message, error) {
	for {
		m, rest, ok := cutMessage(s.unread)
		if s.unread = rest; ok {
			return m, nil
		}
		s.wait = wait
		switch err := s.raw.Read(s.receiver); {
		case err != nil: // closed, or the poller saw an overrun with nothing left to read
			return message{}, errors.Join(errOverrun, err)
		case s.errno == unix.EAGAIN:
			return message{}, errDrained
		case s.errno == unix.ENOBUFS:
			return message{}, errOverrun
		case s.errno != 0:
			return message{}, s.errno
		case s.sender.Pid != 0: // another process, not the kernel
		case s.size > len(s.buffer):
			return message{}, fmt.Errorf("a message of %d bytes is too long to read", s.size)
		default:
			s.unread = s.buffer[:s.size]
		}
	}
}

// exchange sends a request and hands over each reply, up to the acknowledgement
// or the end of the dump. It fails with errInterrupted if a dump may have gaps.
func (s *socket) exchange(kind, flags uint16, body []byte, reply func(message)) error {
	head := unix.NlMsghdr{Len: uint32(unix.SizeofNlMsghdr + len(body)), Type: kind, Flags: flags | unix.NLM_F_REQUEST | unix.NLM_F_ACK}
	if _, err := s.Write(append(header(head), body...)); err != nil {
		return err
	}
	var outcome error
	for {
		m, err := s.next(true)
		if err != nil {
			return err
		}
		if m.flags&unix.NLM_F_DUMP_INTR != 0 {
			outcome = errInterrupted
		}
		if m.kind != unix.NLMSG_DONE && m.kind != unix.NLMSG_ERROR {
			reply(m)
			continue
		}
		if code := int32(asUint32(m.body[:min(4, len(m.body))])); code < 0 {
			return unix.Errno(-code)
		}
		return outcome
	}
}

// change sends a request whose only answer is whether it worked.
func (s *socket) change(kind, flags uint16, parts ...[]byte) error {
	return s.exchange(kind, flags, slices.Concat(parts...), func(message) {})
}
