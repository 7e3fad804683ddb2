package linux

import (
	"errors"
	"fmt"
	"io/fs"

	"github.com/splice-mpls/splice/controller/host"
	"github.com/splice-mpls/splice/ldp"
)

// kernel implements [host.Host].
type kernel struct {
	// backlog is how many bytes of notifications may wait before some are lost.
	backlog int
	ipv6    bool
}

// New returns the host, once it has seen that netlink is within reach. It
// watches IPv6 only if that is among the families, and IPv4 in any case.
func New(families ldp.Families) (host.Host, error) {
	s, err := dial(0)
	if err != nil {
		return nil, err
	}
	return kernel{backlog: 32 << 20, ipv6: families&ldp.IPv6 != 0}, s.Close()
}

// explain names the capability behind a refusal.
func explain(err error) error {
	if errors.Is(err, fs.ErrPermission) {
		return fmt.Errorf("%w; run as root, or with the capability CAP_NET_ADMIN", err)
	}
	return err
}
