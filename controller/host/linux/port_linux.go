package linux

import (
	"cmp"
	"errors"
	"fmt"
	"io/fs"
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
)

// tap is a TAP or TUN interface, which lasts until its file is closed.
type tap struct{ *os.File }

func (kernel) OpenPort(spec host.PortSpec) (host.Port, error) {
	port, err := createTAP(string(spec.Name), spec.PointToPoint)
	if err != nil {
		return nil, fmt.Errorf("cannot create interface %q: %w", spec.Name, explain(err))
	}
	if err := configure(spec); err != nil {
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
	request.SetUint16(mode | unix.IFF_NO_PI | unix.IFF_TUN_EXCL)
	fd, err := unix.Open(tunDevice, unix.O_RDWR|unix.O_NONBLOCK|unix.O_CLOEXEC, 0)
	if errors.Is(err, fs.ErrNotExist) || errors.Is(err, unix.ENODEV) {
		return tap{}, fmt.Errorf("%s is missing; load the tun module, or pass the device to the container", tunDevice)
	}
	if err != nil {
		return tap{}, fmt.Errorf("%s: %w", tunDevice, err)
	}
	if err := unix.IoctlIfreq(fd, unix.TUNSETIFF, request); err != nil {
		_ = unix.Close(fd) // the first error is the cause
		if errors.Is(err, unix.EBUSY) {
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
	index, err := s.findLink(spec.Name)
	if err != nil {
		return err
	}
	setting := func(id uint16, value uint32) []byte { return attribute(id, native.AppendUint32(nil, value)) }
	settings := attribute(unix.IFLA_AF_SPEC, attribute(unix.AF_INET, attribute(unix.IFLA_INET_CONF, slices.Concat(
		setting(confForwarding, 1), setting(confAcceptRedirects, 0), setting(confSendRedirects, 0), setting(confRPFilter, 0),
	))))
	if spec.MAC != (hal.MAC{}) && !spec.PointToPoint {
		settings = append(settings, attribute(unix.IFLA_ADDRESS, spec.MAC[:])...)
	}
	if err := s.change(unix.RTM_SETLINK, 0, header(unix.IfInfomsg{Index: int32(index)}), settings); err != nil {
		return err
	}
	if spec.Address.IsValid() {
		if !spec.Address.Addr().Is4() {
			return fmt.Errorf("%v is not an IPv4 address", spec.Address)
		}
		head := unix.IfAddrmsg{Family: unix.AF_INET, Prefixlen: uint8(spec.Address.Bits()), Index: uint32(index)}
		if err := s.change(unix.RTM_NEWADDR, unix.NLM_F_CREATE, header(head), attribute(unix.IFA_LOCAL, spec.Address.Addr().AsSlice())); err != nil {
			return err
		}
	}
	return s.change(unix.RTM_SETLINK, 0, header(unix.IfInfomsg{Index: int32(index), Flags: unix.IFF_UP, Change: unix.IFF_UP}))
}

func (t tap) SetCarrier(on bool) error {
	carrier := 0
	if on {
		carrier = 1
	}
	raw, err := t.SyscallConn()
	if err == nil {
		var refusal error
		err = raw.Control(func(fd uintptr) { refusal = unix.IoctlSetPointerInt(int(fd), unix.TUNSETCARRIER, carrier) })
		err = cmp.Or(err, refusal)
	}
	if err != nil {
		return fmt.Errorf("cannot set the carrier of %q: %w", t.Name(), err)
	}
	return nil
}
