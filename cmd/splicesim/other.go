//go:build !linux

package main

import (
	"context"
	"errors"

	"github.com/splice-mpls/splice/hal"
	"github.com/splice-mpls/splice/sim/lab"
	"github.com/splice-mpls/splice/sim/topology"
)

func inNamespaces(lab.Switch) launcher {
	return func(context.Context, *topology.Topology, lab.Options) (*lab.Lab, map[*topology.Node]string, error) {
		return nil, nil, errors.New("only Linux has network namespaces: leave out --netns")
	}
}

func attach(forwarder, hal.PortID, string) (detach func(), err error) {
	return nil, errors.New("ports can be on interfaces only on Linux: leave those ports out")
}
