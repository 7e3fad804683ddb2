package label_test

import (
	"runtime"
	"slices"
	"testing"

	"pgregory.net/rapid"

	"github.com/splice-mpls/splice/hal/label"
)

// poolMachine runs a pool beside its slow reference.
type poolMachine struct {
	world        world
	labels       []label.Label
	pool         *label.Pool
	owned, inUse model
}

func (m *poolMachine) drawShape(t *rapid.T) (label.Set, label.Parity) {
	set, owned := m.world.drawSet(t)
	parity := rapid.SampledFrom([]label.Parity{label.OddAndEven, label.Odd, label.Even}).Draw(t, "parity")
	owned.drop(func(l label.Label) bool { return !parity.Allows(l) })
	m.owned = owned
	return set, parity
}

func (m *poolMachine) free() int {
	count := 0
	for l := range m.owned {
		if !m.inUse[l] {
			count++
		}
	}
	return count
}

func (m *poolMachine) Reshape(t *rapid.T) { m.pool.Reshape(m.drawShape(t)) }

func (m *poolMachine) Allocate(t *rapid.T) {
	for range rapid.IntRange(1, 10).Draw(t, "count") {
		l, ok := m.pool.Allocate()
		if ok != (m.free() > 0) || ok != m.owned[l] || m.inUse[l] {
			t.Fatalf("Allocate() = %v, %t with %d free", l, ok, m.free())
		}
		m.inUse[l] = ok
	}
}

func (m *poolMachine) Reserve(t *rapid.T) {
	l := rapid.SampledFrom(m.labels).Draw(t, "label")
	want := m.owned[l] && !m.inUse[l]
	if m.pool.Reserve(l) != want {
		t.Fatalf("Reserve(%v) = %t", l, !want)
	}
	m.inUse[l] = m.inUse[l] || want
}

func (m *poolMachine) Free(t *rapid.T) {
	l := rapid.SampledFrom(m.labels).Draw(t, "label")
	if m.pool.Free(l) != m.inUse[l] {
		t.Fatalf("Free(%v) = %t", l, !m.inUse[l])
	}
	delete(m.inUse, l)
}

func (m *poolMachine) Check(t *rapid.T) {
	if free := m.free(); m.pool.Available() != free || m.pool.Used() != len(m.owned)-free {
		t.Fatalf("%d available and %d used, want %d and %d", m.pool.Available(), m.pool.Used(), free, len(m.owned)-free)
	}
	for _, l := range m.labels {
		if m.pool.Contains(l) != m.owned[l] || m.pool.InUse(l) != m.inUse[l] {
			t.Fatalf("%v: Contains is %t and InUse %t, want %t and %t", l, m.pool.Contains(l), m.pool.InUse(l), m.owned[l], m.inUse[l])
		}
	}
}

func TestPoolFollowsTheModel(t *testing.T) {
	inEachWorld(t, func(t *rapid.T, w world) {
		m := &poolMachine{world: w, labels: w.labels(), inUse: model{}}
		m.pool = label.NewPool(m.drawShape(t))
		t.Repeat(rapid.StateMachineActions(m))
	})
}

func TestFreedLabelRestsUntilTheOthersHaveHadATurn(t *testing.T) {
	pool := label.NewPool(label.NewSet(label.GenericRange(span(16, 18))), label.OddAndEven)
	var got []uint32
	for range 4 {
		l, _ := pool.Allocate()
		pool.Free(l)
		got = append(got, l.Value())
	}
	if want := []uint32{16, 17, 18, 16}; !slices.Equal(got, want) {
		t.Errorf("got %v, want %v", got, want)
	}
}

func liveHeap() int64 {
	runtime.GC()
	var stats runtime.MemStats
	runtime.ReadMemStats(&stats)
	return int64(stats.HeapAlloc)
}

func TestPoolOfEveryATMLabelTakesMemoryOnlyForThoseInUse(t *testing.T) {
	before := liveHeap()
	pool := label.NewPool(label.NewSet(label.ATMRange(span(0, label.MaxVPI), span(0, label.MaxVCI))), label.OddAndEven)
	for vpi := range uint16(label.MaxVPI + 1) {
		pool.Reserve(label.ATM(vpi, label.MaxVCI))
	}
	for range 1 << 20 { // labels that have come and gone must leave nothing
		l, _ := pool.Allocate()
		pool.Free(l)
	}
	const inUse, bytesEach = label.MaxVPI + 1, 64 // a bitmap would take 32 MiB
	if grown := liveHeap() - before; grown > inUse*bytesEach {
		t.Errorf("%d labels take %d bytes", inUse, grown)
	}
	if pool.Used() != inUse || pool.Available() != 1<<28-inUse {
		t.Errorf("%d used and %d available", pool.Used(), pool.Available())
	}
}

func TestPoolStopsAtTheEndOfItsKind(t *testing.T) {
	for last, r := range map[label.Label]label.Range{
		label.Generic(label.MaxGeneric):       label.GenericRange(span(label.MaxGeneric, label.MaxGeneric+1)),
		label.DLCI(label.MaxDLCI23):           label.DLCIRange(span(label.MaxDLCI23, label.MaxDLCI23+1)),
		label.ATM(label.MaxVPI, label.MaxVCI): label.ATMRange(span(label.MaxVPI, label.MaxVPI+1), span(label.MaxVCI, label.MaxVCI+1)),
	} {
		pool := label.NewPool(label.NewSet(r), label.OddAndEven)
		if got, _ := pool.Allocate(); got != last || pool.Available() != 0 {
			t.Errorf("%v gave %v and has %d more, want only %v", r, got, pool.Available(), last)
		}
	}
}
