//go:build !linux

package main

import (
	"context"
	"errors"

	"github.com/splice-mpls/splice/hal"
	"github.com/splice-mpls/splice/sim/lab"
	"github.com/splice-mpls/splice/sim/p4switch"
	"github.com/splice-mpls/splice/sim/topology"
)

func inNamespaces(lab.Switch) launcher {
	return func(context.Context, *topology.Topology, lab.Options) (*lab.Lab, map[*topology.Node]string, error) {
		return nil, nil, errors.New("only Linux has network namespaces: leave out --netns")
	}
}

func attach(*p4switch.Switch, hal.PortID, string) (detach func(), err error) {
	return nil, errors.New("the switch can use interfaces only on Linux: leave out --interface")
}
