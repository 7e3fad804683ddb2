package memnet

import (
	"errors"
	"io"
	"net"
	"os"
	"testing"
	"testing/synctest"
	"time"

	"github.com/splice-mpls/splice/sim/topology"
)

func TestConnectionStallsAcrossACutAndLosesNothing(t *testing.T) {
	pair, err := topology.Parse("lab", []byte("{routers: [{name: a}, {name: b}], links: [{between: [a, b]}]}"))
	if err != nil {
		t.Fatal(err)
	}
	a, b := pair.Node("a"), pair.Node("b")
	synctest.Test(t, func(t *testing.T) {
		network := New()
		defer network.Close()
		caller, called := network.Listen(a), network.Listen(b)
		var far net.Conn
		go func() { far, _ = called.Accept() }()
		near, err := caller.Dial(t.Context(), a.RouterID, b.RouterID)
		if synctest.Wait(); err != nil || far.RemoteAddr().String() != "192.0.2.1:0" {
			t.Fatalf("accepted %v, error %v", far, err)
		}

		network.SetCuts(topology.Cuts{pair.Links[0]: true})
		if _, err := caller.Dial(t.Context(), a.RouterID, b.RouterID); err == nil {
			t.Error("dialled across a cut")
		}
		_ = near.SetDeadline(time.Now().Add(time.Second))
		written, err := near.Write(make([]byte, 2*windowSegments*segmentSize))
		if !errors.Is(err, os.ErrDeadlineExceeded) || written < windowSegments*segmentSize {
			t.Errorf("wrote %d bytes, error %v; want a full window and a timeout", written, err)
		}
		near.Close()
		_ = far.SetDeadline(time.Now().Add(time.Second))
		if read, err := far.Read(make([]byte, 1)); !errors.Is(err, os.ErrDeadlineExceeded) {
			t.Errorf("read %d bytes across a cut, error %v", read, err)
		}

		network.SetCuts(nil)
		_ = far.SetDeadline(time.Time{})
		if data, err := io.ReadAll(far); err != nil || len(data) != written {
			t.Errorf("read %d of %d bytes, error %v", len(data), written, err)
		}
	})
}
