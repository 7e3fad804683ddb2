package main

import (
	"context"
	"errors"
	"fmt"
	"io"
	"net/netip"
	"os"
	"path/filepath"
	"strconv"
	"strings"
	"sync"
	"time"

	"github.com/splice-mpls/splice/controller/api"
	"github.com/splice-mpls/splice/sim/frr"
	"github.com/splice-mpls/splice/sim/netns"
)

// daemon is a running LDP router of either kind.
type daemon struct {
	name  subject // also the name of its processes
	ns    *netns.Namespace
	quiet time.Duration
	stop  func()
	// show runs the command that an operator would to see every binding.
	show func() (string, error)
	// remoteLabels visits each label that the daemon holds from a peer.
	remoteLabels func(context.Context, func(prefix string, label uint32)) error
	api          *api.Client // spliced only
}

var starters = map[string]func(*bench, context.Context, *network, *daemon, string) error{
	string(splice): (*bench).startSplice,
	string(ldpd):   (*bench).startFRR,
}

func (b *bench) startDaemon(ctx context.Context, n *network, name subject) (*daemon, error) {
	dir, err := os.MkdirTemp(n.dir, "")
	if err != nil {
		return nil, err
	}
	d := &daemon{name: name, ns: n.router, quiet: b.quiet}
	return d, starters[string(name)](b, ctx, n, d, dir)
}

func (b *bench) startSplice(ctx context.Context, n *network, d *daemon, dir string) error {
	path, socket := filepath.Join(dir, "config"), filepath.Join(dir, "api.sock")
	config := fmt.Sprintf("{router-id: %v, api: api.sock, state-dir: ., %s}", routerID, n.config)
	if err := os.WriteFile(path, []byte(config), 0o600); err != nil {
		return err
	}
	process, err := netns.Start(n.router.Command(filepath.Join(b.bin, "spliced"), "--config", path), filepath.Join(dir, "log"))
	if err != nil {
		return err
	}
	if err = process.AwaitSocket(ctx, socket); err == nil {
		d.api, err = api.Dial(socket)
	}
	if err != nil {
		process.Kill()
		return err
	}
	d.stop = sync.OnceFunc(func() { _, _ = d.api.Close(), process.Stop() }) // the figures are in by now
	d.show = func() (string, error) {
		return n.router.Run(filepath.Join(b.bin, "splicectl"), "--api", socket, "show", "bindings")
	}
	d.remoteLabels = func(ctx context.Context, visit func(string, uint32)) error {
		stream, err := d.api.ListBindings(ctx, &api.ListBindingsRequest{})
		for err == nil {
			var page *api.ListBindingsResponse
			page, err = stream.Recv()
			for _, fec := range page.GetFecs() {
				for _, remote := range fec.Remote {
					visit(fec.Prefix, remote.Label.GetGeneric())
				}
			}
		}
		if errors.Is(err, io.EOF) {
			return nil
		}
		return err
	}
	return nil
}

// frrConfig leaves every timer at its default, as spliced's does.
const frrConfig = `mpls ldp
 router-id %[1]v
 address-family ipv4
  discovery transport-address %[1]v
  interface eth0
`

func (b *bench) startFRR(ctx context.Context, n *network, d *daemon, dir string) error {
	router, err := frr.Start(ctx, n.router, dir, frr.Config{LDP: fmt.Sprintf(frrConfig, routerID)})
	if err != nil {
		return err
	}
	d.stop = router.Stop
	// As text, because ldpd builds the whole of a JSON answer in memory.
	d.show = func() (string, error) { return router.Vtysh("show mpls ldp binding") }
	d.remoteLabels = func(_ context.Context, visit func(string, uint32)) error {
		text, err := d.show()
		for line := range strings.Lines(text) {
			// Family, prefix, neighbour, local label, remote label, in use.
			if fields := strings.Fields(line); len(fields) == 6 {
				if value, err := strconv.ParseUint(fields[4], 10, 20); err == nil {
					visit(fields[1], uint32(value))
				}
			}
		}
		return err
	}
	return nil
}

// checkHeld fails unless the daemon holds the right label for each of prefixes
// from as many peers, and no other.
func (d *daemon) checkHeld(ctx context.Context, prefixes block, peers int) error {
	held, wrong := make([]int, prefixes.count), 0
	err := d.remoteLabels(ctx, func(text string, value uint32) {
		prefix, _ := netip.ParsePrefix(text) // a bad one is in no block
		octets := prefix.Addr().As16()
		if i, ours := prefixes.index(be.Uint32(octets[12:])); ours && value == labelFor(i) {
			held[i]++
		} else {
			wrong++
		}
	})
	if err != nil {
		return err
	}
	if wrong > 0 {
		return fmt.Errorf("it holds %d labels that no peer gave", wrong)
	}
	for i, count := range held {
		if count != peers {
			return fmt.Errorf("it holds %d labels for %v, not %d", count, prefixes.prefix(i), peers)
		}
	}
	return nil
}
