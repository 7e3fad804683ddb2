// Package lab runs a topology, either in this process or in Linux network
// namespaces. Both ways use the real controller and driver, over gRPC, and
// forward real frames.
package lab

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"net/netip"
	"os"
	"path/filepath"
	"slices"
	"sync"

	"github.com/splice-mpls/splice/controller/api"
	"github.com/splice-mpls/splice/sim/topology"
)

// Lab is a running topology. Its methods are safe for concurrent use.
type Lab struct {
	topology *topology.Topology
	form     form
	dir      string
	clients  map[string]*api.Client
	frames   feed[Frame]
	arrivals feed[arrival]

	mu   sync.Mutex
	cuts topology.Cuts
	undo []func() error
}

// form is what differs between the two ways to run a lab.
type form interface {
	// setLink makes one link's state follow cuts, which it may keep.
	setLink(link *topology.Link, cuts topology.Cuts) error
	// sendUDP sends a datagram from a host. The host that receives it reports
	// to Lab.arrivals.
	sendUDP(from *topology.Node, sourcePort uint16, to netip.AddrPort, payload []byte) error
	// failure returns the error of a part that has stopped by itself.
	failure() error
}

// Options are the choices common to both ways of running a lab.
type Options struct {
	// Observe, if set, sees every frame from the first. See [Lab.Observe].
	Observe func(Frame)
	// SwitchCapacity, unless zero, caps the routes and the labels of each
	// switch of an in-process lab.
	SwitchCapacity int
}

// start builds a lab, and leaves nothing behind if that fails.
func start(ctx context.Context, t *topology.Topology, options Options, build func(*Lab) error) (*Lab, error) {
	dir, err := os.MkdirTemp("", "splice-lab-")
	if err != nil {
		return nil, fmt.Errorf("a lab needs a temporary folder; set TMPDIR to one that you can write: %w", err)
	}
	l := &Lab{topology: t, dir: dir, clients: map[string]*api.Client{}, cuts: topology.Cuts{}}
	l.onClose(func() error { return os.RemoveAll(dir) })
	if options.Observe != nil {
		l.Observe(options.Observe)
	}
	for _, router := range t.Routers() {
		err = errors.Join(err, os.Mkdir(l.path(router.Name), 0o700))
	}
	if err == nil {
		err = build(l)
	}
	for _, router := range t.OfKind(topology.Splice) {
		if err == nil {
			err = l.connect(ctx, router.Name)
		}
	}
	if err != nil {
		return nil, errors.Join(err, l.Close())
	}
	return l, nil
}

// connect waits for a router's API to appear.
func (l *Lab) connect(ctx context.Context, router string) error {
	return l.await(ctx, func(context.Context) error {
		client, err := api.Dial(l.Socket(router))
		if err == nil {
			l.clients[router] = client
			l.onClose(client.Close)
		}
		return err
	})
}

func (l *Lab) path(elements ...string) string {
	return filepath.Join(l.dir, filepath.Join(elements...))
}

// Topology returns what the lab was built from.
func (l *Lab) Topology() *topology.Topology { return l.topology }

// Socket returns the path of a Splice router's API, for splicectl.
func (l *Lab) Socket(router string) string { return l.path(router, socketFile) }

// LogFile returns the path of a Splice router's log, which Close removes.
func (l *Lab) LogFile(router string) string { return l.path(router, "spliced.log") }

// Client returns a Splice router's API, or nil if there is no such router.
func (l *Lab) Client(router string) *api.Client { return l.clients[router] }

// Cut takes a link down. Both of its ends lose carrier.
func (l *Lab) Cut(link *topology.Link) error { return l.setCut(link, true) }

// Restore brings a link back.
func (l *Lab) Restore(link *topology.Link) error { return l.setCut(link, false) }

func (l *Lab) setCut(link *topology.Link, cut bool) error {
	if !slices.Contains(l.topology.Links, link) {
		return errors.New("the lab has no such link")
	}
	l.mu.Lock()
	defer l.mu.Unlock()
	l.cuts = maps.Clone(l.cuts) // readers keep the old one
	l.cuts[link] = cut
	return l.form.setLink(link, l.cuts)
}

func (l *Lab) currentCuts() topology.Cuts {
	l.mu.Lock()
	defer l.mu.Unlock()
	return l.cuts
}

func (l *Lab) onClose(undo func() error) { l.undo = append(l.undo, undo) }

// Close stops and removes everything that the lab made, newest first.
func (l *Lab) Close() error {
	l.mu.Lock()
	undo := l.undo
	l.undo = nil
	l.mu.Unlock()
	var err error
	for _, step := range slices.Backward(undo) {
		err = errors.Join(err, step())
	}
	return err
}

// serve runs work in the background until Close, which ends it by calling stop.
func (l *Lab) serve(stop func() error, work func()) {
	var running sync.WaitGroup
	running.Go(work)
	l.onClose(func() error {
		defer running.Wait()
		return stop()
	})
}
