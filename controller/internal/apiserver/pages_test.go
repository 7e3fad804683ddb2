package apiserver

import (
	"context"
	"net/netip"
	"slices"
	"testing"
	"time"

	"github.com/splice-mpls/splice/ldp"
)

func TestPagesAreOrderedAndBounded(t *testing.T) {
	const total, removedFrom = 3 * pageWeight, pageWeight + 10
	backend := newBackend(t)
	backend.addRoutes(total)
	var got, want []netip.Prefix
	err := New(backend).eachPage(t.Context(), nil, func(page []ldp.FECStatus) error {
		if len(page) == 0 || len(page) > pageWeight/2 {
			t.Errorf("a page has %d FECs, each with a binding", len(page))
		}
		for _, fec := range page {
			got = append(got, fec.Prefix)
		}
		// The router is free while a page is sent, and FECs go that were listed.
		return backend.Do(t.Context(), func(router *ldp.Router) {
			for i := removedFrom; i < total-1; i++ {
				router.RemoveRoute(nthPrefix(i))
			}
			backend.settle()
		})
	})
	for i := range removedFrom {
		want = append(want, nthPrefix(i))
	}
	if want = append(want, nthPrefix(total-1)); err != nil || !slices.Equal(got, want) {
		t.Errorf("got %d prefixes and %v, want %d in order", len(got), err, len(want))
	}
}

// timedBackend records how long each turn holds the router.
type timedBackend struct {
	*testBackend
	turns []time.Duration
}

func (b *timedBackend) Do(ctx context.Context, f func(*ldp.Router)) error {
	start := time.Now()
	defer func() { b.turns = append(b.turns, time.Since(start)) }()
	return b.testBackend.Do(ctx, f)
}

func BenchmarkListingAMillionFECs(b *testing.B) {
	backend := &timedBackend{testBackend: newBackend(b)}
	backend.addRoutes(1_000_000)
	for b.Loop() {
		backend.turns = nil
		if err := New(backend).eachPage(b.Context(), nil, func([]ldp.FECStatus) error { return nil }); err != nil {
			b.Fatal(err)
		}
	}
	pages := slices.Sorted(slices.Values(backend.turns[1:]))
	b.ReportMetric(backend.turns[0].Seconds()*1e3, "first-turn-ms")
	b.ReportMetric(pages[len(pages)/2].Seconds()*1e3, "median-page-ms")
}
