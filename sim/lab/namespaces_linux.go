package lab

import (
	"context"
	"fmt"
	"os"
	"os/exec"
	"slices"
	"sync/atomic"

	"golang.org/x/sync/errgroup"

	"github.com/splice-mpls/splice/controller/api"
	"github.com/splice-mpls/splice/sim/bmv2"
	"github.com/splice-mpls/splice/sim/frr"
	"github.com/splice-mpls/splice/sim/netns"
	"github.com/splice-mpls/splice/sim/topology"
)

// Namespaces is a lab with a network namespace for each node. A Splice router
// is its devices, spliced, and FRR's zebra and ospfd on spliced's interfaces.
type Namespaces struct {
	*Lab
	options NamespaceOptions
	nodes   map[string]*machine
	panel   *netns.Namespace // the patch panel: every link passes through it
}

// machine is one node's namespace and what runs in it.
type machine struct {
	*netns.Namespace
	// Faults take these away and replace them.
	spliced, ethernet, card atomic.Pointer[netns.Process]
	frr                     *frr.Router
}

// StartInNamespaces builds a lab, which takes root and FRR. It returns once
// the programs run; [Lab.Settle] waits for the protocols.
func StartInNamespaces(ctx context.Context, t *topology.Topology, options NamespaceOptions) (*Namespaces, error) {
	if err := options.check(t); err != nil {
		return nil, err
	}
	n := &Namespaces{options: options, nodes: map[string]*machine{}}
	_, err := start(ctx, t, options.Options, func(l *Lab) error {
		n.Lab, l.form = l, n
		if err := n.wire(ctx); err != nil {
			return err
		}
		l.onClose(n.stopRouters)
		if err := forEach(t.OfKind(topology.Splice), n.startSplice); err != nil {
			return err
		}
		return forEach(t.Routers(), func(router *topology.Node) error { return n.startFRR(ctx, router) })
	})
	if err != nil {
		return nil, err
	}
	return n, nil
}

func (o NamespaceOptions) check(t *topology.Topology) error {
	if os.Geteuid() != 0 {
		return fmt.Errorf("a lab in namespaces takes root, and this is user %d; use sudo, or run the lab in one process", os.Geteuid())
	}
	device, known := map[Switch]string{Embedded: o.Splicesim, BMv2: bmv2.Program}[o.Switch]
	if !known {
		return fmt.Errorf("there is no switch %q; choose %s or %s", o.Switch, Embedded, BMv2)
	}
	programs := []string{"ip", "ethtool", "vtysh", o.Spliced, device}
	if slices.ContainsFunc(t.Nodes, func(node *topology.Node) bool { return len(node.Lines()) > 0 }) {
		programs = append(programs, o.Splicesim)
	}
	for _, program := range programs {
		if _, err := exec.LookPath(program); err != nil {
			return fmt.Errorf("a lab in namespaces needs the program %q; install it, or add its folder to PATH", program)
		}
	}
	return nil
}

// Namespace returns a node's namespace. The node must exist.
func (n *Namespaces) Namespace(node string) *netns.Namespace { return n.nodes[node].Namespace }

// FRR returns a router's FRR, which on a Splice router has no ldpd. The router
// must exist.
func (n *Namespaces) FRR(router string) *frr.Router { return n.nodes[router].frr }

// forEach does a step for all the routers at once.
func forEach(routers []*topology.Node, step func(*topology.Node) error) error {
	var steps errgroup.Group
	for _, router := range routers {
		steps.Go(func() error {
			if err := step(router); err != nil {
				return fmt.Errorf("%s: %w", router.Name, err)
			}
			return nil
		})
	}
	return steps.Wait()
}

func (n *Namespaces) startSplice(router *topology.Node) error {
	if err := n.startDevices(router); err != nil {
		return err
	}
	return n.startSpliced(router)
}

// startFRR first waits for spliced's interfaces: zebra 8.4 can miss the address
// of one that appears while it runs.
func (n *Namespaces) startFRR(ctx context.Context, router *topology.Node) (err error) {
	if router.Kind == topology.Splice {
		if err := n.await(ctx, func(ctx context.Context) error { return hasStarted(ctx, n.Socket(router.Name)) }); err != nil {
			return err
		}
	}
	m := n.nodes[router.Name]
	m.frr, err = frr.Start(ctx, m.Namespace, n.path(router.Name, "frr"), frrConfig(router))
	return err
}

// hasStarted makes a call, which a router answers only once it has its interfaces.
func hasStarted(ctx context.Context, socket string) error {
	client, err := api.Dial(socket)
	if err != nil {
		return err
	}
	defer client.Close()
	_, err = client.ListNeighbors(ctx, &api.ListNeighborsRequest{})
	return err
}

func (n *Namespaces) startSpliced(router *topology.Node) error {
	file, err := n.writeConfig(router, n.path(router.Name, serialFile))
	if err != nil {
		return err
	}
	process, err := netns.Start(n.Namespace(router.Name).Command(n.options.Spliced, "--config", file), n.LogFile(router.Name))
	n.nodes[router.Name].spliced.Store(process)
	return err
}

func (n *Namespaces) stopRouters() error {
	var stops errgroup.Group
	for name, m := range n.nodes {
		stops.Go(func() error {
			if err := m.stop(); err != nil {
				return fmt.Errorf("%s: spliced did not stop cleanly: %w", name, err)
			}
			return nil
		})
	}
	return stops.Wait()
}

func (m *machine) stop() (err error) {
	if spliced := m.spliced.Load(); spliced != nil && spliced.Ended() == nil {
		err = spliced.Stop()
	}
	if m.frr != nil {
		m.frr.Stop()
	}
	kill(&m.ethernet)
	kill(&m.card)
	return err
}

func (n *Namespaces) failure() error {
	for name, m := range n.nodes {
		if err := m.failure(); err != nil {
			return fmt.Errorf("%s: %w", name, err)
		}
	}
	return nil
}

func (m *machine) failure() error {
	for _, process := range []*netns.Process{m.ethernet.Load(), m.card.Load(), m.spliced.Load()} {
		if process != nil && process.Ended() != nil {
			return fmt.Errorf("a program %w", process.Ended())
		}
	}
	return nil
}
