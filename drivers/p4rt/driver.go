// Package p4rt drives a P4Runtime switch that runs Splice's pipeline.
package p4rt

import (
	"context"
	"crypto/tls"
	"errors"
	"fmt"
	"net"
	"strconv"
	"strings"
	"sync/atomic"
	"time"

	"github.com/splice-mpls/splice/hal"
)

// Config says how to reach a switch, and what to run on it.
type Config struct {
	Address  string // host:port
	DeviceID uint64

	// ElectionID ranks this controller among the switch's: the highest writes,
	// and the others wait. Zero means 1.
	ElectionID uint64

	// TLS is nil for plaintext. See [LoadTLS].
	TLS *tls.Config

	// Dial replaces plain TCP, and then Address may be any name. It must give up
	// when ctx ends, and may be called again before it has returned.
	Dial func(ctx context.Context, address string) (net.Conn, error)

	// P4Info, as protobuf text or binary, and DeviceConfig are what the compiler
	// made of the P4 program. Give both, or neither for Splice's own on bmv2.
	P4Info, DeviceConfig []byte
}

// Driver is the [hal.Device] for one switch. It loads its pipeline, which
// empties the tables, unless the switch already runs that very one. It does not
// repeat a cause of disconnection while that stays the same.
type Driver struct {
	config   Config
	pipeline *pipeline
	primary  atomic.Pointer[session] // nil unless connected
}

var _ hal.Device = (*Driver)(nil)

// New checks config and returns a driver, which does nothing until it is run.
func New(config Config) (*Driver, error) {
	if !validAddress(config) {
		return nil, fmt.Errorf("switch address %q is not a host and port: write it as in 127.0.0.1:9559", config.Address)
	}
	pipeline, err := newPipeline(config.P4Info, config.DeviceConfig)
	if err != nil {
		return nil, err
	}
	if config.Dial == nil {
		config.Dial = func(ctx context.Context, address string) (net.Conn, error) {
			return new(net.Dialer).DialContext(ctx, "tcp", address)
		}
	}
	config.ElectionID = max(config.ElectionID, 1)
	return &Driver{config: config, pipeline: pipeline}, nil
}

func validAddress(config Config) bool {
	if config.Address == "" || strings.ContainsFunc(config.Address, func(r rune) bool { return r <= ' ' || r > '~' }) {
		return false
	}
	host, port, _ := net.SplitHostPort(config.Address) // both are empty after an error
	number, err := strconv.ParseUint(port, 10, 16)
	return config.Dial != nil || (host != "" && err == nil && number != 0)
}

// The pauses between attempts.
const (
	firstPause    = 20 * time.Millisecond
	longestPause  = 250 * time.Millisecond
	pipelinePause = 5 * time.Second // each refused pipeline costs the switch real work
)

// Run implements [hal.Device].
func (d *Driver) Run(ctx context.Context, listener hal.Listener) {
	reporter := &reporter{Listener: listener, address: d.config.Address}
	for pause := firstPause; ; pause = min(2*pause, longestPause) {
		began := time.Now()
		err := d.attempt(ctx, reporter)
		if ctx.Err() != nil {
			return
		}
		reporter.Disconnected(err)
		if errors.Is(err, errPipelineRefused) {
			pause = pipelinePause
		} else if time.Since(began) > longestPause {
			pause = firstPause
		}
		select {
		case <-time.After(pause):
		case <-ctx.Done():
			return
		}
	}
}

// attempt makes one connection, serves it, and returns why it ended.
func (d *Driver) attempt(ctx context.Context, listener hal.Listener) error {
	link, err := openLink(ctx, d.config)
	if err != nil {
		return err
	}
	defer link.close()
	defer d.primary.Store(nil)
	s := newSession(ctx, link, d.pipeline, listener)
	return s.run(func() { d.primary.Store(s) })
}

// connected returns the session that may write.
func (d *Driver) connected() (*session, error) {
	if s := d.primary.Load(); s != nil && s.ctx.Err() == nil {
		return s, nil
	}
	return nil, hal.ErrDisconnected
}

// reporter names the switch in each cause, and keeps quick retries from
// flooding the log.
type reporter struct {
	hal.Listener
	address   string
	lastCause string
}

func (r *reporter) Connected(description hal.Description) {
	r.lastCause = ""
	r.Listener.Connected(description)
}

func (r *reporter) Disconnected(cause error) {
	if cause.Error() != r.lastCause {
		r.lastCause = cause.Error()
		r.Listener.Disconnected(fmt.Errorf("switch %s: %w", r.address, cause))
	}
}
