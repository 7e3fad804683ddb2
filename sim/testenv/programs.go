package testenv

import (
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"sync"
	"syscall"
	"testing"
)

// Programs returns a folder with spliced, splicectl and splicesim, built from the
// checkout as they are shipped. Every package's tests share it, so each is linked once.
func Programs(t testing.TB) string {
	t.Helper()
	dir, err := build()
	if err != nil {
		t.Fatal(err)
	}
	return dir
}

// Program returns the path of one of the [Programs].
func Program(t testing.TB, name string) string { return filepath.Join(Programs(t), name) }

var build = sync.OnceValues(func() (string, error) {
	dir := filepath.Join(checkout(), "bin", "test")
	if err := os.MkdirAll(dir, 0o755); err != nil {
		return "", err
	}
	lock, err := os.Open(dir)
	if err != nil {
		return "", err
	}
	defer lock.Close()
	if err := syscall.Flock(int(lock.Fd()), syscall.LOCK_EX); err != nil {
		return "", err
	}
	command := exec.Command("go", "build", "-buildvcs=false", "-o", dir, "./cmd/...")
	command.Dir, command.Env = checkout(), append(os.Environ(), "CGO_ENABLED=0")
	if output, err := command.CombinedOutput(); err != nil {
		return "", fmt.Errorf("building the programs: %w: %s", err, output)
	}
	return dir, nil
})
