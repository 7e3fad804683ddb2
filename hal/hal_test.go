package hal_test

import (
	"fmt"
	"net/netip"
	"testing"

	"github.com/splice-mpls/splice/hal"
	"github.com/splice-mpls/splice/hal/label"
)

func TestKeysNameTheirEntries(t *testing.T) {
	for want, entry := range map[string]hal.Entry{
		"ports[7]":           hal.Port{ID: 7, MAC: hal.MAC{2}},
		"next-hops[7]":       hal.NextHop{ID: 7, Port: 1},
		"groups[7]":          hal.Group{ID: 7, Members: [hal.MaxPaths]hal.NextHopID{1}},
		"routes[10.0.0.0/8]": hal.Route{Prefix: netip.MustParsePrefix("10.0.0.0/8"), Action: hal.Action{Verb: hal.ToHost}},
		"labels[1/33]":       hal.Label{In: label.ATM(1, 33), Action: hal.Action{Verb: hal.Unwrap}},
		"groups[9]":          hal.Foreign{At: hal.Group{ID: 9}.Key()},
		"unknown[0]":         hal.Foreign{},
	} {
		if got := entry.Key().String(); got != want {
			t.Errorf("the key of %+v is %s, want %s", entry, got, want)
		}
	}
}

func TestValuesAsText(t *testing.T) {
	for want, value := range map[string]fmt.Stringer{
		"02:00:00:00:0a:ff": hal.MAC{2, 0, 0, 0, 10, 255},
		"control":           hal.PuntControl,
		"host":              hal.PuntHost,
		"no-route":          hal.PuntNoRoute,
		"unresolved":        hal.PuntUnresolved,
		"too-big":           hal.PuntTooBig,
		"ttl-expired":       hal.PuntExpired,
		"unknown":           hal.PuntReason(0),
	} {
		if value.String() != want {
			t.Errorf("got %v, want %s", value, want)
		}
	}
}
