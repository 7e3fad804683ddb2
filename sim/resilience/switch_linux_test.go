package resilience_test

import (
	"context"
	"errors"
	"fmt"
	"io"
	"math/big"
	"net"

	p4config "github.com/p4lang/p4runtime/go/p4/config/v1"
	p4v1 "github.com/p4lang/p4runtime/go/p4/v1"
	"google.golang.org/grpc"
	"google.golang.org/grpc/credentials/insecure"
	"google.golang.org/protobuf/encoding/prototext"

	"github.com/splice-mpls/splice/hal/label"
	"github.com/splice-mpls/splice/p4"
	"github.com/splice-mpls/splice/sim/bmv2"
)

const labelTableName = "ingress.labels"

// labelTable is a switch's table as the switch has it, reached without Splice's driver.
type labelTable struct {
	*rig
	client p4v1.P4RuntimeClient
	id     uint32
}

func p4Info() (info *p4config.P4Info, labels *p4config.Table, err error) {
	info = new(p4config.P4Info)
	err = prototext.Unmarshal(p4.P4Info(), info)
	for _, table := range info.GetTables() {
		if table.GetPreamble().GetName() == labelTableName {
			return info, table, nil
		}
	}
	return nil, nil, errors.Join(err, errors.New("the pipeline has no "+labelTableName))
}

func (r *rig) labelTable(router string) labelTable {
	_, table, err := p4Info()
	r.must(err)
	conn, err := grpc.NewClient("passthrough:///"+router, grpc.WithTransportCredentials(insecure.NewCredentials()),
		grpc.WithContextDialer(func(ctx context.Context, _ string) (net.Conn, error) { return r.DialSwitch(ctx, router) }))
	r.must(err)
	r.t.Cleanup(func() { conn.Close() })
	return labelTable{r, p4v1.NewP4RuntimeClient(conn), table.GetPreamble().GetId()}
}

func entity(entry *p4v1.TableEntry) *p4v1.Entity {
	return &p4v1.Entity{Entity: &p4v1.Entity_TableEntry{TableEntry: entry}}
}

func (t labelTable) read() map[uint32]*p4v1.TableEntry {
	entries := map[uint32]*p4v1.TableEntry{}
	stream, err := t.client.Read(t.patience(), &p4v1.ReadRequest{DeviceId: bmv2.DeviceID, Entities: []*p4v1.Entity{entity(&p4v1.TableEntry{TableId: t.id})}})
	for err == nil {
		var page *p4v1.ReadResponse
		page, err = stream.Recv()
		for _, found := range page.GetEntities() {
			entry := found.GetTableEntry()
			entries[uint32(new(big.Int).SetBytes(entry.GetMatch()[0].GetExact().GetValue()).Uint64())] = entry
		}
	}
	if !errors.Is(err, io.EOF) {
		t.t.Fatal(err)
	}
	return entries
}

// write changes the table under the daemon's own election ID, so that it hears nothing.
func (t labelTable) write(operation p4v1.Update_Type, in uint32, action *p4v1.TableAction) {
	exact := &p4v1.FieldMatch_Exact_{Exact: &p4v1.FieldMatch_Exact{Value: big.NewInt(int64(in)).Bytes()}}
	entry := &p4v1.TableEntry{TableId: t.id, Match: []*p4v1.FieldMatch{{FieldId: 1, FieldMatchType: exact}}, Action: action}
	_, err := t.client.Write(t.patience(), &p4v1.WriteRequest{
		DeviceId: bmv2.DeviceID, ElectionId: &p4v1.Uint128{Low: 1}, Updates: []*p4v1.Update{{Type: operation, Entity: entity(entry)}},
	})
	t.must(err)
}

// labelsAtR1 returns the real labels that r1 has from r2, by prefix.
func (r *rig) labelsAtR1() map[string]uint32 {
	labels, id := map[string]uint32{}, fmt.Sprint(r.Topology().Node("r2").RouterID, ":0")
	for _, fec := range r.fecs("r1") {
		for _, b := range fec.GetRemote() {
			if number := b.GetLabel().GetGeneric(); b.GetPeerId() == id && number >= label.MinGeneric {
				labels[fec.GetPrefix()] = number
			}
		}
	}
	return labels
}
