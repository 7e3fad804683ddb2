//go:build !linux

package linux

import (
	"errors"

	"github.com/splice-mpls/splice/controller/host"
)

// New fails, since this is not Linux.
func New() (host.Host, error) {
	return nil, errors.New("a router needs Linux for its routes and interfaces; on this system, try splicesim demo")
}
