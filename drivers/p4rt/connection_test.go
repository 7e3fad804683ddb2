package p4rt_test

import (
	"context"
	"errors"
	"net"
	"sync/atomic"
	"syscall"
	"testing"
	"testing/synctest"
	"time"

	p4v1 "github.com/p4lang/p4runtime/go/p4/v1"
	"google.golang.org/grpc"
	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/status"

	"github.com/splice-mpls/splice/drivers/p4rt"
	"github.com/splice-mpls/splice/hal"
	"github.com/splice-mpls/splice/hal/haltest"
)

// The tests that read the clock run in a bubble, where it is simulated.

func TestReturnsSoonAfterTheSwitchDoes(t *testing.T) {
	for cause, outage := range map[string]func(*network, bool){
		"no answer": func(n *network, on bool) {
			if n.silent.Store(on); !on {
				n.cut() // what the switch does on hearing from a connection that is gone
				n.mend()
			}
		},
		"connection lost": func(n *network, on bool) {
			if n.cut(); !on {
				n.mend()
			}
		},
	} {
		synctest.Test(t, func(t *testing.T) {
			network := newNetwork(t, new(scripted).serve(t))
			_, events := connect(t, p4rt.Config{Dial: network.dial})
			for length := time.Second; length < time.Minute; length += 3333 * time.Millisecond {
				began := time.Now()
				outage(network, true)
				wantLine(t, events.Disconnected(t), address, cause)
				noticed := time.Since(began)
				time.Sleep(length)
				began = time.Now()
				outage(network, false)
				events.Connected(t)
				if back := time.Since(began); noticed > 6*time.Second || back > time.Second/2 {
					t.Fatalf("%s: noticed after %v, and back after %v", cause, noticed, back)
				}
			}
		})
	}
}

func TestIdleConnectionLasts(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		var loads atomic.Int32
		connect(t, p4rt.Config{Dial: (&scripted{load: func() error { loads.Add(1); return nil }}).serve(t)})
		time.Sleep(10 * time.Minute)
		if loads.Load() != 1 {
			t.Errorf("connected %d times", loads.Load())
		}
	})
}

func TestCauseIsNotRepeatedAndRetriesAreBounded(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		var dials atomic.Int32
		began := time.Now()
		_, events := start(t, p4rt.Config{Dial: func(context.Context, string) (net.Conn, error) {
			if dials.Add(1) < 100 {
				return nil, syscall.ECONNREFUSED
			}
			return nil, syscall.ENETUNREACH
		}})
		wantLine(t, events.Disconnected(t), address, "connection refused", "start the switch")
		wantLine(t, events.Disconnected(t), address, "unreachable", "check the address")
		if took := time.Since(began); took < 20*time.Second {
			t.Errorf("100 dials in %v", took)
		}
	})
}

func TestUnknownHostName(t *testing.T) {
	_, events := start(t, p4rt.Config{Address: "switch.test:9559", Dial: func(context.Context, string) (net.Conn, error) {
		return nil, &net.DNSError{IsNotFound: true}
	}})
	wantLine(t, events.Disconnected(t), "switch.test:9559", "does not resolve")
}

func TestOtherGRPCService(t *testing.T) {
	_, events := start(t, p4rt.Config{Dial: serveInMemory(t, grpc.NewServer())})
	wantLine(t, events.Disconnected(t), address, "does not serve P4Runtime")
}

func TestPlainTCPByDefault(t *testing.T) {
	connect(t, p4rt.Config{Address: serveOnLoopback(t)})
}

func TestRefusedPipelineIsOfferedSeldom(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		var loads atomic.Int32
		_, events := start(t, p4rt.Config{Dial: (&scripted{load: func() error {
			loads.Add(1)
			return status.Error(codes.InvalidArgument, "bad\n\x1b[2J")
		}}).serve(t)})
		wantLine(t, events.Disconnected(t), address, `refused the pipeline (InvalidArgument "bad\n\x1b[2J")`)
		time.Sleep(time.Minute)
		if count := loads.Load(); count < 2 || count > 13 {
			t.Errorf("%d loads in a minute", count)
		}
	})
}

func TestSwitchThatRemembersAHigherElectionID(t *testing.T) {
	fake := &scripted{stream: make(chan *p4v1.StreamMessageResponse)}
	_, events := connect(t, p4rt.Config{Dial: fake.serve(t)})
	fake.stream <- streamMessage(`arbitration {election_id {high: 1} status {code: 5}}`)
	wantLine(t, events.Disconnected(t), address, "no primary but remembers election ID 18446744073709551616")
}

func TestWriteThatIsNeverAnsweredEndsTheConnection(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		driver, events := connect(t, p4rt.Config{Dial: (&scripted{write: func(ctx context.Context) error {
			<-ctx.Done()
			return status.FromContextError(ctx.Err()).Err()
		}}).serve(t)})
		updates := haltest.Updates(hal.Insert, routes(1)...)

		impatient, cancel := context.WithTimeout(t.Context(), time.Second)
		defer cancel()
		if _, err := driver.Apply(impatient, updates); !errors.Is(err, context.DeadlineExceeded) {
			t.Errorf("the caller's own deadline gave %v", err)
		}
		wantHeld(t, driver)

		if _, err := driver.Apply(t.Context(), updates); !errors.Is(err, hal.ErrDisconnected) {
			t.Errorf("got %v", err)
		}
		wantLine(t, events.Disconnected(t), "no answer")
	})
}
