package label_test

import (
	"cmp"
	"maps"
	"slices"
	"testing"

	"pgregory.net/rapid"

	"github.com/splice-mpls/splice/hal/label"
)

// model is the slow reference for a set: every label, one by one.
type model map[label.Label]bool

func modelOf(ranges ...label.Range) model {
	m := model{}
	for _, r := range ranges {
		for vpi := r.VPI.Min; vpi <= r.VPI.Max; vpi++ {
			for value := r.Values.Min; value <= r.Values.Max; value++ {
				switch r.Kind {
				case label.KindATM:
					m[label.ATM(uint16(vpi), uint16(value))] = true
				case label.KindDLCI:
					m[label.DLCI(value)] = true
				default:
					m[label.Generic(value)] = true
				}
			}
		}
	}
	return m
}

func (m model) drop(unwanted func(label.Label) bool) {
	maps.DeleteFunc(m, func(l label.Label, _ bool) bool { return unwanted(l) })
}

// world is a few small windows on the label space, so that ranges often meet.
type world []label.Range

// worlds lie at both ends of each kind, and across a pool's 64-label word.
var worlds = map[string]world{
	"generic":     {label.GenericRange(span(0, 20))},
	"generic top": {label.GenericRange(span(label.MaxGeneric-70, label.MaxGeneric))},
	"atm":         {label.ATMRange(span(0, 4), span(0, 7))},
	"atm top":     {label.ATMRange(span(label.MaxVPI-3, label.MaxVPI), span(label.MaxVCI-7, label.MaxVCI))},
	"dlci":        {label.DLCIRange(span(55, 75))},
	"dlci top":    {label.DLCIRange(span(label.MaxDLCI23-20, label.MaxDLCI23))},
	"mixed": {
		label.GenericRange(span(0, 7)), label.ATMRange(span(0, 1), span(0, 7)), label.DLCIRange(span(0, 7)),
	},
}

func inEachWorld(t *testing.T, property func(*rapid.T, world)) {
	for name, w := range worlds {
		t.Run(name, rapid.MakeCheck(func(t *rapid.T) { property(t, w) }))
	}
}

func (w world) labels() []label.Label { return slices.Sorted(maps.Keys(modelOf(w...))) }

// drawRange returns part of a window, which is now and then empty.
func (w world) drawRange(t *rapid.T) label.Range {
	part := func(s label.Span) label.Span {
		low := rapid.Uint32Range(s.Min, s.Max).Draw(t, "min")
		return span(low, rapid.Uint32Range(max(low, s.Min+1)-1, s.Max).Draw(t, "max"))
	}
	r := rapid.SampledFrom(w).Draw(t, "window")
	return label.Range{Kind: r.Kind, VPI: part(r.VPI), Values: part(r.Values)}
}

func (w world) drawSet(t *rapid.T) (label.Set, model) {
	ranges := rapid.SliceOfN(rapid.Custom(w.drawRange), 0, 5).Draw(t, "ranges")
	return label.NewSet(ranges...), modelOf(ranges...)
}

func (w world) check(t *rapid.T, set label.Set, want model) {
	ranges := set.Ranges()
	if !maps.Equal(modelOf(ranges...), want) {
		t.Fatalf("set is %v, want %v", set, slices.Sorted(maps.Keys(want)))
	}
	total := 0
	for _, r := range ranges {
		if total += len(modelOf(r)); r.Len() == 0 {
			t.Fatalf("%v holds an empty range", set)
		}
	}
	if total != len(want) || set.Len() != total {
		t.Fatalf("%v has Len %d and ranges of %d labels, want %d", set, set.Len(), total, len(want))
	}
	if !slices.IsSortedFunc(ranges, func(a, b label.Range) int {
		return cmp.Or(cmp.Compare(a.Kind, b.Kind), cmp.Compare(a.VPI.Min, b.VPI.Min), cmp.Compare(a.Values.Min, b.Values.Min))
	}) {
		t.Fatalf("%v is out of order", set)
	}
	for _, l := range w.labels() {
		if set.Contains(l) != want[l] {
			t.Fatalf("%v: Contains(%v) = %t", set, l, !want[l])
		}
	}
}

func TestSetFollowsTheModel(t *testing.T) {
	inEachWorld(t, func(t *rapid.T, w world) {
		set, want := w.drawSet(t)
		for range 8 {
			before, wantBefore := set, maps.Clone(want)
			switch rapid.SampledFrom([]string{"add", "remove", "intersect"}).Draw(t, "step") {
			case "add":
				r := w.drawRange(t)
				set = set.Add(r)
				maps.Copy(want, modelOf(r))
			case "remove":
				r := w.drawRange(t)
				set = set.Remove(r)
				gone := modelOf(r)
				want.drop(func(l label.Label) bool { return gone[l] })
			default:
				other, kept := w.drawSet(t)
				set = set.Intersect(other)
				want.drop(func(l label.Label) bool { return !kept[l] })
			}
			w.check(t, set, want)
			w.check(t, before, wantBefore)
			if same := maps.Equal(want, wantBefore); set.Equal(before) != same {
				t.Fatalf("(%v).Equal(%v) = %t", set, before, !same)
			}
		}
	})
}

func TestSetJoinsNeighbours(t *testing.T) {
	atm := func(vpiMin, vpiMax, vciMin, vciMax uint32) label.Range {
		return label.ATMRange(span(vpiMin, vpiMax), span(vciMin, vciMax))
	}
	for want, set := range map[string]label.Set{
		"none":               {},
		"16-40":              label.NewSet(label.GenericRange(span(31, 40)), label.GenericRange(span(16, 30))),
		"16, dlci 17":        label.NewSet(label.DLCIRange(span(17, 17)), label.GenericRange(span(16, 16))),
		"vpi 0-1 vci 33-200": label.NewSet(atm(0, 0, 33, 99), atm(1, 1, 100, 200), atm(1, 1, 33, 99), atm(0, 0, 100, 200)),
		"vpi 0-9 vci 33-99":  label.NewSet(atm(0, 9, 33, 99), atm(4, 5, 50, 60)),
	} {
		if set.String() != want {
			t.Errorf("got %v, want %s", set, want)
		}
	}
}

func span(low, high uint32) label.Span { return label.Span{Min: low, Max: high} }
