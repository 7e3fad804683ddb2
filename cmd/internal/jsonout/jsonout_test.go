package jsonout

import (
	"encoding/json"
	"math"
	"strconv"
	"strings"
	"testing"
	"time"

	"google.golang.org/protobuf/proto"
	"google.golang.org/protobuf/reflect/protoreflect"
	"google.golang.org/protobuf/reflect/protoregistry"
	"google.golang.org/protobuf/types/known/durationpb"
	"google.golang.org/protobuf/types/known/timestamppb"
	"pgregory.net/rapid"

	"github.com/splice-mpls/splice/controller/api"
)

func encode(message proto.Message) string { return string(appendMessage(nil, message.ProtoReflect())) }

func TestForms(t *testing.T) {
	for want, message := range map[string]proto.Message{
		`{"packets":18446744073709551615,"bytes":0}`: &api.Counters{Packets: math.MaxUint64},
		`{"generic":0}`:                           &api.Label{Kind: &api.Label_Generic{}},
		`{"atm":{"vpi":0,"vci":33}}`:              &api.Label{Kind: &api.Label_Atm{Atm: &api.AtmLabel{Vci: 33}}},
		`{"name":"","used":0,"capacity":null}`:    &api.TableUse{},
		`{"adjacencies":[],"interfaces":[],`:      &api.GetDiscoveryResponse{},
		`1.5`:                                     durationpb.New(1500 * time.Millisecond),
		`"1970-01-01T00:01:00Z"`:                  timestamppb.New(time.Unix(60, 5)),
		`{"action":"pop_lookup","out_label":null`: &api.Path{Action: api.Action_ACTION_POP_LOOKUP},
		`{"action":"99",`:                         &api.Path{Action: 99},
		`{"action":null,`:                         &api.Path{},
	} {
		if got := encode(message); !strings.HasPrefix(got, want) || !json.Valid([]byte(got)) {
			t.Errorf("got %s, want %s", got, want)
		}
	}
}

func TestStringsSurviveAndArePrintable(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		want := rapid.String().Draw(t, "text")
		encoded := encode(&api.PuntCount{Reason: want})
		var got struct{ Reason string }
		if err := json.Unmarshal([]byte(encoded), &got); err != nil || got.Reason != want {
			t.Fatalf("%s decodes to %q, %v", encoded, got.Reason, err)
		}
		if strings.ContainsFunc(encoded, func(r rune) bool { return !strconv.IsPrint(r) }) {
			t.Fatalf("%q is not printable", encoded)
		}
	})
}

func TestListIsValidOnlyOnceClosed(t *testing.T) {
	for _, pages := range [][][]*api.Counters{nil, {nil}, {{{}}}, {{{}, {}}, nil, {{}}}} {
		var out strings.Builder
		list, want := NewList[*api.Counters](&out, "items"), 0
		for _, page := range pages {
			want += len(page)
			if err := list.Add(page); err != nil || json.Valid([]byte(out.String())) {
				t.Fatalf("before Close: %q, %v", out.String(), err)
			}
		}
		if err := list.Close(); err != nil {
			t.Fatal(err)
		}
		var got struct{ Items []struct{} }
		if err := json.Unmarshal([]byte(out.String()), &got); err != nil || got.Items == nil || len(got.Items) != want {
			t.Errorf("want %d items, got %q: %v", want, out.String(), err)
		}
	}
}

// The encoder knows only the kinds of field that the API has.
func TestEveryAPIFieldHasAForm(t *testing.T) {
	checked := 0
	protoregistry.GlobalTypes.RangeMessages(func(message protoreflect.MessageType) bool {
		if message.Descriptor().ParentFile().Package() != "splice.v1" {
			return true
		}
		fields := message.Descriptor().Fields()
		for i := range fields.Len() {
			field := fields.Get(i)
			checked++
			if kind := field.Kind(); field.IsMap() || kind == protoreflect.BytesKind || kind == protoreflect.FloatKind || kind == protoreflect.DoubleKind {
				t.Errorf("%s needs a case in appendValue", field.FullName())
			}
		}
		return true
	})
	if checked == 0 {
		t.Error("found no fields")
	}
}
