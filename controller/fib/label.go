package fib

import (
	"fmt"
	"net/netip"

	"github.com/splice-mpls/splice/hal"
	"github.com/splice-mpls/splice/hal/label"
	"github.com/splice-mpls/splice/ldp"
)

// binding is the latest intent for a label. Answers are worked out from it and
// from what the devices hold now, never from the write that has just ended, so
// a late answer for the label's earlier use confirms nothing.
type binding struct {
	prefix     netip.Prefix
	generation ldp.Generation
	remove     bool
	told       Progress // the last answer; Pending if there has been none
}

// keyOf returns the entry that a match stands for, if it takes one on a switch.
func keyOf(match ldp.Match) (hal.Key, bool) {
	if match.Label == label.None {
		return hal.Route{Prefix: match.Prefix}.Key(), true
	}
	return hal.Label{In: match.Label}.Key(), match.Interface == "" && !match.Label.IsNull()
}

func (f *FIB) setLabel(intent ldp.Intent) {
	key, offloaded := keyOf(intent.Match)
	if !offloaded {
		f.results = append(f.results, ldp.Result{Match: intent.Match, Generation: intent.Generation})
		return
	}
	f.planLabel(key, intent)
	f.labels[key.Label] = binding{intent.Match.Prefix, intent.Generation, intent.Remove, Pending}
	f.answer(key.Label)
}

// planLabel works out every switch's entry for a label.
func (f *FIB) planLabel(key hal.Key, intent ldp.Intent) {
	for _, d := range f.switches {
		if intent.Remove {
			d.tables.Remove(key)
		} else {
			d.tables.Set(key, f.rule(d, intent.Paths, hal.Labels))
		}
	}
}

// answer tells the router of a label's progress, if that is news.
func (f *FIB) answer(in label.Label) {
	b, ok := f.labels[in]
	if !ok {
		return
	}
	progress, err := progressOf(f.switches, hal.Label{In: in}.Key())
	if progress == Pending || progress == b.told {
		return
	}
	f.results = append(f.results, ldp.Result{Match: ldp.Match{Prefix: b.prefix, Label: in}, Generation: b.generation, Err: err})
	if b.told = progress; b.remove && progress == Done {
		delete(f.labels, in)
	} else {
		f.labels[in] = b
	}
}

// progressOf is that of the device which is furthest from having key as wanted.
func progressOf(devices []*device, key hal.Key) (Progress, error) {
	progress := Done
	for _, d := range devices {
		state := d.tables.State(key)
		if state.Err != nil {
			return Failed, fmt.Errorf("%s: %w", d.Name, state.Err)
		}
		if !state.Done || !d.known() {
			progress = Pending
		}
	}
	return progress, nil
}
