package install

import (
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/splice-mpls/splice/sim/netns"
	"github.com/splice-mpls/splice/sim/testenv"
)

const version = "v1.2.3"

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func run(t *testing.T, dir, program string, args ...string) string {
	t.Helper()
	if _, err := exec.LookPath(program); err != nil && !filepath.IsAbs(program) {
		t.Skipf("needs %s on PATH", program)
	}
	cmd := exec.CommandContext(t.Context(), program, args...)
	cmd.Dir = dir
	output, err := cmd.CombinedOutput()
	if err != nil {
		t.Fatalf("%v: %v\n%s", cmd.Args, err, output)
	}
	return string(output)
}

// The clone has what is committed, not the edits beside it. It is built without
// -trimpath, so that the libraries come from the build cache.
func TestInstalledFromACloneAndFromTheDeb(t *testing.T) {
	testenv.Require(t, testenv.Root)
	source, err := filepath.Abs("../..")
	must(t, err)
	if err := exec.Command("git", "-C", source, "cat-file", "-e", "HEAD:Makefile").Run(); err != nil {
		t.Skipf("needs a git checkout of this user's (%v)", err)
	}
	dir := t.TempDir()
	must(t, os.Chmod(filepath.Dir(dir), 0o755)) // for the daemon's user
	run(t, dir, "git", "clone", "--quiet", "--depth=1", "file://"+source, "clone")
	run(t, dir, "make", "-C", "clone", "install", "PREFIX="+dir+"/local", "VERSION="+version)
	t.Run("clone", func(t *testing.T) {
		must(t, os.Rename(dir+"/clone", dir+"/away"))
		defer func() { must(t, os.Rename(dir+"/away", dir+"/clone")) }()
		checkInstalled(t, "", dir+"/local")
	})
	t.Run("deb", func(t *testing.T) {
		arch, root := strings.TrimSpace(run(t, dir, "dpkg", "--print-architecture")), dir+"/root"
		run(t, dir, "make", "-C", "clone", "dist-linux", "DISTFLAGS=", "VERSION="+version)
		must(t, os.MkdirAll(root+"/var/lib/dpkg", 0o755))
		run(t, dir, "dpkg", "--root="+root, "--log="+dir+"/dpkg.log", "--force-script-chrootless", "--install", "clone/dist/splice_1.2.3_"+arch+".deb")
		must(t, os.RemoveAll(dir+"/clone"))
		checkInstalled(t, root, "/usr")
	})
}

// checkInstalled runs the demo, and then the daemon with the unit's commands and capabilities.
func checkInstalled(t *testing.T, root, prefix string) {
	if out := run(t, "/", root+prefix+"/bin/splicesim", "demo"); !strings.Contains(out, "arrived intact") {
		t.Errorf("the demo printed:\n%s", out)
	}
	unit, err := os.ReadFile(root + prefix + "/lib/systemd/system/spliced.service")
	must(t, err)
	setting := func(key string) []string {
		found := regexp.MustCompile(`(?m)^` + key + `=(.+)`).FindSubmatch(unit)
		if found == nil {
			t.Fatalf("the unit has no %s", key)
		}
		return strings.Fields(string(found[1]))
	}
	example, err := os.ReadFile(root + prefix + "/share/splice/router.yaml")
	must(t, err)
	home := t.TempDir()
	must(t, os.Chmod(filepath.Dir(home), 0o755))
	must(t, os.Chmod(home, 0o777))
	file, socket := home+"/router.yaml", home+"/api.sock"
	config := "api: api.sock\nstate-dir: state\nrouter-id: 192.0.2.1\n" + string(example)
	must(t, os.WriteFile(file, []byte(config), 0o644))

	ns, err := netns.New("installed")
	must(t, err)
	defer func() { must(t, ns.Close()) }()
	capabilities := strings.ToLower(strings.ReplaceAll(strings.Join(setting("AmbientCapabilities"), ","), "CAP_", "+"))
	daemon, err := netns.Start(ns.Command("setpriv", "--reuid=65534", "--regid=65534", "--clear-groups", "--no-new-privs",
		"--inh-caps="+capabilities, "--ambient-caps="+capabilities, root+setting("ExecStart")[0], "--config", file), home+"/log")
	must(t, err)
	defer daemon.Kill()
	must(t, daemon.AwaitSocket(t.Context(), socket))
	t.Setenv("SPLICE_API", socket)
	if out := run(t, "/", root+prefix+"/bin/splicectl", "show", "status"); !strings.Contains(out, "192.0.2.1") {
		t.Errorf("the status is:\n%s", out)
	}
	must(t, os.WriteFile(file, fmt.Appendln(nil, config, "\nldp: {control: ordered}"), 0o644))
	reload := setting("ExecReload")
	if out := run(t, "/", root+reload[0], reload[1:]...); !strings.Contains(out, "ldp.control") {
		t.Errorf("reloading printed:\n%s", out)
	}
	must(t, daemon.Stop())
}
