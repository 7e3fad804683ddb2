package p4switch_test

import (
	"bytes"
	"errors"
	"io"
	"slices"
	"testing"

	p4v1 "github.com/p4lang/p4runtime/go/p4/v1"
	"google.golang.org/grpc/codes"

	"github.com/splice-mpls/splice/hal"
	"github.com/splice-mpls/splice/sim/p4switch"
)

func TestRestart(t *testing.T) {
	device := p4switch.New(p4switch.Config{DeviceID: deviceID})
	r := serve(t, device)
	s := r.takeOver(t, router()...)
	if got := device.Writes(); got != uint64(len(router())) {
		t.Errorf("counted %d writes, want %d", got, len(router()))
	}

	device.Restart(true)
	wantCode(t, "the stream", <-s.ended, codes.Unavailable)
	wantCode(t, "the old primary's write", s.write(), codes.PermissionDenied)
	s.wantCookie("with the pipeline kept", 1)
	s.wantRead("with the pipeline kept", entity(&entry{}))

	device.Restart(false)
	_, err := s.pull(cookieOnly)
	wantCode(t, "with the pipeline lost", err, codes.FailedPrecondition)
	r.takeOver(t, router()...).wantOutputs("programmed again")
}

func TestAnotherDevicesRequestsAreRefused(t *testing.T) {
	s := serve(t, p4switch.New(p4switch.Config{DeviceID: deviceID + 1})).bid(t, 1)
	wantCode(t, "stream", <-s.ended, codes.NotFound)
	wantCode(t, "write", s.write(), codes.NotFound)
	_, err := s.pull(cookieOnly)
	wantCode(t, "cookie", err, codes.NotFound)
}

// Which updates find room shows the order in which they were taken.
func TestTheSeedOrdersABatch(t *testing.T) {
	const capacity = 16
	overfill := func(seed uint64) []codes.Code {
		s := serve(t, p4switch.New(p4switch.Config{DeviceID: deviceID, Capacity: capacity, Seed: seed})).takeOver(t)
		var batch []*p4v1.Update
		for in := range uint64(2 * capacity) {
			batch = append(batch, insert(label(16+in, call("unwrap"))))
		}
		results := s.results(batch...)
		if held, err := s.read(entity(table("labels"))); err != nil || len(held) != capacity {
			t.Fatalf("the switch holds %d labels (error %v), want %d", len(held), err, capacity)
		}
		return results
	}
	if first := overfill(1); !slices.Equal(first, overfill(1)) || slices.Equal(first, overfill(2)) {
		t.Errorf("the order %v does not follow from the seed", first)
	}
}

func TestAControllerThatDoesNotReadLosesPackets(t *testing.T) {
	const flood = 20_000
	r := serve(t, p4switch.New(p4switch.Config{DeviceID: deviceID}))
	s := r.takeOver(t, router()...)
	frame := ethernet(broadcast, 0x0806, make([]byte, 1500))
	for range flood {
		s.inject(1, frame)
	}
	last, arrived := ethernet(broadcast, 0x0806, nil), 0
	for <-s.seen != punted(1, hal.PuntControl, last) {
		arrived++
		s.inject(1, last)
	}
	if arrived >= flood {
		t.Errorf("the switch queued all %d packets", arrived)
	}
}

func FuzzReceive(f *testing.F) {
	device := p4switch.New(p4switch.Config{DeviceID: deviceID})
	s := serve(f, device).takeOver(f, router()...)
	must(f, s.stream.CloseSend())
	if err := <-s.ended; !errors.Is(err, io.EOF) {
		f.Fatal(err)
	}
	for _, c := range crossings() {
		f.Add(c.frame)
	}
	f.Fuzz(func(t *testing.T, frame []byte) {
		var sent [][]byte
		for _, port := range cabledPorts {
			device.Attach(port, func(out []byte) { sent = append(sent, out) })
		}
		lent := slices.Clone(frame)
		device.Receive(1, lent)
		if !bytes.Equal(lent, frame) {
			t.Errorf("the frame was changed to %x", lent)
		}
		if len(sent) > 1 {
			t.Errorf("one frame became %x", sent)
		}
		for _, out := range sent {
			if growth := len(out) - len(frame); growth > 4 || growth < -20 || growth%4 != 0 {
				t.Errorf("the frame grew by %d bytes, which is not by labels", growth)
			}
		}
	})
}
