package tables

import (
	"slices"

	p4info "github.com/p4lang/p4runtime/go/p4/config/v1"
	p4v1 "github.com/p4lang/p4runtime/go/p4/v1"
	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/status"
)

// action says where in an entry's args each parameter lies.
type action struct {
	id     uint32
	name   string
	params []param
	size   int
}

type param struct {
	*p4info.Action_Param
	start, end int
}

func newAction(info *p4info.Action) *action {
	a := &action{id: info.GetPreamble().GetId(), name: shortName(info.GetPreamble())}
	for _, p := range info.GetParams() {
		start := a.size
		a.size += width(p.GetBitwidth())
		a.params = append(a.params, param{p, start, a.size})
	}
	return a
}

// Action returns the name of the entry's action, which is empty for a nil entry.
func (e *Entry) Action() string {
	if e == nil {
		return ""
	}
	return e.action.name
}

// Arg returns the low 64 bits of an argument, or zero if there is none so named.
func (e *Entry) Arg(name string) uint64 {
	var value uint64
	if i := slices.IndexFunc(e.action.params, func(p param) bool { return p.GetName() == name }); i >= 0 {
		for _, b := range e.args[e.action.params[i].start:e.action.params[i].end] {
			value = value<<8 | uint64(b)
		}
	}
	return value
}

func (s *Set) parseAction(t *Table, call *p4v1.Action) (*action, []byte, error) {
	a, refs := s.actions[call.GetActionId()], t.info.GetActionRefs()
	ref := slices.IndexFunc(refs, func(r *p4info.ActionRef) bool { return r.GetId() == call.GetActionId() })
	switch {
	case a == nil || ref < 0:
		return nil, nil, invalid("the entry needs one of its table's actions")
	case refs[ref].GetScope() == p4info.ActionRef_DEFAULT_ONLY:
		return nil, nil, status.Errorf(codes.PermissionDenied, "action %q is only for misses", a.name)
	case len(call.GetParams()) != len(a.params):
		return nil, nil, invalid("action %q takes %d parameters", a.name, len(a.params))
	}
	args := make([]byte, a.size)
	for _, given := range call.GetParams() {
		i := slices.IndexFunc(a.params, func(p param) bool { return p.GetId() == given.GetParamId() })
		if i < 0 {
			return nil, nil, invalid("action %q has no parameter %d", a.name, given.GetParamId())
		}
		field := args[a.params[i].start:a.params[i].end]
		clear(field) // the parameter may have been given twice
		if err := Fill(field, given.GetValue(), a.params[i].GetBitwidth()); err != nil {
			return nil, nil, err
		}
	}
	return a, args, nil
}

func (a *action) describe(args []byte) *p4v1.TableAction {
	call := &p4v1.Action{ActionId: a.id}
	for _, p := range a.params {
		call.Params = append(call.Params, &p4v1.Action_Param{ParamId: p.GetId(), Value: Canonical(args[p.start:p.end])})
	}
	return &p4v1.TableAction{Type: &p4v1.TableAction_Action{Action: call}}
}
