package api

import (
	"errors"
	"io/fs"
	"net"
	"os"
	"strings"
	"syscall"
	"testing"
)

func TestDialWithoutADaemon(t *testing.T) {
	t.Chdir(t.TempDir())
	if _, err := Dial("api.sock"); !errors.Is(err, fs.ErrNotExist) || !strings.Contains(err.Error(), "start spliced") {
		t.Errorf("got %v", err)
	}
}

// Root is refused nothing, so this takes the error as package net gives it.
func TestRefusalNamesTheMend(t *testing.T) {
	err := explain("api.sock", &net.OpError{Op: "dial", Net: "unix", Err: os.NewSyscallError("connect", syscall.EACCES)})
	const want = `cannot open "api.sock" (permission denied): run as root, or as a member of the socket's group`
	if !errors.Is(err, fs.ErrPermission) || err.Error() != want {
		t.Errorf("got %v", err)
	}
}
