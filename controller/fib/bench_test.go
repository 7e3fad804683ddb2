package fib_test

import (
	"context"
	"fmt"
	"testing"

	"github.com/splice-mpls/splice/controller/fib"
	"github.com/splice-mpls/splice/hal"
	"github.com/splice-mpls/splice/hal/label"
	"github.com/splice-mpls/splice/ldp"
)

// sink is an empty device that takes every write at no cost.
type sink struct{ hal.Device }

func (sink) Read(context.Context) ([]hal.Entry, error) { return nil, nil }

func (sink) Apply(_ context.Context, updates []hal.Update) ([]error, error) {
	return make([]error, len(updates)), nil
}

// BenchmarkOneChange times one label from intent to confirmation among many
// FECs. The ratio between its sizes should stay near 1.
func BenchmarkOneChange(b *testing.B) {
	for _, size := range []int{1000, 1_000_000} {
		b.Run(fmt.Sprint(size), func(b *testing.B) {
			confirmed := make(chan int, size)
			f := fib.New(fib.Options{
				Devices: []fib.Device{{Name: "sw1", Driver: sink{}, Ports: []fib.Port{{Interface: swp(1), ID: 1}}}},
				Confirm: func(results []ldp.Result) { confirmed <- len(results) },
				Resolve: func(ldp.NextHop) {},
			})
			go f.Run(b.Context())
			f.Connected("sw1")
			intend := func(n int, out uint32) {
				match, paths := nthRoute(n), []ldp.Path{via(gateway(1, 2), out)}
				f.Intents([]ldp.Intent{
					{Match: match, Paths: paths},
					{Match: ldp.Match{Prefix: match.Prefix, Label: label.Generic(uint32(16 + n))}, Paths: paths},
				})
			}
			for n := range size {
				intend(n, 16)
			}
			for left := size; left > 0; {
				left -= <-confirmed
			}
			for out := uint32(17); b.Loop(); out++ {
				intend(0, out)
				<-confirmed
			}
		})
	}
}
