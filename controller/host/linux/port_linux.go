package linux

import (
	"cmp"
	"errors"
	"fmt"
	"io/fs"
	"net/netip"
	"os"
	"slices"

	"golang.org/x/sys/unix"

	"github.com/splice-mpls/splice/controller/host"
	"github.com/splice-mpls/splice/hal"
)

const tunDevice = "/dev/net/tun"

// A link's IPv4 settings, from linux/ip.h. Setting them by netlink works where
// /proc/sys is read-only.
const (
	confForwarding      = 1
	confAcceptRedirects = 4
	confSendRedirects   = 6
	confRPFilter        = 8
	confEvictNoCarrier  = 33 // since Linux 5.16
)

// tap is a TAP or TUN interface, which unless it is persistent lasts until its file is closed.
type tap struct{ *os.File }

func (kernel) OpenPort(spec host.PortSpec) (host.Port, error) {
	port, err := createTAP(string(spec.Name), spec.PointToPoint)
	if err != nil {
		return nil, fmt.Errorf("cannot create interface %q: %w", spec.Name, explain(err))
	}
	if err := cmp.Or(configure(spec), port.set(unix.TUNSETPERSIST, spec.Persistent)); err != nil {
		_ = port.Close() // the first error is the cause
		return nil, fmt.Errorf("cannot set up interface %q: %w", spec.Name, explain(err))
	}
	return port, nil
}

func createTAP(name string, pointToPoint bool) (tap, error) {
	request, err := unix.NewIfreq(name)
	if err != nil || name == "" {
		return tap{}, fmt.Errorf("the name does not fit; use 1 to %d characters", unix.IFNAMSIZ-1)
	}
	mode := uint16(unix.IFF_TAP)
	if pointToPoint {
		mode = unix.IFF_TUN
	}
	request.SetUint16(mode | unix.IFF_NO_PI)
	fd, err := unix.Open(tunDevice, unix.O_RDWR|unix.O_NONBLOCK|unix.O_CLOEXEC, 0)
	if errors.Is(err, fs.ErrNotExist) || errors.Is(err, unix.ENODEV) {
		return tap{}, fmt.Errorf("%s is missing; load the tun module, or pass the device to the container", tunDevice)
	}
	if err != nil {
		return tap{}, fmt.Errorf("%s: %w", tunDevice, err)
	}
	if err := unix.IoctlIfreq(fd, unix.TUNSETIFF, request); err != nil {
		_ = unix.Close(fd)                                             // the first error is the cause
		if errors.Is(err, unix.EBUSY) || errors.Is(err, unix.EINVAL) { // in use, or of another kind
			err = errors.New("the name is taken; stop the program that made that interface, or choose another name")
		}
		return tap{}, err
	}
	// The poller can only follow a descriptor that has its interface already.
	return tap{os.NewFile(uintptr(fd), name)}, nil
}

func configure(spec host.PortSpec) error {
	s, err := dial(0)
	if err != nil {
		return err
	}
	defer s.Close()
	found, err := s.findLink(spec.Name)
	if err != nil {
		return err
	}
	index := found.index
	set := func(settings ...[]byte) error {
		return s.change(unix.RTM_SETLINK, 0, header(unix.IfInfomsg{Index: int32(index)}), slices.Concat(settings...))
	}
	setting := func(id uint16, value uint32) []byte { return attribute(id, native.AppendUint32(nil, value)) }
	ipv4 := func(settings ...[]byte) []byte {
		return attribute(unix.IFLA_AF_SPEC, attribute(unix.AF_INET, attribute(unix.IFLA_INET_CONF, slices.Concat(settings...))))
	}
	var address []byte // setting even the same one would flush the neighbours
	if spec.MAC != (hal.MAC{}) && spec.MAC != found.MAC && !spec.PointToPoint {
		address = attribute(unix.IFLA_ADDRESS, spec.MAC[:])
	}
	if err := set(address, ipv4(setting(confForwarding, 1), setting(confAcceptRedirects, 0), setting(confSendRedirects, 0), setting(confRPFilter, 0))); err != nil {
		return err
	}
	if spec.MTU != 0 {
		if err := set(setting(unix.IFLA_MTU, uint32(spec.MTU))); err != nil {
			return fmt.Errorf("an MTU of %d: %w", spec.MTU, err)
		}
	}
	if spec.Persistent {
		_ = set(ipv4(setting(confEvictNoCarrier, 0))) // without it, neighbours are only asked for again
	}
	if spec.IPv6 {
		if err := routeIPv6(spec); err != nil {
			return err
		}
	}
	if err := cmp.Or(s.addAddress(index, spec.Address), s.addAddress(index, spec.IPv6Address)); err != nil {
		return err
	}
	return s.change(unix.RTM_SETLINK, 0, header(unix.IfInfomsg{Index: int32(index), Flags: unix.IFF_UP, Change: unix.IFF_UP}))
}

// addAddress does nothing with the zero prefix.
func (s *socket) addAddress(index linkIndex, address netip.Prefix) error {
	if !address.IsValid() {
		return nil
	}
	head := unix.IfAddrmsg{Family: familyOf(address.Addr()), Prefixlen: uint8(address.Bits()), Index: uint32(index)}
	if address.Addr().Is6() {
		head.Flags = unix.IFA_F_NODAD
	}
	return s.change(unix.RTM_NEWADDR, unix.NLM_F_CREATE|unix.NLM_F_REPLACE, header(head), attribute(unix.IFA_LOCAL, address.Addr().AsSlice()))
}

func (t tap) SetCarrier(on bool) error {
	if err := t.set(unix.TUNSETCARRIER, on); err != nil {
		return fmt.Errorf("cannot set the carrier of %q: %w", t.Name(), err)
	}
	return nil
}

// set makes one of the driver's yes-or-no requests.
func (t tap) set(request uint, on bool) error {
	value, ioctl := 0, unix.IoctlSetInt
	if on {
		value = 1
	}
	if request == unix.TUNSETCARRIER {
		ioctl = unix.IoctlSetPointerInt
	}
	raw, err := t.SyscallConn()
	if err != nil {
		return err
	}
	var refusal error
	return cmp.Or(raw.Control(func(fd uintptr) { refusal = ioctl(int(fd), request, value) }), refusal)
}
