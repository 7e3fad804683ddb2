package main

import (
	"context"
	"os"
	"os/exec"
	"path/filepath"

	"github.com/splice-mpls/splice/sim/lab"
	"github.com/splice-mpls/splice/sim/topology"
)

func inNamespaces(device lab.Switch) launcher {
	return func(ctx context.Context, network *topology.Topology, common lab.Options) (*lab.Lab, map[*topology.Node]string, error) {
		self, err := os.Executable()
		if err != nil {
			return nil, nil, err
		}
		options := lab.NamespaceOptions{Options: common, Switch: device, Spliced: "spliced", Splicesim: self}
		if beside, err := exec.LookPath(filepath.Join(filepath.Dir(self), options.Spliced)); err == nil {
			options.Spliced = beside
		}
		running, err := lab.StartInNamespaces(ctx, network, options)
		if err != nil {
			return nil, nil, err
		}
		namespaces := map[*topology.Node]string{}
		for _, node := range network.Nodes {
			namespaces[node] = running.Namespace(node.Name).Name()
		}
		return running.Lab, namespaces, nil
	}
}
