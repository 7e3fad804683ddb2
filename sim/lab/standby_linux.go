package lab

import (
	"context"
	"errors"
	"fmt"
	"io"
	"net"
	"os"
	"regexp"
	"sync"

	"github.com/splice-mpls/splice/controller/api"
	"github.com/splice-mpls/splice/sim/frr"
	"github.com/splice-mpls/splice/sim/netns"
	"github.com/splice-mpls/splice/sim/topology"
)

// primaryOnly matches what a standby must not copy: the router's rank, and the
// names of veths that it cannot see.
var primaryOnly = regexp.MustCompile(`, "election-id": "\d+"|, watch-link: \w+`)

// AddStandby gives a router's switch a second controller, with election ID 1 and
// a namespace and an FRR of its own. It returns that controller's API. No other
// call but a flow may use the lab meanwhile.
func (n *Namespaces) AddStandby(ctx context.Context, router string) (*api.Client, error) {
	node, name := n.topology.Node(router), router+".standby"
	if node == nil || node.Kind != topology.Splice || len(node.Lines()) > 0 {
		return nil, fmt.Errorf("the lab has no Splice router %q with only a switch", router)
	}
	aside := &Namespaces{Lab: n.Lab, nodes: map[string]*machine{}} // flows are reading n.nodes
	if err := aside.addNode(&topology.Node{Name: name, Kind: topology.Splice, RouterID: node.RouterID}); err != nil {
		return nil, err
	}
	m, file := aside.nodes[name], n.path(name, configFile)
	n.onClose(m.stop)
	text, err := os.ReadFile(n.path(router, configFile))
	if err = errors.Join(err, os.Mkdir(n.path(name), 0o700), os.WriteFile(file, primaryOnly.ReplaceAll(text, nil), 0o600), n.extendSwitch(router, m.Namespace)); err != nil {
		return nil, err
	}
	process, err := netns.Start(m.Command(n.options.Spliced, "--config", file), n.LogFile(name))
	if err != nil {
		return nil, err
	}
	m.spliced.Store(process)
	if err := n.await(ctx, func(ctx context.Context) error { return hasStarted(ctx, n.Socket(name)) }); err != nil {
		return nil, err
	}
	routing, err := frr.Start(ctx, m.Namespace, n.path(name, "frr"), frrConfig(node))
	if err != nil {
		return nil, err
	}
	n.onClose(func() error { routing.Stop(); return nil })
	err = n.connect(ctx, name)
	return n.Client(name), err
}

// extendSwitch makes a router's switch answer on another namespace's loopback too.
func (n *Namespaces) extendSwitch(router string, to *netns.Namespace) error {
	var listener net.Listener
	if err := to.Do(func() (err error) {
		listener, err = net.Listen("tcp4", switchAddress)
		return err
	}); err != nil {
		return err
	}
	ctx, stop := context.WithCancel(context.Background())
	n.serve(func() error { stop(); return listener.Close() }, func() {
		var copies sync.WaitGroup
		defer copies.Wait()
		for near, err := listener.Accept(); err == nil; near, err = listener.Accept() {
			far, err := n.DialSwitch(ctx, router)
			if err != nil {
				near.Close()
				continue
			}
			context.AfterFunc(ctx, func() { near.Close() })
			copies.Go(func() { _, _ = io.Copy(near, far); near.Close() }) // the controller reports a failure
			copies.Go(func() { _, _ = io.Copy(far, near); far.Close() })
		}
	})
	return nil
}
