package main

import (
	"context"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"time"
)

// processes returns the /proc folders of the programs of one name in the
// daemon's namespace, or of all of them if name is empty.
func (d *daemon) processes(name subject) (folders []string, err error) {
	pids, err := exec.Command("ip", "netns", "pids", d.ns.Name()).Output()
	if err != nil {
		return nil, fmt.Errorf("ip netns pids: %w", err)
	}
	for pid := range strings.FieldsSeq(string(pids)) {
		comm, _ := os.ReadFile(filepath.Join("/proc", pid, "comm")) // it may have ended
		if name == "" || subject(strings.TrimSpace(string(comm))) == name {
			folders = append(folders, filepath.Join("/proc", pid))
		}
	}
	if len(folders) == 0 {
		return nil, fmt.Errorf("%s is not running", d.name)
	}
	return folders, nil
}

// megabytes returns the proportional set size of the daemon's own processes.
func (d *daemon) megabytes() (total float64, err error) {
	folders, err := d.processes(d.name)
	for _, folder := range folders {
		text, err := os.ReadFile(filepath.Join(folder, "smaps_rollup"))
		if err != nil {
			return 0, err
		}
		var kibibytes float64
		_, pss, _ := strings.Cut(string(text), "\nPss:")
		if _, err := fmt.Sscan(pss, &kibibytes); err != nil {
			return 0, fmt.Errorf("the PSS in %s: %w", folder, err)
		}
		total += kibibytes * 1024 / 1e6
	}
	return total, err
}

// demand is how long threads have run, and how long they have waited for a CPU.
type demand struct{ ran, waited time.Duration }

func readDemand(folders []string) (total demand, err error) {
	for _, folder := range folders {
		threads, _ := filepath.Glob(filepath.Join(folder, "task/*/schedstat")) // the pattern is sound
		for _, path := range threads {
			var thread demand
			text, _ := os.ReadFile(path) // a thread may end at any time
			_, _ = fmt.Sscan(string(text), &thread.ran, &thread.waited)
			total = demand{total.ran + thread.ran, total.waited + thread.waited}
		}
	}
	if total.ran == 0 {
		return total, fmt.Errorf("no schedstat under %v: the daemon has ended, or the kernel lacks CONFIG_SCHED_INFO", folders)
	}
	return total, nil
}

// watchDemand returns that of the processes over the coming period.
func watchDemand(ctx context.Context, folders []string, period time.Duration) (demand, error) {
	before, err := readDemand(folders)
	if err == nil {
		err = pause(ctx, period)
	}
	if err != nil {
		return demand{}, err
	}
	after, err := readDemand(folders)
	return demand{after.ran - before.ran, after.waited - before.waited}, err
}

// rest waits until everything in the daemon's namespace, zebra and bmv2
// included, has finished its work. Asking the daemon would warm it up.
func (d *daemon) rest(ctx context.Context) error {
	folders, err := d.processes("")
	for err == nil {
		var used demand
		// On a crowded machine, a busy daemon may run little and wait much.
		if used, err = watchDemand(ctx, folders, d.quiet); used.ran < d.quiet/50 && used.waited < d.quiet/2 {
			break
		}
	}
	return err
}
