package controller_test

import (
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/splice-mpls/splice/controller/api"
	"github.com/splice-mpls/splice/hal"
	"github.com/splice-mpls/splice/sim/testenv"
)

func TestAPIShowsTheDevicesSide(t *testing.T) {
	r := newRig(t, switched, withLoopback("1.1.1.1/32", route("10.9.0.0/16", hop("swp1", "10.0.1.2"))))
	r.config.API = filepath.Join(t.TempDir(), "s")
	r.device.SetCounters(hal.Route{Prefix: prefix("10.9.0.0/16")}.Key(), hal.Counters{Packets: 7})
	r.launch()
	var client *api.Client
	testenv.Eventually(t, "the socket", func() (err error) {
		client, err = api.Dial(r.config.API)
		return err
	})
	defer client.Close()

	testenv.Eventually(t, "the route and its counters", func() error {
		stream, err := client.ListForwarding(t.Context(), &api.ListForwardingRequest{Prefix: new("10.9.0.0/16")})
		if err != nil {
			return err
		}
		page, err := stream.Recv()
		if !slices.ContainsFunc(page.GetEntries(), func(entry *api.ForwardingEntry) bool {
			return entry.GetState() == api.EntryState_ENTRY_STATE_INSTALLED && entry.GetCounters().GetPackets() == 7
		}) {
			return fmt.Errorf("got %v, %w", page, err)
		}
		return nil
	})
	devices, err := client.ListDevices(t.Context(), &api.ListDevicesRequest{})
	if all := devices.GetDevices(); err != nil || len(all) != 1 || !all[0].GetConnected() || all[0].GetTables()[0].GetUsed() != 2 {
		t.Errorf("devices are %v, %v", devices, err)
	}
	testenv.Eventually(t, "the port", func() error {
		interfaces, err := client.ListInterfaces(t.Context(), &api.ListInterfacesRequest{})
		if all := interfaces.GetInterfaces(); len(all) != 2 || !all[0].GetUp() || !slices.Equal(all[0].GetAddresses(), []string{"10.0.1.1/24"}) {
			return fmt.Errorf("got %v, %w", interfaces, err)
		}
		return nil
	})

	second := newRig(t, switched, withLoopback("1.1.1.1/32"))
	second.config.API = r.config.API
	second.launch()
	if err := <-second.ended; err == nil || !strings.Contains(err.Error(), r.config.API) || second.host.port("swp1") != nil {
		t.Errorf("a second controller on the socket ended with %v", err)
	}
	if err := r.stop(); err != nil {
		t.Fatal(err)
	}
	if _, err := os.Stat(r.config.API); !os.IsNotExist(err) {
		t.Errorf("the socket is left behind: %v", err)
	}
}
