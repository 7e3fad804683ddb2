package apiserver

import (
	"errors"
	"io/fs"
	"net"
	"os"
	"strings"
	"syscall"
	"testing"

	"github.com/splice-mpls/splice/controller/api"
)

// The tests use relative paths, since a temporary folder's can be too long.

func mustListen(t *testing.T, path string) net.Listener {
	t.Helper()
	listener, err := Listen(path)
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { listener.Close() })
	return listener
}

func TestSocketIsForOwnerAndGroup(t *testing.T) {
	t.Chdir(t.TempDir())
	for _, umask := range []int{0, 0o077} {
		previous := syscall.Umask(umask)
		listener := mustListen(t, "run/splice/api.sock")
		syscall.Umask(previous)
		if info, err := os.Stat("run/splice/api.sock"); err != nil || info.Mode() != fs.ModeSocket|0o660 {
			t.Errorf("umask %#o: got %v, %v", umask, info, err)
		}
		listener.Close()
		if _, err := os.Stat("run/splice/api.sock"); !errors.Is(err, fs.ErrNotExist) {
			t.Errorf("after Close: %v", err)
		}
	}
}

func TestStaleSocketIsReplaced(t *testing.T) {
	t.Chdir(t.TempDir())
	killed := mustListen(t, "api.sock").(*net.UnixListener)
	killed.SetUnlinkOnClose(false)
	killed.Close()
	if _, err := api.Dial("api.sock"); !errors.Is(err, syscall.ECONNREFUSED) || !strings.Contains(err.Error(), "start spliced") {
		t.Errorf("dialling a stale socket: %v", err)
	}
	mustListen(t, "api.sock")
	expectServed(t, "api.sock")
}

func TestListenRefuses(t *testing.T) {
	t.Chdir(t.TempDir())
	mustListen(t, "live.sock")
	if err := errors.Join(os.WriteFile("file", []byte("kept"), 0o600), os.Symlink("file", "link")); err != nil {
		t.Fatal(err)
	}
	for path, want := range map[string]string{
		"live.sock":                          "another daemon is serving it",
		"file":                               "is not a socket",
		"link":                               "is not a socket",
		".":                                  "is not a socket",
		"file/api.sock":                      "not a directory",
		"":                                   "a file's path",
		"@abstract":                          "a file's path",
		strings.Repeat("x", maxSocketPath+1): "a shorter one",
	} {
		if _, err := Listen(path); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("Listen(%q) = %v, want %q", path, err, want)
		}
	}
	if content, err := os.ReadFile("link"); string(content) != "kept" {
		t.Errorf("the file now has %q, %v", content, err)
	}
	expectServed(t, "live.sock")
	mustListen(t, strings.Repeat("x", maxSocketPath))
}

func expectServed(t *testing.T, path string) {
	t.Helper()
	client, err := api.Dial(path)
	if err != nil {
		t.Fatal(err)
	}
	client.Close()
}
