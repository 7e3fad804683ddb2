package p4switch_test

import (
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"
	"github.com/google/go-cmp/cmp/cmpopts"
	p4v1 "github.com/p4lang/p4runtime/go/p4/v1"
	"google.golang.org/grpc/codes"
	"google.golang.org/protobuf/encoding/prototext"

	"github.com/splice-mpls/splice/sim/testenv"
)

type entry = p4v1.TableEntry

func TestWrites(t *testing.T) {
	host := call("to_host")
	fresh := label(40, forward(1, 16))
	spoilt := func(change func(*entry)) *p4v1.Update { return insert(with(fresh, change)) }
	params := func(e *entry) []*p4v1.Action_Param { return e.GetAction().GetAction().GetParams() }
	miss := with(defaultRoute(host), func(e *entry) { e.IsDefaultAction = true })
	counted := func(operation p4v1.Update_Type, key *entry) *p4v1.Update {
		return &p4v1.Update{Type: operation, Entity: counter(key, &p4v1.CounterData{})}
	}
	steps := []struct {
		name   string
		update *p4v1.Update
		want   codes.Code
	}{
		{"insert", insert(label(16, host)), codes.OK},
		{"insert again", insert(label(16, call("unwrap"))), codes.AlreadyExists},
		{"insert again, zero-padded", spoilt(func(e *entry) { e.Match[0].GetExact().Value = []byte{0, 0, 0, 0, 16} }), codes.AlreadyExists},
		{"modify", modify(label(16, forward(1, 17))), codes.OK},
		{"modify without an action", modify(label(16, nil)), codes.InvalidArgument},
		{"modify a counter", counted(p4v1.Update_MODIFY, label(16, nil)), codes.OK},
		{"insert a counter", counted(p4v1.Update_INSERT, label(16, nil)), codes.InvalidArgument},
		{"delete a counter", counted(p4v1.Update_DELETE, label(16, nil)), codes.OK},
		{"delete ignores the action", remove(label(16, call("set_port"))), codes.OK},
		{"delete again", remove(label(16, nil)), codes.NotFound},
		{"modify what is gone", modify(label(16, host)), codes.NotFound},
		{"modify a counter that is gone", counted(p4v1.Update_MODIFY, label(16, nil)), codes.InvalidArgument},

		{"no type", &p4v1.Update{Entity: entity(fresh)}, codes.InvalidArgument},
		{"no entity", &p4v1.Update{Type: p4v1.Update_INSERT}, codes.Unknown},
		{"a register", &p4v1.Update{Type: p4v1.Update_MODIFY, Entity: &p4v1.Entity{Entity: &p4v1.Entity_RegisterEntry{}}}, codes.Unimplemented},
		{"unknown table", spoilt(func(e *entry) { e.TableId++ }), codes.InvalidArgument},
		{"no key", spoilt(func(e *entry) { e.Match = nil }), codes.InvalidArgument},
		{"unknown field", spoilt(func(e *entry) { e.Match[0].FieldId = 2 }), codes.InvalidArgument},
		{"repeated field", spoilt(func(e *entry) { e.Match = append(e.Match, e.Match...) }), codes.InvalidArgument},
		{"prefix for exact", spoilt(func(e *entry) { e.Match = route("0.0.0.0/8", nil).Match }), codes.InvalidArgument},
		{"exact for prefix", spoilt(func(e *entry) { e.TableId = miss.TableId }), codes.InvalidArgument},
		{"key too wide", insert(label(1<<20, host)), codes.InvalidArgument},
		{"priority", spoilt(func(e *entry) { e.Priority = 1 }), codes.InvalidArgument},
		{"idle timeout", spoilt(func(e *entry) { e.IdleTimeoutNs = 1 }), codes.InvalidArgument},
		{"meter", spoilt(func(e *entry) { e.MeterConfig = &p4v1.MeterConfig{} }), codes.InvalidArgument},
		{"counter on a group", insert(with(exact("groups", 1, members()), func(e *entry) { e.CounterData = &p4v1.CounterData{} })), codes.InvalidArgument},

		{"no action", insert(label(40, nil)), codes.InvalidArgument},
		{"unknown action", spoilt(func(e *entry) { e.Action.GetAction().ActionId++ }), codes.InvalidArgument},
		{"another table's action", insert(route("10.0.0.0/8", call("unwrap"))), codes.InvalidArgument},
		{"action for misses", insert(route("10.0.0.0/8", call("no_route"))), codes.PermissionDenied},
		{"action profile", spoilt(func(e *entry) { e.Action.Type = &p4v1.TableAction_ActionProfileMemberId{} }), codes.InvalidArgument},
		{"too few parameters", insert(label(40, call("forward", 1))), codes.InvalidArgument},
		{"unknown parameter", spoilt(func(e *entry) { params(e)[0].ParamId = 9 }), codes.InvalidArgument},
		{"parameter too wide", insert(label(40, forward(1, 1<<21))), codes.InvalidArgument},
		{"empty parameter", spoilt(func(e *entry) { params(e)[0].Value = nil }), codes.OK},

		{"default route as /0", insert(route("0.0.0.0/0", host)), codes.InvalidArgument},
		{"default route", insert(defaultRoute(host)), codes.OK},
		{"default route again", insert(defaultRoute(host)), codes.AlreadyExists},
		{"same address, longer prefix", insert(route("0.0.0.0/1", host)), codes.OK},
		{"delete the default route", remove(defaultRoute(nil)), codes.OK},
		{"host bits", insert(route("10.0.1.0/23", host)), codes.InvalidArgument},
		{"prefix too long", insert(with(route("10.0.0.1/32", host), func(e *entry) { e.Match[0].GetLpm().PrefixLen++ })), codes.InvalidArgument},
		{"insert the miss", insert(miss), codes.InvalidArgument},
		{"modify the miss", modify(miss), codes.PermissionDenied},
		{"delete the miss", remove(miss), codes.InvalidArgument},
	}
	onBoth(t, func(t *testing.T, r *rig) {
		s := r.takeOver(t)
		for _, step := range steps {
			if got := s.results(step.update)[0]; got != step.want {
				t.Errorf("%s: got %v, want %v", step.name, got, step.want)
			}
		}

		got := s.results(insert(label(50, host)), remove(label(51, nil)), insert(label(52, host)), insert(fresh))
		if want := []codes.Code{codes.OK, codes.NotFound, codes.OK, codes.AlreadyExists}; !slices.Equal(got, want) {
			t.Errorf("a batch that partly fails: got %v, want %v", got, want)
		}
		s.wantRead("after a failure in its batch", entity(label(52, nil)), entity(label(52, host)))
		_, err := s.Write(t.Context(), &p4v1.WriteRequest{DeviceId: deviceID, ElectionId: s.election, Atomicity: p4v1.WriteRequest_ROLLBACK_ON_ERROR})
		wantCode(t, "rollback", err, codes.Unimplemented)
	})
}

func (s *session) wantRead(what string, filter *p4v1.Entity, want ...*p4v1.Entity) {
	s.t.Helper()
	got, err := s.read(filter)
	asText := func(entities []*p4v1.Entity) (texts []string) {
		for _, e := range entities {
			texts = append(texts, prototext.MarshalOptions{}.Format(e))
		}
		return texts
	}
	if diff := cmp.Diff(asText(want), asText(got), cmpopts.SortSlices(strings.Compare)); diff != "" || err != nil {
		s.t.Errorf("%s: error %v (-want +got):\n%s", what, err, diff)
	}
}

func TestReads(t *testing.T) {
	onBoth(t, func(t *testing.T, r *rig) {
		s := r.takeOver(t, router()...)
		var all []*p4v1.Entity
		for _, e := range router() {
			all = append(all, entity(e))
		}
		s.wantRead("everything", entity(&entry{}), all...)

		must(t, s.push(replace, pipeline(1)))
		low, fallback := route("0.1.0.0/16", forward(0, 16)), defaultRoute(call("to_host"))
		low.Metadata = []byte("note")
		traffic := &p4v1.CounterData{PacketCount: 2, ByteCount: 128}
		must(t, s.write(insert(fallback), insert(label(16, call("unwrap"))), insert(with(low, func(e *entry) {
			e.Match[0].GetLpm().Value = []byte{0, 1, 0, 0}
			e.Action.GetAction().Params[3].Value = []byte{0, 0, 0, 0, 16}
			slices.Reverse(e.Action.GetAction().Params)
			e.CounterData = traffic
		}))))
		lowKey := route("0.1.0.0/16", nil)
		s.wantRead("one entry, in canonical form", entity(lowKey), entity(low))
		s.wantRead("one table", entity(table("routes_v4")), entity(low), entity(fallback))
		s.wantRead("a missing entry", entity(label(17, nil)))
		s.wantRead("an empty table", entity(table("groups")))
		s.wantRead("an entry with its counter",
			entity(with(lowKey, func(e *entry) { e.CounterData = &p4v1.CounterData{} })),
			entity(with(low, func(e *entry) { e.CounterData = traffic })))
		s.wantRead("a table's counters", counter(table("routes_v4"), nil),
			counter(lowKey, traffic), counter(defaultRoute(nil), &p4v1.CounterData{}))
		asMiss := func(e *entry) { e.IsDefaultAction = true }
		s.wantRead("the miss", entity(with(table("routes_v4"), asMiss)), entity(with(defaultRoute(call("no_route")), asMiss)))

		for _, bad := range []struct {
			name   string
			filter *p4v1.Entity
			want   codes.Code
		}{
			{"bad key", entity(label(1<<20, nil)), codes.InvalidArgument},
			{"unknown table", entity(&entry{TableId: 7}), codes.InvalidArgument},
			{"no entity", &p4v1.Entity{}, codes.Unknown},
			{"missing counter", counter(label(17, nil), nil), codes.InvalidArgument},
			{"counters of groups", counter(table("groups"), nil), codes.InvalidArgument},
			{"counters of no table", counter(nil, nil), codes.InvalidArgument},
			{"counters of every table", counter(&entry{}, nil), codes.Unimplemented},
		} {
			_, err := s.read(bad.filter)
			wantCode(t, bad.name, err, bad.want)
		}
	})
}

func (s *session) fill(count uint64, nth func(uint64) *entry) {
	const batchSize = 1024
	batch := make([]*p4v1.Update, batchSize)
	for first := uint64(0); first < count; first += batchSize {
		for i := range batch {
			batch[i] = insert(nth(first + uint64(i)))
		}
		must(s.t, s.write(batch...))
	}
}

func TestBMv2Holds131072RoutesAndLabels(t *testing.T) {
	testenv.Require(t, testenv.Root, testenv.BMv2)
	s, host := startBMv2(t).takeOver(t), call("to_host")
	s.fill(1<<17, func(i uint64) *entry { return label(16+i, host) })
	s.fill(1<<17, func(i uint64) *entry { return route(fmt.Sprintf("10.%d.%d.%d/32", i>>16, byte(i>>8), byte(i)), host) })
}

func TestAFullTable(t *testing.T) {
	onBoth(t, func(t *testing.T, r *rig) {
		s, member := r.takeOver(t), call("set_member", 1)
		s.fill(1<<16, func(i uint64) *entry { return exact("groups", i, member) })
		extra := insert(exact("groups", 1<<16, member))
		if got := s.results(extra)[0]; got != codes.Unknown {
			t.Errorf("a full table answered %v", got)
		}
		must(t, s.write(remove(exact("groups", 1, nil))))
		must(t, s.write(extra))
	})
}
