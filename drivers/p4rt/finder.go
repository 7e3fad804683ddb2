package p4rt

import (
	"fmt"
	"slices"
	"strings"

	p4config "github.com/p4lang/p4runtime/go/p4/config/v1"

	"github.com/splice-mpls/splice/hal"
)

// finder looks names up in a P4Info. It carries on past a fault, so that one
// error can name them all.
type finder struct {
	info   *p4config.P4Info
	faults []string
}

func (f *finder) fault(format string, args ...any) {
	f.faults = append(f.faults, fmt.Sprintf(format, args...))
}

// named finds an object by its name, whichever control block declares it.
func named[T interface{ GetPreamble() *p4config.Preamble }](f *finder, kind, name string, objects []T) (object T, found bool) {
	object, found = find(objects, func(o T) bool { return o.GetPreamble().GetAlias() == name })
	if !found {
		object, found = find(objects, func(o T) bool { return strings.HasSuffix("."+o.GetPreamble().GetName(), "."+name) })
	}
	if !found {
		f.fault("no %s %s", kind, name)
	}
	return object, found
}

type declaredField interface {
	GetId() uint32
	GetName() string
	GetBitwidth() int32
}

// bind fills in the wanted fields from those that their owner declares.
func bind[T declaredField](f *finder, owner string, declared []T, wanted ...field) []field {
	bound := slices.Clone(wanted)
	for i, want := range wanted {
		widest := max(64, want.width) // all but addresses are held in a uint64
		got, found := find(declared, func(d T) bool { return d.GetName() == want.name })
		switch {
		case !found:
			f.fault("%s has no %s", owner, want.name)
		case got.GetBitwidth() < want.width || got.GetBitwidth() > widest:
			f.fault("%s of %s has %d bits, not %d to %d", want.name, owner, got.GetBitwidth(), want.width, widest)
		default:
			bound[i].id, bound[i].width = got.GetId(), got.GetBitwidth()
		}
	}
	return bound
}

// bindAll is bind for what the driver writes, where every field needs a value.
func bindAll[T declaredField](f *finder, owner string, declared []T, wanted ...field) []field {
	for _, d := range declared {
		if !slices.ContainsFunc(wanted, func(w field) bool { return w.name == d.GetName() }) {
			f.fault("%s has an unknown %s", owner, quoted(d.GetName()))
		}
	}
	return bind(f, owner, declared, wanted...)
}

func (f *finder) action(name string, params ...field) *action {
	info, found := named(f, "action", name, f.info.GetActions())
	if !found {
		return nil
	}
	return &action{id: info.GetPreamble().GetId(), name: name, params: bindAll(f, "action "+name, info.GetParams(), params...)}
}

func (f *finder) table(holds hal.Table, name string, key field, actions ...*action) *table {
	info, found := named(f, "table", name, f.info.GetTables())
	if !found {
		return nil
	}
	t := &table{id: info.GetPreamble().GetId(), holds: holds, actions: actions, capacity: int(info.GetSize())}
	t.key = bindAll(f, "table "+name, info.GetMatchFields(), key)[0]
	matchType := p4config.MatchField_EXACT
	if holds == hal.Routes {
		matchType = p4config.MatchField_LPM
		if t.key.width > key.width {
			f.fault("%s of table %s is wider than an address", key.name, name)
		}
	}
	for _, match := range info.GetMatchFields() {
		if match.GetName() == key.name && match.GetMatchType() != matchType {
			f.fault("table %s matches %s by %v, not %v", name, key.name, match.GetMatchType(), matchType)
		}
	}
	for _, a := range actions {
		if a != nil && !slices.ContainsFunc(info.GetActionRefs(), func(ref *p4config.ActionRef) bool {
			return ref.GetId() == a.id && ref.GetScope() != p4config.ActionRef_DEFAULT_ONLY
		}) {
			f.fault("table %s cannot use action %s", name, a.name)
		}
	}
	t.counted = (holds == hal.Routes || holds == hal.Labels) &&
		slices.ContainsFunc(f.info.GetDirectCounters(), func(c *p4config.DirectCounter) bool { return c.GetDirectTableId() == t.id })
	return t
}

func (f *finder) header(name string, fields ...field) []field {
	info, found := named(f, "controller header", name, f.info.GetControllerPacketMetadata())
	if !found {
		return fields
	}
	// Metadata that the driver does not know, such as padding, is left out.
	return bind(f, "controller header "+name, info.GetMetadata(), fields...)
}
