// Package api is the gRPC API of a Splice router (protobuf package splice.v1)
// and the way to reach it. The files under splice/v1 define it.
package api

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"math"
	"net"
	"syscall"

	"google.golang.org/grpc"
	"google.golang.org/grpc/credentials/insecure"
)

// DefaultSocket is where a daemon serves the API unless configured otherwise.
const DefaultSocket = "/run/splice/api.sock"

// Client is a connection to one daemon. It is safe for concurrent use, and
// reconnects if the daemon restarts.
type Client struct {
	RouterServiceClient
	conn *grpc.ClientConn
}

// Dial connects to the daemon that serves a Unix socket. If none does, the
// error says so at once, and wraps the system's error.
func Dial(socketPath string) (*Client, error) {
	connect := func(ctx context.Context, _ string) (net.Conn, error) {
		return new(net.Dialer).DialContext(ctx, "unix", socketPath)
	}
	// gRPC connects lazily and reduces the cause of a failure to text.
	probe, err := connect(context.Background(), "")
	if err != nil {
		return nil, explain(socketPath, err)
	}
	_ = probe.Close() // nothing was written
	conn, err := grpc.NewClient("passthrough:///localhost",
		grpc.WithContextDialer(connect),
		grpc.WithTransportCredentials(insecure.NewCredentials()), // the socket's mode guards it
		grpc.WithDefaultCallOptions(grpc.MaxCallRecvMsgSize(math.MaxInt32)))
	if err != nil {
		return nil, err
	}
	return &Client{NewRouterServiceClient(conn), conn}, nil
}

// Close ends the connection and every call on it.
func (c *Client) Close() error { return c.conn.Close() }

func explain(socketPath string, err error) error {
	if errno, ok := errors.AsType[syscall.Errno](err); ok {
		err = errno // without the path a second time
	}
	switch {
	case errors.Is(err, fs.ErrPermission):
		return fmt.Errorf("cannot open %q (%w): run as root, or as a member of the socket's group", socketPath, err)
	case errors.Is(err, fs.ErrNotExist), errors.Is(err, syscall.ECONNREFUSED):
		return fmt.Errorf("no daemon at %q (%w): start spliced, or name the socket that it serves", socketPath, err)
	default:
		return fmt.Errorf("cannot connect to %q (%w): name the socket that spliced serves", socketPath, err)
	}
}
