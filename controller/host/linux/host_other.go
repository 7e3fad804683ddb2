//go:build !linux

package linux

import (
	"errors"

	"github.com/splice-mpls/splice/controller/host"
	"github.com/splice-mpls/splice/ldp"
)

// New fails, since this is not Linux.
func New(ldp.Families) (host.Host, error) {
	return nil, errors.New("a router needs Linux for its routes and interfaces; on this system, try splicesim demo")
}
