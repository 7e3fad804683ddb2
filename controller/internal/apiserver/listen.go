package apiserver

import (
	"errors"
	"fmt"
	"io/fs"
	"net"
	"os"
	"path/filepath"
	"syscall"
)

const socketMode = 0o660

// maxSocketPath leaves room in a socket address for the closing NUL.
const maxSocketPath = len(syscall.RawSockaddrUnix{}.Path) - 1

// Listen opens the API's socket for its owner and group alone. It creates
// missing folders and replaces a socket that nothing serves. Closing the
// listener removes the socket.
func Listen(path string) (net.Listener, error) {
	listener, err := listen(path)
	if errors.Is(err, fs.ErrPermission) {
		err = errors.New("permission denied: run as root, or set api to a path that you may write")
	}
	if err != nil {
		return nil, fmt.Errorf("API socket %q: %w", path, err)
	}
	return listener, nil
}

func listen(path string) (net.Listener, error) {
	switch {
	case path == "" || path[0] == '@' || path[0] == 0:
		return nil, errors.New("only a file has permissions to guard the API: set api to a file's path")
	case len(path) > maxSocketPath:
		return nil, fmt.Errorf("the path has %d bytes and a socket's may have %d: set api to a shorter one", len(path), maxSocketPath)
	}
	if err := os.MkdirAll(filepath.Dir(path), 0o755); err != nil {
		return nil, err
	}
	if err := removeStale(path); err != nil {
		return nil, err
	}
	return bindRestricted(path)
}

// bindRestricted sets the socket's mode between bind and listen, while every
// connection is still refused. Package net has no hook there, and the umask
// belongs to the whole process.
func bindRestricted(path string) (net.Listener, error) {
	syscall.ForkLock.RLock()
	fd, err := syscall.Socket(syscall.AF_UNIX, syscall.SOCK_STREAM, 0)
	if err == nil {
		syscall.CloseOnExec(fd)
	}
	syscall.ForkLock.RUnlock()
	if err != nil {
		return nil, err
	}
	socket := os.NewFile(uintptr(fd), path)
	defer socket.Close() // the listener has a copy
	if err := syscall.Bind(fd, &syscall.SockaddrUnix{Name: path}); err != nil {
		return nil, err
	}
	if err := os.Chmod(path, socketMode); err != nil {
		return nil, err
	}
	if err := syscall.Listen(fd, syscall.SOMAXCONN); err != nil {
		return nil, err
	}
	listener, err := net.FileListener(socket)
	if unix, ok := listener.(*net.UnixListener); ok {
		unix.SetUnlinkOnClose(true)
	}
	return listener, err
}

// removeStale removes the socket that a killed daemon left, and nothing else.
func removeStale(path string) error {
	info, err := os.Lstat(path)
	switch {
	case errors.Is(err, fs.ErrNotExist):
		return nil
	case err != nil:
		return err
	case info.Mode().Type() != fs.ModeSocket:
		return errors.New("it exists and is not a socket: move it away, or set api to another path")
	}
	conn, err := net.Dial("unix", path)
	switch {
	case errors.Is(err, syscall.ECONNREFUSED):
		return os.Remove(path)
	case err == nil:
		_ = conn.Close() // it has told us all that we wanted
	case !errors.Is(err, syscall.EAGAIN): // a full backlog is a sign of life too
		return err
	}
	return errors.New("another daemon is serving it: stop that one, or set api to another path")
}
