package netns

import (
	"errors"
	"fmt"
	"os"
	"os/exec"
	"runtime"
	"strings"
	"sync/atomic"
	"syscall"

	kernel "github.com/vishvananda/netns"
)

// Namespace is a named network namespace that this process made.
type Namespace struct{ name string }

var made atomic.Int64

// New makes a namespace with its loopback up. Its name ends in hint, and
// differs from that of any other process's.
func New(hint string) (*Namespace, error) {
	ns := &Namespace{fmt.Sprintf("splice-%d-%d-%s", os.Getpid(), made.Add(1), hint)}
	if _, err := output(exec.Command("ip", "netns", "add", ns.name)); err != nil {
		return nil, fmt.Errorf("making a network namespace takes root and iproute2: %w", err)
	}
	if err := ns.IP("link set lo up"); err != nil {
		return nil, errors.Join(err, ns.Close())
	}
	return ns, nil
}

// Name returns the name that `ip netns` knows.
func (ns *Namespace) Name() string { return ns.name }

// Close removes the namespace. Stop the processes in it first.
func (ns *Namespace) Close() error {
	_, err := output(exec.Command("ip", "netns", "delete", ns.name))
	return err
}

// Do runs f on a thread inside the namespace. Sockets that f opens stay in
// the namespace; goroutines that it starts are outside.
func (ns *Namespace) Do(f func() error) error {
	result := make(chan error)
	go func() {
		runtime.LockOSThread() // never unlocked, so the thread ends with the goroutine
		result <- ns.enterAnd(f)
	}()
	return <-result
}

func (ns *Namespace) enterAnd(f func() error) error {
	handle, err := kernel.GetFromName(ns.name)
	if err != nil {
		return fmt.Errorf("open namespace %s: %w", ns.name, err)
	}
	if err := errors.Join(kernel.Set(handle), handle.Close()); err != nil {
		return fmt.Errorf("enter namespace %s: %w", ns.name, err)
	}
	return f()
}

// Command prepares a program to run inside the namespace.
func (ns *Namespace) Command(program string, args ...string) *exec.Cmd {
	return exec.Command("ip", append([]string{"netns", "exec", ns.name, program}, args...)...)
}

// Run runs a program inside the namespace and returns its standard output.
func (ns *Namespace) Run(program string, args ...string) (string, error) {
	return output(ns.Command(program, args...))
}

// IP runs iproute2 commands, such as "route add ...", until one fails.
func (ns *Namespace) IP(commands ...string) error {
	cmd := exec.Command("ip", "-netns", ns.name, "-batch", "-")
	cmd.Stdin = strings.NewReader(strings.Join(commands, "\n") + "\n")
	_, err := output(cmd)
	return err
}

// Veth joins two namespaces, or one to itself, with a cable that is up.
// Checksum offload is off, because a software switch that copies a frame whose
// checksum was left to the hardware passes ping and breaks TCP.
func Veth(a *Namespace, aName string, b *Namespace, bName string) error {
	if err := a.IP(fmt.Sprintf("link add name %s type veth peer name %s netns %s", aName, bName, b.name)); err != nil {
		return err
	}
	return errors.Join(a.raise(aName), b.raise(bName))
}

func (ns *Namespace) raise(link string) error {
	// With any segmentation offload, bmv2's capture ring holds only 32 frames.
	if _, err := ns.Run("ethtool", "--offload", link, "tx", "off", "rx", "off", "gro", "off", "gso", "off", "tso", "off"); err != nil {
		return err
	}
	return ns.IP("link set dev " + link + " up")
}

func output(cmd *exec.Cmd) (string, error) {
	var stderr strings.Builder
	cmd.Stderr = &stderr
	cmd.SysProcAttr = &syscall.SysProcAttr{Setpgid: true} // Ctrl-C must not leave a step half done
	stdout, err := cmd.Output()
	if err != nil {
		err = fmt.Errorf("%s: %w: %s", strings.Join(cmd.Args, " "), err, strings.TrimSpace(stderr.String()))
	}
	return string(stdout), err
}
