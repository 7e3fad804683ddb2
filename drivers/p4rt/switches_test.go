package p4rt_test

import (
	"errors"
	"regexp"
	"testing"

	p4v1 "github.com/p4lang/p4runtime/go/p4/v1"
	"google.golang.org/protobuf/proto"

	"github.com/splice-mpls/splice/drivers/p4rt"
	"github.com/splice-mpls/splice/hal"
	"github.com/splice-mpls/splice/hal/haltest"
	"github.com/splice-mpls/splice/hal/label"
	"github.com/splice-mpls/splice/p4"
)

func TestContract(t *testing.T) {
	// The suite fills the smallest table, which at its real size takes too long.
	shrink := func(file []byte) []byte {
		return regexp.MustCompile(`(size"? *: *)65536`).ReplaceAll(file, []byte("${1}300"))
	}
	onEachSwitch(t, func(t *testing.T, r rig) {
		network := newNetwork(t, r.dial)
		haltest.Run(t, haltest.Rig{
			Device: newDriver(p4rt.Config{
				Dial:         network.dial,
				P4Info:       shrink(p4.P4Info()),
				DeviceConfig: shrink(p4.BMv2JSON()),
			}),
			Port: cabledPort, Arrive: r.arrive, Departed: r.departed,
			Disconnect: network.cut, Reconnect: network.mend,
		})
	})
}

func TestBackupWritesNothingUntilThePrimaryLeaves(t *testing.T) {
	onEachSwitch(t, func(t *testing.T, r rig) {
		backup, backupEvents := connect(t, p4rt.Config{Dial: r.dial})
		primary, primaryEvents := connect(t, p4rt.Config{Dial: r.dial, ElectionID: 7})
		wantLine(t, backupEvents.Disconnected(t), address, "election ID 7 is primary", "raise ours from 1")
		entries := routes(2)
		write(t, primary, hal.Insert, entries[0])
		if _, err := backup.Apply(t.Context(), haltest.Updates(hal.Insert, entries[1])); !errors.Is(err, hal.ErrDisconnected) {
			t.Errorf("the backup's write gave %v", err)
		}

		_, otherEvents := start(t, p4rt.Config{Dial: r.dial, ElectionID: 2, P4Info: p4.P4Info(), DeviceConfig: append(p4.BMv2JSON(), ' ')})
		wantLine(t, otherEvents.Disconnected(t), "election ID 7 is primary")
		otherEvents.Stop()

		primaryEvents.Stop()
		backupEvents.Connected(t)
		write(t, backup, hal.Insert, entries[1])
		wantHeld(t, backup, entries...)
	})
}

func TestRetriesWhileItsOldStreamLingers(t *testing.T) {
	onEachSwitch(t, func(t *testing.T, r rig) {
		network := newNetwork(t, r.dial)
		_, crashed := connect(t, p4rt.Config{Dial: network.dial})
		network.silent.Store(true)
		crashed.Stop()

		_, events := start(t, p4rt.Config{Dial: r.dial})
		wantLine(t, events.Disconnected(t), address, "election ID 1 is in use")
		network.cut()
		events.Connected(t)
	})
}

func TestPipelineIsLoadedOnlyWhenItDiffers(t *testing.T) {
	onEachSwitch(t, func(t *testing.T, r rig) {
		driver, events := connect(t, p4rt.Config{Dial: r.dial})
		write(t, driver, hal.Insert, routes(3)...)
		events.Stop()

		driver, events = connect(t, p4rt.Config{Dial: r.dial})
		wantHeld(t, driver, routes(3)...)
		events.Stop()

		driver, _ = connect(t, p4rt.Config{Dial: r.dial, P4Info: must(proto.Marshal(p4Info())), DeviceConfig: p4.BMv2JSON()})
		wantHeld(t, driver)
	})
}

func TestRestartedSwitchGetsThePipelineAgain(t *testing.T) {
	onEachSwitch(t, func(t *testing.T, r rig) {
		driver, events := connect(t, p4rt.Config{Dial: r.dial})
		write(t, driver, hal.Insert, routes(1)...)
		r.restart()
		wantLine(t, events.Disconnected(t), address, "connection lost")
		events.Connected(t)
		write(t, driver, hal.Insert, routes(1)...)
	})
}

func TestSwitchWithOurCookieAndNoEntriesIsAnnounced(t *testing.T) {
	onEachSwitch(t, func(t *testing.T, r rig) {
		network, client := newNetwork(t, r.dial), bareClient(t, r.dial)
		driver, events := connect(t, p4rt.Config{Dial: network.dial})
		write(t, driver, hal.Insert, routes(1)...)
		running := must(client.GetForwardingPipelineConfig(t.Context(), &p4v1.GetForwardingPipelineConfigRequest{DeviceId: deviceID}))
		must(client.SetForwardingPipelineConfig(t.Context(), &p4v1.SetForwardingPipelineConfigRequest{
			DeviceId: deviceID, ElectionId: &p4v1.Uint128{Low: 1}, Config: running.GetConfig(),
			Action: p4v1.SetForwardingPipelineConfigRequest_VERIFY_AND_COMMIT,
		}))
		network.cut()
		network.mend()
		events.Connected(t)
		wantHeld(t, driver)
	})
}

func TestWrongDeviceIDIsNamed(t *testing.T) {
	onEachSwitch(t, func(t *testing.T, r rig) {
		_, events := start(t, p4rt.Config{Dial: r.dial, DeviceID: 9})
		wantLine(t, events.Disconnected(t), address, "device ID", " 9")
	})
}

func TestReadOfMoreThanGRPCsUsualLimit(t *testing.T) {
	entries := routes(100)
	onEachSwitch(t, func(t *testing.T, r rig) {
		driver, _ := connect(t, p4rt.Config{Dial: r.dial})
		write(t, driver, hal.Insert, entries...)
		// Metadata makes the answer large without the time that a large table takes.
		client := bareClient(t, r.dial)
		for _, entity := range bareRead(t, client) {
			entity.GetTableEntry().Metadata = make([]byte, 1<<16)
			must(client.Write(t.Context(), bareWrite(p4v1.Update_MODIFY, []*p4v1.Entity{entity})))
		}
		if size := proto.Size(&p4v1.ReadResponse{Entities: bareRead(t, client)}); size <= 4<<20 {
			t.Fatalf("%d bytes are too few to show anything", size)
		}
		wantHeld(t, driver, entries...)
	})
}

func TestEntriesThatSpliceWouldNotWriteAreForeign(t *testing.T) {
	group := hal.Group{ID: 1, Members: [hal.MaxPaths]hal.NextHopID{4, 5}}
	route := routes(1, label.Generic(16))[0]
	onEachSwitch(t, func(t *testing.T, r rig) {
		driver, _ := connect(t, p4rt.Config{Dial: r.dial})
		client := bareClient(t, r.dial)
		for _, c := range []struct {
			entry hal.Entry
			param int
			value []byte
		}{
			{group, 0, []byte{3}},             // a count that the members belie
			{route, 3, []byte{0x10, 0, 0x10}}, // neither a label nor none
		} {
			write(t, driver, hal.Insert, c.entry)
			entity := bareRead(t, client)[0]
			entity.GetTableEntry().GetAction().GetAction().GetParams()[c.param].Value = c.value
			must(client.Write(t.Context(), bareWrite(p4v1.Update_MODIFY, []*p4v1.Entity{entity})))
			wantHeld(t, driver, hal.Foreign{At: c.entry.Key()})
			write(t, driver, hal.Modify, c.entry)
			wantHeld(t, driver, c.entry)
			write(t, driver, hal.Delete, c.entry)
		}
	})
}
