package linux

import (
	"errors"
	"fmt"
	"io/fs"

	"github.com/splice-mpls/splice/controller/host"
)

// kernel implements [host.Host].
type kernel struct {
	// backlog is how many bytes of notifications may wait before some are lost.
	backlog int
}

// New returns the host, once it has seen that netlink is within reach.
func New() (host.Host, error) {
	s, err := dial(0)
	if err != nil {
		return nil, err
	}
	return kernel{backlog: 32 << 20}, s.Close()
}

// explain names the capability behind a refusal.
func explain(err error) error {
	if errors.Is(err, fs.ErrPermission) {
		return fmt.Errorf("%w; run as root, or with the capability CAP_NET_ADMIN", err)
	}
	return err
}
