package p4rt_test

import (
	"slices"
	"testing"

	p4config "github.com/p4lang/p4runtime/go/p4/config/v1"
	"google.golang.org/protobuf/encoding/prototext"
	"google.golang.org/protobuf/proto"

	"github.com/splice-mpls/splice/drivers/p4rt"
	"github.com/splice-mpls/splice/hal"
	"github.com/splice-mpls/splice/p4"
)

func p4Info() *p4config.P4Info {
	info := new(p4config.P4Info)
	return must(info, prototext.Unmarshal(p4.P4Info(), info))
}

func aliased[T interface{ GetPreamble() *p4config.Preamble }](objects []T, alias string) T {
	return objects[slices.IndexFunc(objects, func(o T) bool { return o.GetPreamble().GetAlias() == alias })]
}

func TestNewNamesTheFault(t *testing.T) {
	for _, bad := range []string{"", "switch", ":9559", "127.0.0.1:", "127.0.0.1:0", "127.0.0.1:70000", "http://switch:9559", "a\nb:1"} {
		_, err := p4rt.New(p4rt.Config{Address: bad})
		wantLine(t, err, "is not a host and port")
	}
	_, err := p4rt.New(p4rt.Config{Address: address, P4Info: p4.P4Info()})
	wantLine(t, err, "give both")
	_, err = p4rt.New(p4rt.Config{Address: address, P4Info: p4.BMv2JSON(), DeviceConfig: p4.P4Info()})
	wantLine(t, err, "not protobuf text or binary")
}

func TestEveryMisfitOfAPipelineIsNamed(t *testing.T) {
	info := p4Info()
	aliased(info.Tables, "groups").Preamble = nil
	aliased(info.Actions, "unwrap").Preamble = nil
	aliased(info.Actions, "set_port").Params[0].Name = "\x1b[2J"
	aliased(info.Actions, "forward").Params[3].Bitwidth = 20
	aliased(info.Tables, "ports").ActionRefs = nil
	aliased(info.Tables, "routes_v4").MatchFields[0].Match = &p4config.MatchField_MatchType_{MatchType: p4config.MatchField_TERNARY}
	aliased(info.ControllerPacketMetadata, "packet_in").Metadata[1].Name = "cause"
	aliased(info.ControllerPacketMetadata, "packet_out").Preamble = nil
	_, err := p4rt.New(p4rt.Config{Address: address, P4Info: must(proto.Marshal(info)), DeviceConfig: p4.BMv2JSON()})
	wantLine(t, err,
		"no table groups", "no action unwrap", "action set_port has no mac", `action set_port has an unknown "\x1b[2J"`,
		"label of action forward has 20 bits", "table ports cannot use action set_port",
		"table routes_v4 matches destination by TERNARY, not LPM", "packet_in has no reason", "no controller header packet_out")
}

func TestNumbersComeFromTheP4Info(t *testing.T) {
	info := p4Info()
	ports, setPort := aliased(info.Tables, "ports"), aliased(info.Actions, "set_port")
	ports.Preamble, ports.MatchFields[0].Id, ports.Size = &p4config.Preamble{Id: 11, Name: "other.block.ports"}, 12, 15
	ports.ActionRefs, setPort.Preamble.Id, setPort.Params[0].Id = []*p4config.ActionRef{{Id: 13}}, 13, 14

	fake := &scripted{}
	driver, events := start(t, p4rt.Config{Dial: fake.serve(t), P4Info: must(proto.Marshal(info)), DeviceConfig: p4.BMv2JSON()})
	if size := events.Connected(t).Capacity[hal.Ports]; size != 15 {
		t.Errorf("there is room for %d ports", size)
	}
	write(t, driver, hal.Insert, hal.Port{ID: 0, MAC: hal.MAC{4: 1}})
	got := fake.lastWrite.Load().GetUpdates()[0].GetEntity().GetTableEntry()
	want := tableEntry(`table_id: 11 match {field_id: 12 exact {value: "\0"}} action {action {action_id: 13 params {param_id: 14 value: "\1\0"}}}`)
	if !proto.Equal(got, want) {
		t.Errorf("wrote %v, want %v", got, want)
	}
}
