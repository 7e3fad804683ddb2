package speaker

import (
	"cmp"
	"errors"
	"fmt"
	"syscall"

	"golang.org/x/sys/unix"

	"github.com/splice-mpls/splice/ldp"
	"github.com/splice-mpls/splice/ldp/wire"
)

// hostNetwork is the kernel's UDP and TCP.
type hostNetwork struct {
	*discovery
	*sessionSocket
}

// Listen opens LDP's UDP and TCP ports, in the configured families, in the calling
// thread's network namespace. The configured interfaces need not exist yet.
func Listen(config ldp.Config) (Network, error) {
	families := cmp.Or(config.Families, ldp.IPv4)
	sessions, err := listenTCP(families, config.Neighbors)
	if err != nil {
		return nil, explain("TCP", err)
	}
	hellos, err := openDiscovery(families)
	if err != nil {
		return nil, errors.Join(explain("UDP", err), sessions.listener.Close())
	}
	return hostNetwork{hellos, sessions}, nil
}

func (n hostNetwork) Close() error {
	return errors.Join(n.close(), n.listener.Close())
}

func explain(protocol string, err error) error {
	switch {
	case errors.Is(err, unix.EADDRINUSE):
		return fmt.Errorf("%s port %d is taken (%w): stop the other LDP daemon, such as ldpd or another spliced", protocol, wire.Port, unix.EADDRINUSE)
	case errors.Is(err, unix.EACCES), errors.Is(err, unix.EPERM):
		return fmt.Errorf("cannot open %s port %d (%w): run as root or with CAP_NET_BIND_SERVICE", protocol, wire.Port, unix.EACCES)
	case errors.Is(err, unix.EAFNOSUPPORT):
		return fmt.Errorf("cannot open %s port %d (%w): enable IPv6 in the kernel, or set address-families to ipv4", protocol, wire.Port, unix.EAFNOSUPPORT)
	default:
		return fmt.Errorf("cannot open %s port %d: %w", protocol, wire.Port, err)
	}
}

// networkControl is the DS field of routing protocols, class selector 6.
const networkControl = 0xC0

// control runs set on a socket's descriptor.
func control(raw syscall.RawConn, set func(fd int) error) error {
	var failure error
	err := raw.Control(func(fd uintptr) { failure = set(int(fd)) })
	return errors.Join(err, failure)
}
