package p4rt_test

import (
	"context"
	"net"
	"sync"
	"sync/atomic"
	"syscall"
	"testing"
)

// network lies between a driver and its switch, and can fail.
type network struct {
	toSwitch dialer
	// While silent, nothing crosses: neither data, nor a dial, nor a close.
	silent atomic.Bool

	mu   sync.Mutex
	down bool
	ends []net.Conn
}

func newNetwork(t *testing.T, toSwitch dialer) *network {
	n := &network{toSwitch: toSwitch}
	t.Cleanup(n.cut)
	return n
}

func (n *network) dial(ctx context.Context, address string) (net.Conn, error) {
	if n.silent.Load() {
		<-ctx.Done()
		return nil, ctx.Err()
	}
	n.mu.Lock()
	defer n.mu.Unlock()
	if n.down {
		return nil, syscall.ECONNREFUSED
	}
	switchEnd, err := n.toSwitch(ctx, address)
	if err != nil {
		return nil, err
	}
	conn, driverEnd := net.Pipe()
	n.ends = append(n.ends, driverEnd, switchEnd)
	go n.carry(switchEnd, driverEnd)
	go n.carry(driverEnd, switchEnd)
	return conn, nil
}

func (n *network) carry(to, from net.Conn) {
	buffer, broken := make([]byte, 1<<16), false
	for {
		count, err := from.Read(buffer)
		broken = broken || n.silent.Load()
		if err != nil {
			break
		}
		if !broken {
			_, _ = to.Write(buffer[:count])
		}
	}
	if !broken {
		_ = to.Close()
	}
}

// cut closes every connection, and refuses new ones until mend.
func (n *network) cut() {
	n.mu.Lock()
	defer n.mu.Unlock()
	n.down = true
	for _, conn := range n.ends {
		_ = conn.Close()
	}
}

func (n *network) mend() {
	n.mu.Lock()
	defer n.mu.Unlock()
	n.down = false
}
