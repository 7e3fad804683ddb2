package manual

import (
	"context"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/splice-mpls/splice/sim/testenv"
)

const patience = 5 * time.Minute

var (
	needsLine    = regexp.MustCompile(`(?m)^# Needs: (.+)`)
	programsLine = regexp.MustCompile(`(?m)^# Programs: (.+)`)
)

func TestCommandsWork(t *testing.T) {
	testenv.Require(t, testenv.Root)
	top, err := filepath.Abs(checkout)
	must(t, err)
	// With the flags of testenv.Programs, the pages' own go commands find everything built already.
	env := append(os.Environ(), "CGO_ENABLED=0", "GOFLAGS=-buildvcs=false", "CHECKOUT="+top, "PROGRAMS="+testenv.Programs(t))

	for _, p := range readPages(t) {
		commands, _ := p.commands() // TestEveryCommandIsAccountedFor reports the error
		scripts := map[string]string{}
		for _, c := range commands {
			if c.excuse == "" && c.setting != "" {
				scripts[c.setting] += c.script()
			}
		}
		for setting, script := range scripts {
			t.Run(filepath.Base(p.path)+"/"+setting, func(t *testing.T) {
				t.Parallel()
				runIn(t, setting, script, env)
			})
		}
	}
}

// script calls on the functions of testdata/sandbox.sh.
func (c command) script() string {
	line := c.text
	switch {
	case c.ready != "":
		line = "serves " + quote(c.ready) + " " + quote(c.text)
	case c.prints != "":
		line = "await prints " + quote(c.prints) + " " + quote(c.text)
	case c.output != "":
		line = "await shows " + quote(c.output) + " " + quote(c.text)
	}
	return fmt.Sprintf("echo %s\n%s\n", quote("$ "+c.text), line)
}

func quote(text string) string { return "'" + strings.ReplaceAll(text, "'", `'\''`) + "'" }

func runIn(t *testing.T, setting, script string, env []string) {
	sandbox, err := os.ReadFile("testdata/sandbox.sh")
	must(t, err)
	prelude, err := os.ReadFile(settingFile(setting))
	must(t, err)
	for _, need := range listed(needsLine, prelude) {
		testenv.Require(t, testenv.Need(need))
	}
	for _, program := range append(listed(programsLine, prelude), "bash", "mount") {
		if _, err := exec.LookPath(program); err != nil {
			t.Skipf("needs %s on PATH", program)
		}
	}
	ctx, cancel := context.WithTimeout(t.Context(), patience)
	defer cancel()
	shell := exec.CommandContext(ctx, "bash", "-c", string(sandbox)+string(prelude)+script)
	shell.Env = env
	// The shell is its namespace's first process, so whatever it starts ends with it.
	shell.SysProcAttr = &syscall.SysProcAttr{
		Cloneflags:   syscall.CLONE_NEWPID | syscall.CLONE_NEWNET,
		Unshareflags: syscall.CLONE_NEWNS,
	}
	output, err := shell.CombinedOutput()
	t.Logf("%s", output)
	must(t, err)
}

func listed(line *regexp.Regexp, prelude []byte) []string {
	if found := line.FindSubmatch(prelude); found != nil {
		return strings.Fields(string(found[1]))
	}
	return nil
}
