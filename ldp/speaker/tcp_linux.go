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

func listenTCP(families ldp.Families, neighbors []ldp.Neighbor) (*sessionSocket, error) {
	s := &sessionSocket{passwords: map[netip.Addr]ldp.Password{}}
	// The keys are in place before the port opens, so nothing unsigned slips in.
	config := net.ListenConfig{KeepAlive: -1, Control: func(_, _ string, raw syscall.RawConn) error {
		return control(raw, func(fd int) error {
			return errors.Join(prepare(fd), unix.SetsockoptInt(fd, unix.IPPROTO_TCP, unix.TCP_SAVE_SYN, 1), s.rekey(fd, neighbors))
		})
	}}
	config.SetMultipathTCP(false) // it rules out TCP MD5
	var err error
	network, everywhere := "tcp4", netip.IPv4Unspecified()
	switch families {
	case ldp.IPv6:
		network, everywhere = "tcp6", netip.IPv6Unspecified()
	case ldp.DualStack: // one IPv6 socket takes both
		network, everywhere = "tcp", netip.IPv6Unspecified()
	}
	s.listener, err = config.Listen(context.Background(), network, netip.AddrPortFrom(everywhere, wire.Port).String())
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
	conn, err := dialer.DialTCP(ctx, "tcp", netip.AddrPortFrom(local, 0), netip.AddrPortFrom(remote, wire.Port))
	if errors.Is(err, unix.EADDRNOTAVAIL) {
		key := map[bool]string{true: "transport-address", false: "ipv6-transport-address"}[local.Is4()]
		return nil, fmt.Errorf("no interface has the transport address %v; add it to lo, or set %s", local, key)
	}
	if err != nil {
		return nil, err
	}
	return tcpConn{conn}, nil
}

func prepare(fd int) error {
	return errors.Join(setForBoth(fd, unix.IP_TTL, unix.IPV6_UNICAST_HOPS, fullTTL), setForBoth(fd, unix.IP_TOS, unix.IPV6_TCLASS, networkControl))
}

// setForBoth sets an IPv4 option and, on an IPv6 socket, which may carry either, its twin.
func setForBoth(fd, ipv4Option, ipv6Option, value int) error {
	err := unix.SetsockoptInt(fd, unix.IPPROTO_IP, ipv4Option, value)
	if err == nil && isIPv6(fd) {
		err = unix.SetsockoptInt(fd, unix.IPPROTO_IPV6, ipv6Option, value)
	}
	return err
}

func isIPv6(fd int) bool {
	domain, err := unix.GetsockoptInt(fd, unix.SOL_SOCKET, unix.SO_DOMAIN)
	return err == nil && domain == unix.AF_INET6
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
	if mapped := remote.As16(); isIPv6(fd) {
		key.Addr.Family = unix.AF_INET6
		copy(key.Addr.Data[6:], mapped[:]) // after the port and flow of a sockaddr_in6
	} else {
		copy(key.Addr.Data[2:], remote.AsSlice()) // after the port of a sockaddr_in
	}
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
	return c.control(func(fd int) error { return setForBoth(fd, unix.IP_MINTTL, unix.IPV6_MINHOPCOUNT, least) })
}

func (c tcpConn) Distant() bool {
	var headers [1 << 12]byte // IPv6 may have long extension headers
	length := uint32(len(headers))
	err := c.control(func(fd int) error { return getsockopt(fd, unix.IPPROTO_TCP, unix.TCP_SAVED_SYN, headers[:], &length) })
	ttlOffset := uint32(8)
	if version := headers[0] >> 4; version == 6 {
		ttlOffset = 7
	}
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
