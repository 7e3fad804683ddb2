//go:build !linux

package main

import (
	"errors"

	"github.com/splice-mpls/splice/hal"
	"github.com/splice-mpls/splice/sim/card"
)

func attachFabric(*card.Card, hal.PortID, string) (detach func(), err error) {
	return nil, errors.New("a fabric port can use an interface only on Linux: leave out interface=")
}
