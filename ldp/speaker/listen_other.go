//go:build !linux

package speaker

import (
	"errors"

	"github.com/splice-mpls/splice/ldp"
)

// Listen opens LDP's ports on the host, which it can do only on Linux.
func Listen(ldp.Config) (Network, error) {
	return nil, errors.New("LDP on the host's own network needs Linux")
}
