package haltest_test

import (
	"encoding/binary"
	"errors"
	"net/netip"
	"slices"
	"testing"
	"testing/synctest"

	"github.com/splice-mpls/splice/hal"
	"github.com/splice-mpls/splice/hal/haltest"
	"github.com/splice-mpls/splice/hal/label"
)

// cabled gives a Memory the little forwarding that the suite looks for.
type cabled struct {
	*haltest.Memory
	departed chan []byte
}

func (c cabled) Send(port hal.PortID, frame []byte) error {
	err := c.Memory.Send(port, frame)
	if sent := c.Sent(); err == nil && sent[len(sent)-1].Port == 1 {
		c.departed <- sent[len(sent)-1].Data
	}
	return err
}

func (c cabled) arrive(t *testing.T, frame []byte) {
	var key hal.Key
	reason := hal.PuntControl
	switch binary.BigEndian.Uint16(frame[12:]) {
	case 0x0800:
		key, reason = hal.Route{Prefix: netip.PrefixFrom(netip.AddrFrom4([4]byte(frame[30:])), 32)}.Key(), hal.PuntNoRoute
	case 0x86dd:
		reason = hal.PuntNoRoute
	case 0x8847:
		key = hal.Label{In: label.Generic(binary.BigEndian.Uint32(frame[14:]) >> 12)}.Key()
	}
	counters, _ := c.Counters(t.Context(), []hal.Key{key})
	if so, matched := counters[key]; matched {
		c.SetCounters(key, hal.Counters{Packets: so.Packets + 1, Bytes: so.Bytes + uint64(len(frame))})
		reason = hal.PuntHost
	}
	c.Inject(hal.Packet{Port: 1, Reason: reason, Frame: frame})
}

func TestContract(t *testing.T) {
	for name, capacity := range map[string]map[hal.Table]int{
		"switch":    {hal.Ports: 16, hal.NextHops: 32, hal.Groups: 32, hal.Routes: 5000, hal.Labels: 100},
		"no routes": {hal.Ports: 16, hal.NextHops: 32, hal.Groups: 32, hal.Labels: 20},
	} {
		t.Run(name, func(t *testing.T) {
			device := cabled{haltest.NewMemory(capacity), make(chan []byte, 16)}
			haltest.Run(t, haltest.Rig{
				Device: device, Port: 1, Departed: device.departed,
				Arrive:     func(frame []byte) { device.arrive(t, frame) },
				Disconnect: device.Disconnect, Reconnect: device.Reconnect,
			})
		})
	}
}

func connected(t *testing.T) *haltest.Memory {
	device := haltest.NewMemory(nil)
	haltest.Watch(t, device).Connected(t)
	return device
}

func TestHeldAnswers(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		device, answers := connected(t), make(chan error, 1)
		device.Hold()
		for i, c := range []struct {
			end  func()
			want error
		}{{device.Step, nil}, {device.Reconnect, hal.ErrDisconnected}, {device.Release, nil}} {
			go func() {
				_, err := device.Apply(t.Context(), haltest.Updates(hal.Insert, hal.Port{ID: hal.PortID(i)}))
				answers <- err
			}()
			synctest.Wait()
			if len(answers) != 0 || len(device.Entries()) != i+1 {
				t.Fatalf("write %d: %d answers and entries %v; want it done and unanswered", i, len(answers), device.Entries())
			}
			c.end()
			if err := <-answers; !errors.Is(err, c.want) {
				t.Errorf("write %d: got %v, want %v", i, err, c.want)
			}
		}
	})
}

func TestTampering(t *testing.T) {
	device := connected(t)
	one, two, three := hal.Port{ID: 1}, hal.Port{ID: 2}, hal.Port{ID: 3}
	foreign := hal.Foreign{At: hal.Group{ID: 1}.Key()}
	device.Put(foreign, three)
	device.Remove(three.Key())
	device.Fail(two.Key(), hal.ErrFull)
	batch := haltest.Updates(hal.Insert, one, two, one)
	results, err := device.Apply(t.Context(), batch)
	if err != nil || !slices.EqualFunc(results, []error{hal.ErrInvalid, hal.ErrFull, nil}, errors.Is) {
		t.Errorf("Apply gave %v, %v", results, err)
	}
	if got := device.Entries(); !slices.Equal(got, []hal.Entry{one, foreign}) {
		t.Errorf("entries are %v", got)
	}
	if got := device.Batches(); len(got) != 1 || !slices.Equal(got[0], batch) {
		t.Errorf("batches are %v", got)
	}
	device.Wipe()
	device.Fail(two.Key(), nil)
	if _, err := device.Apply(t.Context(), batch[1:2]); err != nil || !slices.Equal(device.Entries(), []hal.Entry{two}) {
		t.Errorf("after a wipe: %v, %v", device.Entries(), err)
	}
}
