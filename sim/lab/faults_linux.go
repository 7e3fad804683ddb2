package lab

import (
	"context"
	"errors"
	"fmt"
	"net"
	"os"
	"sync/atomic"
	"syscall"

	"github.com/splice-mpls/splice/sim/netns"
	"github.com/splice-mpls/splice/sim/topology"
)

// Device is one of a router's devices, by its name in the configuration.
type Device string

// The devices that a router can have.
const (
	TheSwitch Device = switchName
	TheCard   Device = cardName
)

// DevicesOf returns those that a Splice router has.
func DevicesOf(router *topology.Node) (devices []Device) {
	if router.HasSwitch() {
		devices = append(devices, TheSwitch)
	}
	if len(router.Lines()) > 0 {
		devices = append(devices, TheCard)
	}
	return devices
}

func kill(slot *atomic.Pointer[netns.Process]) {
	if running := slot.Swap(nil); running != nil {
		running.Kill()
	}
}

// Daemon returns a Splice router's spliced, or nil while it is killed.
func (n *Namespaces) Daemon(router string) *netns.Process { return n.nodes[router].spliced.Load() }

// StateDir returns the folder in which a Splice router keeps its state.
func (n *Namespaces) StateDir(router string) string { return n.path(router, "state") }

// Kill ends a router's spliced as kill -9 does. The devices and FRR run on.
// The router must exist.
func (n *Namespaces) Kill(router string) { kill(&n.nodes[router].spliced) }

// Revive starts spliced again after Kill. Without graceful restart its
// interfaces are new, so it gets a new FRR, which no other call may use meanwhile.
func (n *Namespaces) Revive(ctx context.Context, router string) error {
	node, m := n.topology.Node(router), n.nodes[router]
	if node.RestartsGracefully() {
		if err := n.startSpliced(node); err != nil {
			return err
		}
		return n.await(ctx, func(ctx context.Context) error { return hasStarted(ctx, n.Socket(router)) })
	}
	if m.frr != nil {
		m.frr.Stop()
		m.frr = nil
	}
	if err := errors.Join(os.RemoveAll(n.path(router, "frr")), n.startSpliced(node)); err != nil {
		return err
	}
	return n.startFRR(ctx, node)
}

// Crash is Kill and then Revive.
func (n *Namespaces) Crash(ctx context.Context, router string) error {
	if node := n.topology.Node(router); node == nil || node.Kind != topology.Splice {
		return fmt.Errorf("the lab has no Splice router %q", router)
	}
	n.Kill(router)
	return n.Revive(ctx, router)
}

func (m *machine) slot(device Device) *atomic.Pointer[netns.Process] {
	if device == TheCard {
		return &m.card
	}
	return &m.ethernet
}

// StopDevice cuts a device's power. Its links keep their carrier.
func (n *Namespaces) StopDevice(router string, device Device) {
	if device == TheCard {
		// The terminal's number is about to be free for anyone, so nothing may lead there.
		_ = os.Remove(n.path(router, serialFile)) // a card that never ran has none
	}
	kill(n.nodes[router].slot(device))
}

// StartDevice powers a device on, empty, and returns before it answers. One that
// is running is stopped first.
func (n *Namespaces) StartDevice(router string, device Device) error {
	n.StopDevice(router, device)
	start := n.startSwitch
	if device == TheCard {
		start = n.startCard
	}
	process, err := start(n.topology.Node(router))
	n.nodes[router].slot(device).Store(process)
	return err
}

// DialSwitch connects to the P4Runtime server of a router's switch.
func (n *Namespaces) DialSwitch(ctx context.Context, router string) (conn net.Conn, err error) {
	err = n.Namespace(router).Do(func() (err error) {
		conn, err = new(net.Dialer).DialContext(ctx, "tcp4", switchAddress)
		return err
	})
	return conn, err
}

// Garble puts bytes on a router's serial line, among those on their way to the
// card. It fails with [os.ErrNotExist] if the card has no line yet.
func (n *Namespaces) Garble(router string, noise []byte) error {
	line, err := os.OpenFile(n.path(router, serialFile), os.O_WRONLY|syscall.O_NOCTTY, 0)
	if err != nil {
		return err
	}
	_, err = line.Write(noise)
	return errors.Join(err, line.Close())
}
