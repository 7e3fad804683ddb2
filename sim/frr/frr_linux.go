package frr

import (
	"context"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"syscall"

	"github.com/splice-mpls/splice/sim/netns"
)

// Router is one running FRR.
type Router struct {
	ns      *netns.Namespace
	dir     string
	daemons []*netns.Process
}

// Start runs the daemons in ns and waits until each takes commands. Their
// configuration, sockets and logs go in dir, which it makes.
func Start(ctx context.Context, ns *netns.Namespace, dir string, config Config) (*Router, error) {
	if err := os.MkdirAll(dir, 0o750); err != nil {
		return nil, err
	}
	if err := os.WriteFile(filepath.Join(dir, "vtysh.conf"), nil, 0o600); err != nil {
		return nil, err
	}
	r := &Router{ns: ns, dir: dir}
	err := r.start(ctx, "zebra", config.Zebra)
	if err == nil && config.OSPF != "" {
		err = r.start(ctx, "ospfd", config.OSPF)
	}
	if err == nil && config.LDP != "" {
		err = r.start(ctx, "ldpd", config.LDP)
	}
	if err != nil {
		r.Stop()
		return nil, err
	}
	return r, nil
}

// supervisor runs a daemon with the working directory in place of every folder
// that FRR has built in; `ip netns exec` keeps those mounts private. The shell
// stays as the first process of a PID namespace, so that its end is the end of
// everything in it. The daemons could not do that job: they change user, which
// cancels the signal that they would get if we died.
const supervisor = `set -e
mount -n -t tmpfs tmpfs /var/tmp
mount -n -t tmpfs tmpfs /var/run
mkdir /var/run/frr
mount -n --no-canonicalize --bind . /var/run/frr
mount -n --no-canonicalize --bind . /etc/frr
chown -R frr:frr .
"$@" &
trap 'kill $!; wait $!' TERM
wait $!`

func (r *Router) start(ctx context.Context, daemon, config string) error {
	program, err := find(daemon)
	if err != nil {
		return err
	}
	if err := os.WriteFile(filepath.Join(r.dir, daemon+".conf"), []byte(config), 0o600); err != nil {
		return err
	}
	cmd := r.ns.Command("sh", "-c", supervisor, daemon, program,
		"--config_file", "/etc/frr/"+daemon+".conf", "--vty_port", "0", "--log", "stdout")
	cmd.Dir = r.dir
	cmd.SysProcAttr = &syscall.SysProcAttr{Cloneflags: syscall.CLONE_NEWPID}
	process, err := netns.Start(cmd, filepath.Join(r.dir, daemon+".log"))
	if err != nil {
		return err
	}
	r.daemons = append(r.daemons, process)
	if err := process.AwaitSocket(ctx, filepath.Join(r.dir, daemon+".vty")); err != nil {
		return fmt.Errorf("FRR's %s: %w", daemon, err)
	}
	return nil
}

func find(daemon string) (string, error) {
	folders := []string{"/usr/lib/frr", "/usr/libexec/frr"}
	for _, folder := range folders {
		program := filepath.Join(folder, daemon)
		if _, err := os.Stat(program); err == nil {
			return program, nil
		}
	}
	return "", fmt.Errorf("%s is not in %s; install FRR", daemon, strings.Join(folders, " or "))
}

// Vtysh runs commands in one vtysh session and returns what they print.
func (r *Router) Vtysh(commands ...string) (string, error) {
	args := []string{"--vty_socket", r.dir, "--config_dir", r.dir, "--histfile", filepath.Join(r.dir, "history")}
	for _, command := range commands {
		args = append(args, "--command", command)
	}
	output, err := r.ns.Run("vtysh", args...)
	if err != nil {
		return "", fmt.Errorf("%w%s", err, strings.TrimSpace(output)) // vtysh complains on standard output
	}
	return output, nil
}

// Log returns what the daemons have logged, one after another.
func (r *Router) Log() string {
	var text strings.Builder
	for _, daemon := range r.daemons {
		text.WriteString(daemon.Log())
	}
	return text.String()
}

// Stop lets the daemons say goodbye to their peers. When it returns, they and
// their children are gone.
func (r *Router) Stop() {
	for _, daemon := range slices.Backward(r.daemons) {
		_ = daemon.Stop() // the status is the shell's, and only says that it was signalled
	}
}
