package linecard_test

import (
	"context"
	"errors"
	"os"
	"path/filepath"
	"syscall"
	"testing"

	"github.com/creack/pty"
	"golang.org/x/term"

	"github.com/splice-mpls/splice/drivers/gsmp"
	"github.com/splice-mpls/splice/drivers/linecard"
)

// The device goes away and comes back, as a USB adapter does.
func TestContractOnAPseudoTerminal(t *testing.T) {
	t.Parallel()
	c, hostPort := cardOnUDP(t)
	device := filepath.Join(t.TempDir(), "tty")
	var unplug func()
	plug := func() {
		master, slave, err := pty.Open()
		if err != nil {
			t.Fatal(err)
		}
		must(term.MakeRaw(int(slave.Fd())))
		// A copy that does not block, so that Close ends a Read.
		fd := must(syscall.Dup(int(master.Fd())))
		if err := errors.Join(syscall.SetNonblock(fd, true), master.Close(), os.Symlink(slave.Name(), device)); err != nil {
			t.Fatal(err)
		}
		unplug = background(t, func(ctx context.Context) {
			_ = c.ServeGSMP(ctx, os.NewFile(uintptr(fd), "master"), gsmp.HDLC{})
			if err := errors.Join(os.Remove(device), slave.Close()); err != nil {
				t.Error(err)
			}
		})
	}
	plug()
	runContract(t, c, linecard.Config{Serial: device, HostPort: hostPort}, func() { unplug() }, plug)
}
