package p4rt_test

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"slices"
	"testing"

	p4v1 "github.com/p4lang/p4runtime/go/p4/v1"
	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/status"
	"google.golang.org/protobuf/protoadapt"

	"github.com/splice-mpls/splice/drivers/p4rt"
	"github.com/splice-mpls/splice/hal"
	"github.com/splice-mpls/splice/hal/haltest"
	"github.com/splice-mpls/splice/hal/label"
)

func failure(details ...protoadapt.MessageV1) error {
	return must(status.New(codes.Unknown, "").WithDetails(details...)).Err()
}

func outcome(code codes.Code) *p4v1.Error {
	return &p4v1.Error{CanonicalCode: int32(code), Message: "odd\ntext"}
}

func applyAnswered(t *testing.T, answer error, count int) (*haltest.Watcher, []error, error) {
	driver, events := connect(t, p4rt.Config{Dial: (&scripted{write: func(context.Context) error { return answer }}).serve(t)})
	results, err := driver.Apply(t.Context(), haltest.Updates(hal.Insert, routes(count)...))
	return events, results, err
}

func TestEachOutcomeOfAWrite(t *testing.T) {
	_, results, err := applyAnswered(t, failure(
		outcome(codes.OK), outcome(codes.ResourceExhausted), outcome(codes.OutOfRange), outcome(codes.Unimplemented), outcome(codes.Unknown),
	), 5)
	if err != nil || !slices.EqualFunc(results[:4], []error{nil, hal.ErrFull, hal.ErrInvalid, hal.ErrUnsupported}, errors.Is) {
		t.Fatalf("got %v, %v", results, err)
	}
	wantLine(t, results[4], `routes[10.0.0.4/32]: the switch says Unknown "odd\ntext"`)
}

func TestFailureWithoutUsableDetailsCallsForAReadBack(t *testing.T) {
	for name, answer := range map[string]error{
		"none":       status.Error(codes.Unknown, "odd\ntext"),
		"too few":    failure(outcome(codes.AlreadyExists)),
		"too many":   failure(outcome(codes.OK), outcome(codes.OK), outcome(codes.NotFound)),
		"wrong type": failure(outcome(codes.NotFound), &p4v1.Uint128{}),
		"no failure": failure(outcome(codes.OK), outcome(codes.OK)),
	} {
		t.Run(name, func(t *testing.T) {
			_, _, err := applyAnswered(t, answer, 2)
			wantLine(t, err, address, "refused a write")
		})
	}
}

func TestLostPipelineOrPrimacyStartsAfresh(t *testing.T) {
	for _, code := range []codes.Code{codes.FailedPrecondition, codes.PermissionDenied} {
		events, _, err := applyAnswered(t, status.Error(code, ""), 1)
		if !errors.Is(err, hal.ErrDisconnected) {
			t.Errorf("%v gave %v", code, err)
		}
		wantLine(t, events.Disconnected(t), code.String())
		events.Connected(t)
	}
}

// listing connects to a switch whose one table lists the entry in text, as
// many times as given, and fails any read by key.
func listing(t *testing.T, table, text string, times int) *p4rt.Driver {
	entry := tableEntry(text)
	entry.TableId = aliased(p4Info().Tables, table).GetPreamble().GetId()
	driver, _ := connect(t, p4rt.Config{Dial: (&scripted{read: func(query *p4v1.TableEntry, answer func(...*p4v1.TableEntry) error) error {
		switch {
		case query.GetTableId() != entry.GetTableId():
			return nil
		case len(query.GetMatch()) > 0:
			return status.Error(codes.NotFound, "")
		}
		return answer(slices.Repeat([]*p4v1.TableEntry{entry}, times)...)
	}}).serve(t)})
	return driver
}

const keyOne = `match {field_id: 1 exact {value: "\0\0\1"}} `

func TestOddActionsReadBack(t *testing.T) {
	action := func(alias, params string) string {
		return fmt.Sprintf("action {action {action_id: %d %s}}", aliased(p4Info().Actions, alias).GetPreamble().GetId(), params)
	}
	port := hal.Port{ID: 1, MAC: hal.MAC{5: 7}}
	wantHeld(t, listing(t, "ports", keyOne+action("set_port", `params {param_id: 1 value: "\0\0\0\0\0\0\0\0\0\7"}`), 1), port)
	wantHeld(t, listing(t, "ports", "is_default_action: true", 1))
	for _, text := range []string{
		"",
		"action {action_profile_member_id: 1}",
		"action {action {action_id: 1}}",
		action("to_host", ""),
		action("set_port", ""),
		action("set_port", `params {param_id: 1}`),
		action("set_port", `params {param_id: 2 value: "\7"}`),
		action("set_port", `params {param_id: 1 value: "1234567"}`),
		action("set_port", `params {param_id: 1 value: "\1\0\0\0\0\0\0\0\7"}`),
	} {
		wantHeld(t, listing(t, "ports", keyOne+text, 1), hal.Foreign{At: port.Key()})
	}
}

func TestImpossibleListingsFailTheRead(t *testing.T) {
	for text, table := range map[string]string{
		``:                                       "ports",
		keyOne + keyOne:                          "groups",
		keyOne:                                   "routes_v4",
		`match {field_id: 2 exact {value: "1"}}`: "next_hops",
		`match {field_id: 1 exact {value: "123"}}`:            "labels",
		`match {field_id: 1 lpm {value: "1" prefix_len: 8}}`:  "routes_v4",
		`match {field_id: 1 lpm {value: "1" prefix_len: 33}}`: "routes_v4",
		`match {field_id: 1 lpm {value: "1" prefix_len: -1}}`: "routes_v4",
	} {
		_, err := listing(t, table, text, 1).Read(t.Context())
		wantLine(t, err, address, "key does not fit")
	}
	_, err := listing(t, "ports", keyOne, 10000).Read(t.Context())
	wantLine(t, err, address, "far more entries")
}

func TestCountersOnASwitchThatFailsAReadOverAnAbsentKey(t *testing.T) {
	held, absent := hal.Label{In: label.Generic(1)}.Key(), hal.Label{In: label.Generic(2)}.Key()
	got, err := listing(t, "labels", keyOne+"counter_data {packet_count: 2 byte_count: 128}", 1).Counters(t.Context(), []hal.Key{held, absent})
	if err != nil || !maps.Equal(got, map[hal.Key]hal.Counters{held: {Packets: 2, Bytes: 128}}) {
		t.Errorf("got %v, %v", got, err)
	}
}

func TestOddStreamMessagesAreDropped(t *testing.T) {
	fake := &scripted{stream: make(chan *p4v1.StreamMessageResponse)}
	_, events := connect(t, p4rt.Config{Dial: fake.serve(t)})
	for _, text := range []string{
		``, `error {}`, `digest {}`, `arbitration {}`, `packet {payload: "x"}`,
		`packet {payload: "x" metadata {metadata_id: 1 value: "\1"}}`,
		`packet {payload: "x" metadata {metadata_id: 1 value: "123"} metadata {metadata_id: 2 value: "\1"}}`,
		`packet {payload: "x" metadata {metadata_id: 2 value: "\5"} metadata {metadata_id: 9} metadata {metadata_id: 1 value: "\0\3"}}`,
	} {
		fake.stream <- streamMessage(text)
	}
	if got := events.Received(t, []byte("x")); got.Port != 3 || got.Reason != hal.PuntExpired {
		t.Errorf("the first packet is %+v", got)
	}
}

func TestSendRefusesWhatItCannotCarry(t *testing.T) {
	driver, _ := connect(t, p4rt.Config{Dial: new(scripted).serve(t)})
	frame := make([]byte, 1500)
	for _, err := range []error{driver.Send(1<<16, frame), driver.Send(1, nil), driver.Send(1, make([]byte, 5<<20))} {
		if !errors.Is(err, hal.ErrInvalid) {
			t.Errorf("got %v, want %v", err, hal.ErrInvalid)
		}
	}
	for range 10000 {
		if errors.Is(driver.Send(1, frame), hal.ErrBusy) {
			return
		}
	}
	t.Error("the queue for a switch that reads nothing has no bound")
}
