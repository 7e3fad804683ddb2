package fib

import (
	"slices"

	"github.com/splice-mpls/splice/hal"
	"github.com/splice-mpls/splice/hal/label"
	"github.com/splice-mpls/splice/ldp"
)

// split is an intent that involves a card. Its packets pass up to three entries:
//
//	circuit ─► card: inlet ─► switch: route or label ─► card: outlet ─► circuit
//
// They are installed from the right and given up from the left, so that no
// packet is sent to an entry that is not there. Between two circuits of one
// card, the inlet alone does it all.
type split struct {
	intent  ldp.Intent
	told    Progress // the last answer for this intent
	failure error

	outlet     *outlet
	outletUsed bool        // the switch has been told to send there
	retired    []*outlet   // until the switch has stopped using them
	inner      label.Label // from the inlet to the switch, if that is the way
	watched    watchKey
}

// admit takes an intent, and reports whether it is one for a split.
func (f *FIB) admit(intent ldp.Intent) bool {
	if len(f.lines) == 0 {
		return false
	}
	s := f.splits[intent.Match.Entry()]
	if s == nil {
		_, arrives := f.lines[intent.Match.Interface]
		if _, _, leaves := f.circuitOut(intent); !arrives && (!leaves || intent.Match.Interface != "") {
			return false
		}
		s = new(split)
		f.splits[intent.Match.Entry()] = s
	}
	s.intent, s.told, s.failure = intent, Pending, nil
	f.advance(s)
	return true
}

// circuitOut returns the circuit by which an intent's packets leave, if they do.
func (f *FIB) circuitOut(intent ldp.Intent) (line, ldp.Path, bool) {
	for _, path := range intent.Paths {
		if out, ok := f.lines[path.Interface]; ok && path.Label != label.None {
			return out, path, true
		}
	}
	return line{}, ldp.Path{}, false
}

// advance takes a split as far as the devices allow. Where it has to stop, it
// watches the entry that it stopped at, and is advanced again on news of that.
func (f *FIB) advance(s *split) {
	switch in, ok := f.lines[s.intent.Match.Interface]; {
	case f.awaitsCards(): // their read-back wakes it
	case ok:
		f.advanceFromCircuit(s, in)
	default:
		f.advanceFromEthernet(s)
	}
}

func (f *FIB) advanceFromEthernet(s *split) {
	intent := s.intent
	paths, ready := f.prepareOutlet(s)
	isRoute := intent.Match.Label == label.None
	// A route must lead somewhere: without its outlet, to the host.
	if !ready && (!isRoute || s.told != Failed) {
		return
	}
	intent.Paths = paths
	key, _ := keyOf(intent.Match)
	if isRoute {
		f.setRoute(intent)
	} else {
		delete(f.labels, key.Label) // the split answers for it now
		f.planLabel(key, intent)
	}
	if !ready && len(s.retired) == 0 || !f.reached(s, f.switches, key) {
		return
	}
	if s.releaseRetired(); !ready {
		f.woken[s] = true // that may have made room
		return
	}
	f.report(s, Done, nil)
	if s.outlet == nil {
		f.forget(s)
		if !isRoute && !intent.Remove {
			f.labels[key.Label] = binding{intent.Match.Prefix, intent.Generation, false, Done}
		}
	}
}

func (f *FIB) advanceFromCircuit(s *split, in line) {
	inlet := hal.Connection{In: in.endpoint(s.intent.Match.Label), Out: hal.ToChannel(in.control.Channel)}
	out, path, labelled := f.circuitOut(s.intent)
	direct := labelled && out.card == in.card && path.TTLDecrement == 0
	routed := !s.intent.Remove && !direct && in.card.fabric != nil
	switch {
	case direct:
		inlet.Out = out.endpoint(path.Label)
	case routed:
		if !f.prepareSwitch(s, circuit{in.card, inlet.In}) {
			return
		}
		inlet.Out = hal.Endpoint{Port: in.card.fabric.Port, Label: s.inner}
	}

	if s.intent.Remove {
		in.card.tables.Remove(inlet.Key())
	} else {
		in.card.tables.Put(inlet)
	}
	if !f.reached(s, []*device{in.card.device}, inlet.Key()) {
		return
	}
	if !routed && s.inner != label.None {
		f.device(in.card.fabric.Switch).tables.Remove(hal.Label{In: s.inner}.Key())
		f.inner.Free(s.inner)
		f.wake(freeLabel)
		s.inner = label.None
		s.retireOutlet()
		s.releaseRetired()
	}
	if f.report(s, Done, nil); s.intent.Remove {
		f.forget(s)
	}
}

// prepareSwitch reports whether the switch is ready for the inlet's packets.
func (f *FIB) prepareSwitch(s *split, inlet circuit) bool {
	d := f.device(inlet.card.fabric.Switch)
	if s.inner == label.None {
		var ok bool
		if s.inner, ok = f.cableLabel(f.inner, inlet); !ok {
			return f.starve(s)
		}
	}
	paths, ready := f.prepareOutlet(s)
	if !ready {
		return false
	}
	key := hal.Label{In: s.inner}.Key()
	if d.tables.Set(key, f.rule(d, paths, hal.Labels)); !f.reached(s, []*device{d}, key) {
		return false
	}
	s.releaseRetired()
	return true
}

// prepareOutlet returns the paths as a switch is to take them, once it can.
func (f *FIB) prepareOutlet(s *split) (paths []ldp.Path, ready bool) {
	out, path, labelled := f.circuitOut(s.intent)
	if !labelled || out.card.fabric == nil {
		s.retireOutlet()
		return s.intent.Paths, true
	}
	if to := out.endpoint(path.Label); s.outlet == nil || s.outlet.card != out.card || s.outlet.Out != to {
		s.retireOutlet()
		if s.outlet = out.card.holdOutlet(to); s.outlet == nil {
			return nil, f.starve(s)
		}
	}
	if !f.reached(s, []*device{out.card.device}, s.outlet.Key()) {
		return nil, false
	}
	s.outletUsed = true
	path.NextHop, path.Label = overFabric(path.Interface), s.outlet.In.Label
	return []ldp.Path{path}, true
}

// retireOutlet parts with the outlet: at once, if no entry was ever led to it.
func (s *split) retireOutlet() {
	switch {
	case s.outlet == nil:
	case s.outletUsed && !slices.Contains(s.retired, s.outlet):
		s.retired = append(s.retired, s.outlet)
	default:
		s.outlet.release()
	}
	s.outlet, s.outletUsed = nil, false
}

func (s *split) releaseRetired() {
	for _, o := range s.retired {
		o.release()
	}
	s.retired = nil
}
