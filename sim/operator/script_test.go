package operator_test

import (
	"errors"
	"flag"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strconv"
	"testing"

	"github.com/rogpeppe/go-internal/testscript"

	"github.com/splice-mpls/splice/sim/lab"
	"github.com/splice-mpls/splice/sim/testenv"
	"github.com/splice-mpls/splice/sim/topology"
)

var update = flag.Bool("update", false, "rewrite the expected output in testdata")

// desk is what one script works with.
type desk struct {
	t   *testing.T
	lab *lab.Lab
}

type deskKey struct{}

func TestScripts(t *testing.T) {
	bin := testenv.Programs(t)
	testscript.Run(t, testscript.Params{
		Dir:           "testdata",
		UpdateScripts: *update,
		Setup: func(env *testscript.Env) error {
			env.Values[deskKey{}] = &desk{t: t}
			env.Setenv("SPLICECTL", filepath.Join(bin, "splicectl"))
			env.Setenv("PATH", bin+string(os.PathListSeparator)+env.Getenv("PATH"))
			return nil
		},
		Cmds: map[string]func(*testscript.TestScript, bool, []string){
			"lab":   atDesk((*desk).start),
			"on":    atDesk((*desk).on),
			"route": atDesk((*desk).route),
			"lose":  atDesk((*desk).lose),
			"cut":   atDesk((*desk).cut),
			"spawn": atDesk((*desk).spawn),
			"trace": atDesk((*desk).trace),
			"until": atDesk((*desk).until),
			"exits": atDesk((*desk).exits),
		},
	})
}

func atDesk(do func(*desk, *testscript.TestScript, []string) error) func(*testscript.TestScript, bool, []string) {
	return func(script *testscript.TestScript, _ bool, args []string) {
		script.Check(do(script.Value(deskKey{}).(*desk), script, args))
	}
}

// lab FILE [CAPACITY] starts a lab in this process.
func (d *desk) start(script *testscript.TestScript, args []string) error {
	layout, err := topology.Load(script.MkAbs(args[0]))
	if err != nil {
		return err
	}
	var options lab.Options
	if len(args) > 1 {
		if options.SwitchCapacity, err = strconv.Atoi(args[1]); err != nil {
			return err
		}
	}
	if d.lab, err = lab.Start(d.t.Context(), layout, options); err == nil {
		script.Defer(func() { script.Check(d.lab.Close()) })
	}
	return err
}

// on ROUTER points splicectl at a router, and $LOG at its log.
func (d *desk) on(script *testscript.TestScript, args []string) error {
	script.Setenv("SPLICE_API", d.lab.Socket(args[0]))
	script.Setenv("LOG", d.lab.LogFile(args[0]))
	return nil
}

// trace HOST HOST waits for the labels to settle, and sends a packet that must arrive.
func (d *desk) trace(_ *testscript.TestScript, args []string) error {
	return testenv.Await(func() error {
		if err := d.lab.Settle(d.t.Context()); err != nil {
			return err
		}
		_, err := d.lab.Trace(d.t.Context(), args[0], args[1], 0)
		return err
	})
}

// until PATTERN PROGRAM ARG... repeats a command until its output matches.
func (*desk) until(script *testscript.TestScript, args []string) error {
	pattern := regexp.MustCompile("(?m)" + args[0])
	return testenv.Await(func() error {
		err := script.Exec(args[1], args[2:]...)
		if pattern.MatchString(script.ReadFile("stdout")) {
			return nil
		}
		return errors.Join(fmt.Errorf("nothing matches %s", pattern), err)
	})
}

// exits STATUS PROGRAM ARG... runs a program that must fail with that status.
func (*desk) exits(script *testscript.TestScript, args []string) error {
	err := script.Exec(args[1], args[2:]...)
	if exit, ok := errors.AsType[*exec.ExitError](err); !ok || strconv.Itoa(exit.ExitCode()) != args[0] {
		return errors.Join(fmt.Errorf("the exit status is not %s", args[0]), err)
	}
	return nil
}
