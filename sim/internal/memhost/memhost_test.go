package memhost_test

import (
	"net/netip"
	"slices"
	"testing"

	"github.com/splice-mpls/splice/controller/host"
	"github.com/splice-mpls/splice/hal"
	"github.com/splice-mpls/splice/sim/internal/memhost"
)

func TestOnlyIntactDatagramsAreDelivered(t *testing.T) {
	var delivered []string
	open := func(number byte) (*memhost.Host, host.Port) {
		stack := memhost.New(netip.Addr{}, func(payload []byte) { delivered = append(delivered, string(payload)) })
		address := netip.PrefixFrom(netip.AddrFrom4([4]byte{10, 0, 1, number}), 24)
		port, err := stack.OpenPort(host.PortSpec{Name: "eth1", MAC: hal.MAC{2, 5: number}, Address: address})
		if err != nil {
			t.Fatal(err)
		}
		return stack, port
	}
	sender, near := open(1)
	_, far := open(2)
	next := func(port host.Port) []byte {
		buffer := make([]byte, 1500)
		size, _ := port.Read(buffer)
		return buffer[:size]
	}
	send := func() []byte {
		if err := sender.SendUDP(1, netip.MustParseAddrPort("10.0.1.2:9"), []byte("hello")); err != nil {
			t.Fatal(err)
		}
		return next(near)
	}
	_, _ = far.Write(send()) // ARP's request
	_, _ = near.Write(next(far))

	frame := send()
	const destinationMAC, ttl, payload = 5, 22, 42
	for _, offset := range []int{destinationMAC, ttl, payload} {
		damaged := slices.Clone(frame)
		damaged[offset]++
		_, _ = far.Write(damaged)
	}
	_, _ = far.Write(frame)
	if !slices.Equal(delivered, []string{"hello"}) {
		t.Errorf("delivered %q", delivered)
	}
}
