package operator_test

import (
	"net/netip"
	"os"
	"os/exec"

	"github.com/rogpeppe/go-internal/testscript"

	"github.com/splice-mpls/splice/ldp"
)

// route ROUTER PREFIX INTERFACE GATEWAY sets a static route.
func (d *desk) route(_ *testscript.TestScript, args []string) error {
	via := ldp.NextHop{Interface: ldp.InterfaceName(args[2]), Gateway: netip.MustParseAddr(args[3])}
	return d.lab.Misroute(args[0], netip.MustParsePrefix(args[1]), via)
}

// lose ROUTER cuts a router off from its switch.
func (d *desk) lose(_ *testscript.TestScript, args []string) error { return d.lab.Disconnect(args[0]) }

// spawn FILE ARG... runs splicectl until the script ends, with all its output in a file.
func (d *desk) spawn(script *testscript.TestScript, args []string) error {
	output, err := os.Create(script.MkAbs(args[0]))
	if err != nil {
		return err
	}
	defer output.Close()
	command := exec.Command(script.Getenv("SPLICECTL"), args[1:]...)
	command.Env, command.Stdout, command.Stderr = []string{"SPLICE_API=" + script.Getenv("SPLICE_API")}, output, output
	if err := command.Start(); err != nil {
		return err
	}
	script.Defer(func() { _, _ = command.Process.Kill(), command.Wait() }) // it may have ended by itself
	return nil
}

// cut NODE NODE takes down the link between two nodes.
func (d *desk) cut(_ *testscript.TestScript, args []string) error {
	return d.lab.Cut(d.lab.Topology().Link(args[0], args[1]))
}
