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

// cpuTime returns how long the processes' threads have run.
func cpuTime(folders []string) (total time.Duration, err error) {
	for _, folder := range folders {
		threads, _ := filepath.Glob(filepath.Join(folder, "task/*/schedstat")) // the pattern is sound
		for _, path := range threads {
			var ran time.Duration
			text, _ := os.ReadFile(path) // a thread may end at any time
			_, _ = fmt.Sscan(string(text), &ran)
			total += ran
		}
	}
	if total == 0 {
		return 0, fmt.Errorf("no schedstat under %v: the daemon has ended, or the kernel lacks CONFIG_SCHED_INFO", folders)
	}
	return total, nil
}

// load returns the share of one CPU that the processes use over the coming period.
func load(ctx context.Context, folders []string, period time.Duration) (float64, error) {
	before, err := cpuTime(folders)
	if err == nil {
		err = pause(ctx, period)
	}
	if err != nil {
		return 0, err
	}
	after, err := cpuTime(folders)
	return float64(after-before) / float64(period), err
}

// rest waits until everything in the daemon's namespace, zebra and bmv2
// included, has finished its work. Asking the daemon would warm it up.
func (d *daemon) rest(ctx context.Context) error {
	const busy = 0.03
	folders, err := d.processes("")
	for share := 1.0; err == nil && share > busy; {
		share, err = load(ctx, folders, d.quiet)
	}
	return err
}
