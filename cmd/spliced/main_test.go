package main

import (
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"github.com/rogpeppe/go-internal/testscript"
)

// TestMain puts the program on PATH, under its own name.
func TestMain(m *testing.M) { testscript.Main(m, map[string]func(){"spliced": main}) }

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// expectLine runs cmd, which must print one line that has want in it.
func expectLine(t *testing.T, cmd *exec.Cmd, status int, want string) {
	t.Helper()
	var stdout, stderr strings.Builder
	cmd.Stdout, cmd.Stderr = &stdout, &stderr
	err := cmd.Run()
	line, other := stderr.String(), stdout.String()
	if status == 0 {
		line, other = other, line
	}
	if cmd.ProcessState.ExitCode() != status || other != "" || strings.Count(line, "\n") != 1 || !strings.Contains(line, want) {
		t.Errorf("%v: got %v, %q and %q; want status %d and one line with %q", cmd.Args, err, stdout.String(), stderr.String(), status, want)
	}
}

func TestCommandLine(t *testing.T) {
	const device = "interfaces: [{name: eth0}]\ndevices: [{name: sw1, driver: p4runtime, address: '127.0.0.1:9559', %s}]"
	dir := t.TempDir()
	for name, text := range map[string]string{
		"good.yaml":     fmt.Sprintf(device, "election-id: 7"),
		"typo.yaml":     "interfaces: [{name: eth0}]\nldp:\n  helo-hold: 9",
		"key.yaml":      "interfaces: [{name: eth0}]\nldp: {neighbors: [{id: 192.0.2.2, password-file: long.key}]}",
		"long.key":      strings.Repeat("x", 81),
		"tls.yaml":      fmt.Sprintf(device, "tls: {ca: good.yaml}"),
		"pipeline.yaml": fmt.Sprintf(device, "pipeline: {p4info: good.yaml, config: absent.json}"),
		"p4info.yaml":   fmt.Sprintf(device, "pipeline: {p4info: good.yaml, config: good.yaml}"),
	} {
		must(t, os.WriteFile(filepath.Join(dir, name), []byte(text), 0o600))
	}
	for _, c := range []struct {
		args   string
		status int
		want   string
	}{
		{"--config good.yaml --check", 0, "good.yaml is valid"},
		{"--config typo.yaml --check", exitFailed, `typo.yaml:3: unknown key "helo-hold" in ldp; did you mean "hello-hold"?`},
		{"--config typo.yaml", exitFailed, "typo.yaml:3: unknown key"},
		{"--config absent\x1b.yaml", exitFailed, `absent\x1b.yaml: no such file`},
		{"--config key.yaml --check", exitFailed, "key.yaml:2: password-file of 192.0.2.2: the password is longer than the 80 bytes"},
		{"--config tls.yaml --check", exitFailed, `device sw1: CA file "good.yaml" holds no PEM certificate`},
		{"--config pipeline.yaml --check", exitFailed, "device sw1: pipeline: open absent.json: no such file"},
		{"--config p4info.yaml --check", exitFailed, "P4Info"},
		{"", exitUsage, "name the file with --config"},
		{"good.yaml", exitUsage, `unexpected argument "good.yaml"`},
		{"--cofnig good.yaml", exitUsage, "unknown flag: --cofnig; see 'spliced --help'"},
	} {
		cmd := exec.Command("spliced", strings.Fields(c.args)...)
		cmd.Dir = dir
		expectLine(t, cmd, c.status, c.want)
	}
}
