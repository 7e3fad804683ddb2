package rawlink

import (
	"encoding/binary"
	"errors"
	"fmt"
	"net"
	"os"
	"syscall"

	"golang.org/x/sys/unix"
)

const (
	largestFrame  = 1 << 16
	receiveBuffer = 8 << 20
)

// Socket is a packet socket on one interface.
type Socket struct {
	file *os.File
	raw  syscall.RawConn
}

// Open starts collecting every frame on an interface of the calling thread's
// network namespace.
func Open(name string) (*Socket, error) {
	link, err := net.InterfaceByName(name)
	if err != nil {
		return nil, fmt.Errorf("no interface %q; `ip link` lists them", name)
	}
	// Protocol 0 hears nothing, so no other interface's frames slip in before bind.
	fd, err := unix.Socket(unix.AF_PACKET, unix.SOCK_RAW|unix.SOCK_NONBLOCK|unix.SOCK_CLOEXEC, 0)
	if err != nil {
		return nil, fmt.Errorf("opening %s takes root or CAP_NET_RAW: %w", name, err)
	}
	s := &Socket{file: os.NewFile(uintptr(fd), name)}
	if err = bind(fd, link.Index); err == nil {
		s.raw, err = s.file.SyscallConn()
	}
	if err != nil {
		s.Close()
		return nil, fmt.Errorf("open %s: %w", name, err)
	}
	return s, nil
}

func bind(fd, index int) error {
	// Without CAP_NET_ADMIN the default size has to do.
	_ = unix.SetsockoptInt(fd, unix.SOL_SOCKET, unix.SO_RCVBUFFORCE, receiveBuffer)
	promiscuous := unix.PacketMreq{Ifindex: int32(index), Type: unix.PACKET_MR_PROMISC}
	if err := unix.SetsockoptPacketMreq(fd, unix.SOL_PACKET, unix.PACKET_ADD_MEMBERSHIP, &promiscuous); err != nil {
		return err
	}
	everyProtocol := binary.NativeEndian.Uint16(binary.BigEndian.AppendUint16(nil, unix.ETH_P_ALL))
	return unix.Bind(fd, &unix.SockaddrLinklayer{Protocol: everyProtocol, Ifindex: index})
}

// Listen calls handle for each frame that arrives, until Close. It outlasts the
// link going down. The frame is valid only during the call.
func (s *Socket) Listen(handle func(frame []byte)) {
	buffer := make([]byte, largestFrame)
	for {
		var size int
		var from unix.Sockaddr
		var err error
		if s.raw.Read(func(fd uintptr) bool {
			size, from, err = unix.Recvfrom(int(fd), buffer, 0)
			return !errors.Is(err, unix.EAGAIN)
		}) != nil {
			return
		}
		if link, ok := from.(*unix.SockaddrLinklayer); ok && err == nil && link.Pkttype != unix.PACKET_OUTGOING {
			handle(buffer[:size])
		}
	}
}

// Send puts a frame on the link. As on a cable, it is lost if the link is down.
func (s *Socket) Send(frame []byte) { _, _ = s.file.Write(frame) }

// Close ends Listen.
func (s *Socket) Close() error { return s.file.Close() }
