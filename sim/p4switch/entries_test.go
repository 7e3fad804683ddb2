package p4switch_test

import (
	"math/big"
	"net/netip"

	p4info "github.com/p4lang/p4runtime/go/p4/config/v1"
	p4v1 "github.com/p4lang/p4runtime/go/p4/v1"
	"google.golang.org/protobuf/encoding/prototext"
	"google.golang.org/protobuf/proto"

	"github.com/splice-mpls/splice/p4"
)

const (
	implicitNull = 3
	noLabel      = 1 << 20
)

var info = func() *p4info.P4Info {
	var info p4info.P4Info
	if err := prototext.Unmarshal(p4.P4Info(), &info); err != nil {
		panic(err)
	}
	return &info
}()

func idOf[T interface{ GetPreamble() *p4info.Preamble }](declared []T, alias string) uint32 {
	for _, d := range declared {
		if d.GetPreamble().GetAlias() == alias {
			return d.GetPreamble().GetId()
		}
	}
	panic("the P4Info has no " + alias)
}

func bytesOf(number uint64) []byte {
	if number == 0 {
		return []byte{0}
	}
	return new(big.Int).SetUint64(number).Bytes()
}

func numberOf(value []byte) uint64 { return new(big.Int).SetBytes(value).Uint64() }

func call(action string, args ...uint64) *p4v1.TableAction {
	a := &p4v1.Action{ActionId: idOf(info.GetActions(), action)}
	for i, arg := range args {
		a.Params = append(a.Params, &p4v1.Action_Param{ParamId: uint32(i + 1), Value: bytesOf(arg)})
	}
	return &p4v1.TableAction{Type: &p4v1.TableAction_Action{Action: a}}
}

// members takes slots and next hops in turn.
func members(pairs ...uint64) *p4v1.TableAction {
	args := make([]uint64, 17)
	args[0] = uint64(copy(args[1:], pairs) / 2)
	return call("set_members", args...)
}

func table(name string) *p4v1.TableEntry {
	return &p4v1.TableEntry{TableId: idOf(info.GetTables(), name)}
}

func exact(name string, key uint64, action *p4v1.TableAction) *p4v1.TableEntry {
	entry := table(name)
	entry.Action = action
	entry.Match = []*p4v1.FieldMatch{{FieldId: 1, FieldMatchType: &p4v1.FieldMatch_Exact_{Exact: &p4v1.FieldMatch_Exact{Value: bytesOf(key)}}}}
	return entry
}

func label(in uint64, action *p4v1.TableAction) *p4v1.TableEntry { return exact("labels", in, action) }

// route spells out its prefix even where P4Runtime forbids that.
func route(prefix string, action *p4v1.TableAction) *p4v1.TableEntry {
	parsed, entry := netip.MustParsePrefix(prefix), table("routes_v4")
	lpm := &p4v1.FieldMatch_LPM{Value: bytesOf(numberOf(parsed.Addr().AsSlice())), PrefixLen: int32(parsed.Bits())}
	if parsed.Addr().Is6() {
		entry, lpm.Value = table("routes_v6"), parsed.Addr().AsSlice()
	}
	entry.Action, entry.Match = action, []*p4v1.FieldMatch{{FieldId: 1, FieldMatchType: &p4v1.FieldMatch_Lpm{Lpm: lpm}}}
	return entry
}

func defaultRoute(action *p4v1.TableAction) *p4v1.TableEntry {
	return with(table("routes_v4"), func(e *p4v1.TableEntry) { e.Action = action })
}

func with(entry *p4v1.TableEntry, change func(*p4v1.TableEntry)) *p4v1.TableEntry {
	entry = proto.CloneOf(entry)
	change(entry)
	return entry
}

func entity(entry *p4v1.TableEntry) *p4v1.Entity {
	return &p4v1.Entity{Entity: &p4v1.Entity_TableEntry{TableEntry: entry}}
}

func counter(entry *p4v1.TableEntry, data *p4v1.CounterData) *p4v1.Entity {
	return &p4v1.Entity{Entity: &p4v1.Entity_DirectCounterEntry{DirectCounterEntry: &p4v1.DirectCounterEntry{TableEntry: entry, Data: data}}}
}

func updates(operation p4v1.Update_Type, entries ...*p4v1.TableEntry) (batch []*p4v1.Update) {
	for _, entry := range entries {
		batch = append(batch, &p4v1.Update{Type: operation, Entity: entity(entry)})
	}
	return batch
}

func insert(entry *p4v1.TableEntry) *p4v1.Update { return updates(p4v1.Update_INSERT, entry)[0] }
func modify(entry *p4v1.TableEntry) *p4v1.Update { return updates(p4v1.Update_MODIFY, entry)[0] }
func remove(entry *p4v1.TableEntry) *p4v1.Update { return updates(p4v1.Update_DELETE, entry)[0] }
