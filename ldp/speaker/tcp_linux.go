package speaker

import (
	"context"
	"errors"
	"fmt"
	"net"
	"net/netip"
	"sync"
	"syscall"
	"unsafe"

	"golang.org/x/sys/unix"

	"github.com/splice-mpls/splice/ldp"
	"github.com/splice-mpls/splice/ldp/wire"
)

// fullTTL is what every segment is sent with, so that a peer can apply GTSM.
const fullTTL = 255

// sessionSocket opens and accepts the connections of sessions.
type sessionSocket struct {
	listener net.Listener

	mu        sync.Mutex
	passwords map[netip.Addr]ldp.Password // as the listener has them
}

func listenTCP(neighbors []ldp.Neighbor) (*sessionSocket, error) {
	s := &sessionSocket{passwords: map[netip.Addr]ldp.Password{}}
	// The keys are in place before the port opens, so nothing unsigned slips in.
	config := net.ListenConfig{KeepAlive: -1, Control: func(_, _ string, raw syscall.RawConn) error {
		return control(raw, func(fd int) error {
			return errors.Join(prepare(fd), unix.SetsockoptInt(fd, unix.IPPROTO_TCP, unix.TCP_SAVE_SYN, 1), s.rekey(fd, neighbors))
		})
	}}
	config.SetMultipathTCP(false) // it rules out TCP MD5
	var err error
	s.listener, err = config.Listen(context.Background(), "tcp4", fmt.Sprintf(":%d", wire.Port))
	return s, err
}

func (s *sessionSocket) Accept() (net.Conn, error) {
	conn, err := s.listener.Accept()
	if err != nil {
		return nil, err
	}
	return tcpConn{conn.(*net.TCPConn)}, nil
}

func (s *sessionSocket) Dial(ctx context.Context, local, remote netip.Addr) (net.Conn, error) {
	dialer := net.Dialer{KeepAlive: -1, Control: func(_, _ string, raw syscall.RawConn) error {
		return control(raw, func(fd int) error { return errors.Join(prepare(fd), sign(fd, remote, s.password(remote))) })
	}}
	conn, err := dialer.DialTCP(ctx, "tcp4", netip.AddrPortFrom(local, 0), netip.AddrPortFrom(remote, wire.Port))
	if errors.Is(err, unix.EADDRNOTAVAIL) {
		return nil, fmt.Errorf("no interface has the transport address %v; add it to lo, or set transport-address", local)
	}
	if err != nil {
		return nil, err
	}
	return tcpConn{conn}, nil
}

func prepare(fd int) error {
	return errors.Join(
		unix.SetsockoptInt(fd, unix.IPPROTO_IP, unix.IP_TTL, fullTTL),
		unix.SetsockoptInt(fd, unix.IPPROTO_IP, unix.IP_TOS, networkControl),
	)
}

// sign sets the TCP MD5 key for one remote address, if there is a password.
func sign(fd int, remote netip.Addr, password ldp.Password) error {
	if password == "" {
		return nil
	}
	return setKey(fd, remote, password)
}

// setKey removes the key if the password is empty.
func setKey(fd int, remote netip.Addr, password ldp.Password) error {
	key := unix.TCPMD5Sig{Addr: unix.SockaddrStorage{Family: unix.AF_INET}}
	copy(key.Addr.Data[2:], remote.AsSlice()) // after the port of a sockaddr_in
	key.Keylen = uint16(copy(key.Key[:], password))
	if err := unix.SetsockoptTCPMD5Sig(fd, unix.IPPROTO_TCP, unix.TCP_MD5SIG, &key); err != nil {
		return fmt.Errorf("set the TCP MD5 password for %v: %w", remote, err)
	}
	return nil
}

// tcpConn implements [GuardedConn].
type tcpConn struct{ *net.TCPConn }

func (c tcpConn) control(set func(fd int) error) error {
	raw, err := c.SyscallConn()
	if err != nil {
		return err
	}
	return control(raw, set)
}

func (c tcpConn) Guard(on bool) error {
	least := 0
	if on {
		least = fullTTL
	}
	return c.control(func(fd int) error { return unix.SetsockoptInt(fd, unix.IPPROTO_IP, unix.IP_MINTTL, least) })
}

func (c tcpConn) Distant() bool {
	const ttlOffset = 8
	var headers [120]byte // the longest IPv4 and TCP headers
	length := uint32(len(headers))
	err := c.control(func(fd int) error { return getsockopt(fd, unix.IPPROTO_TCP, unix.TCP_SAVED_SYN, headers[:], &length) })
	return err == nil && length > ttlOffset && headers[ttlOffset] < fullTTL
}

// getsockopt reads an option whose value is bytes, which x/sys has no call for.
func getsockopt(fd, level, option int, value []byte, length *uint32) error {
	_, _, errno := unix.Syscall6(unix.SYS_GETSOCKOPT, uintptr(fd), uintptr(level), uintptr(option),
		uintptr(unsafe.Pointer(&value[0])), uintptr(unsafe.Pointer(length)), 0)
	if errno != 0 {
		return errno
	}
	return nil
}
