package apiserver

import (
	"fmt"
	"net/netip"
	"strings"
	"time"

	"google.golang.org/protobuf/types/known/durationpb"
	"google.golang.org/protobuf/types/known/timestamppb"

	"github.com/splice-mpls/splice/controller/api"
	"github.com/splice-mpls/splice/hal/label"
	"github.com/splice-mpls/splice/ldp"
)

// The API's numbers are fixed, so they are looked up and never computed.
var (
	controls = map[ldp.Control]api.Control{
		ldp.Independent: api.Control_CONTROL_INDEPENDENT,
		ldp.Ordered:     api.Control_CONTROL_ORDERED,
	}
	retentions = map[ldp.Retention]api.Retention{
		ldp.Liberal:      api.Retention_RETENTION_LIBERAL,
		ldp.Conservative: api.Retention_RETENTION_CONSERVATIVE,
	}
	advertisements = map[ldp.Advertisement]api.Advertisement{
		ldp.Unsolicited: api.Advertisement_ADVERTISEMENT_UNSOLICITED,
		ldp.OnDemand:    api.Advertisement_ADVERTISEMENT_ON_DEMAND,
	}
	sessionStates = map[ldp.State]api.SessionState{
		ldp.NonExistent: api.SessionState_SESSION_STATE_NON_EXISTENT,
		ldp.Initialized: api.SessionState_SESSION_STATE_INITIALIZED,
		ldp.OpenSent:    api.SessionState_SESSION_STATE_OPENSENT,
		ldp.OpenRec:     api.SessionState_SESSION_STATE_OPENREC,
		ldp.Operational: api.SessionState_SESSION_STATE_OPERATIONAL,
	}
	endOfLIBStates = map[ldp.EndOfLIBState]api.EndOfLib{
		ldp.EndOfLIBAwaited:  api.EndOfLib_END_OF_LIB_AWAITED,
		ldp.EndOfLIBReceived: api.EndOfLib_END_OF_LIB_RECEIVED,
		ldp.EndOfLIBTimedOut: api.EndOfLib_END_OF_LIB_TIMED_OUT,
	}
	bindingStates = map[ldp.BindingState]api.BindingState{
		ldp.BindingWaiting:    api.BindingState_BINDING_STATE_WAITING,
		ldp.BindingInstalling: api.BindingState_BINDING_STATE_INSTALLING,
		ldp.BindingStale:      api.BindingState_BINDING_STATE_STALE,
		ldp.BindingActive:     api.BindingState_BINDING_STATE_ACTIVE,
		ldp.BindingWithdrawn:  api.BindingState_BINDING_STATE_WITHDRAWN,
		ldp.BindingRemoving:   api.BindingState_BINDING_STATE_REMOVING,
	}
	syncStates = map[ldp.Sync]api.IgpSync{
		ldp.Synchronised:      api.IgpSync_IGP_SYNC_SYNCHRONISED,
		ldp.SyncAwaitsHello:   api.IgpSync_IGP_SYNC_NO_ADJACENCY,
		ldp.SyncAwaitsSession: api.IgpSync_IGP_SYNC_NO_SESSION,
		ldp.SyncAwaitsLabels:  api.IgpSync_IGP_SYNC_EXCHANGING_LABELS,
	}
	entryStates = map[EntryState]api.EntryState{
		EntryNotOffloaded: api.EntryState_ENTRY_STATE_NO_DEVICE,
		EntryPending:      api.EntryState_ENTRY_STATE_PENDING,
		EntryInstalled:    api.EntryState_ENTRY_STATE_INSTALLED,
		EntryFailed:       api.EntryState_ENTRY_STATE_FAILED,
	}
)

func each[From, To any](items []From, convert func(From) To) []To {
	converted := make([]To, len(items))
	for i, item := range items {
		converted[i] = convert(item)
	}
	return converted
}

func names[T fmt.Stringer](items []T) []string { return each(items, T.String) }

// text mends outside text, since one byte that is not UTF-8 would fail the
// whole response.
func text[T ~string](s T) string { return strings.ToValidUTF8(string(s), "\uFFFD") }

func address(addr netip.Addr) string {
	if !addr.IsValid() {
		return ""
	}
	return addr.String()
}

func timestamp(t time.Time) *timestamppb.Timestamp {
	if t.IsZero() {
		return nil
	}
	return timestamppb.New(t)
}

func duration(d time.Duration) *durationpb.Duration {
	if d == 0 {
		return nil
	}
	return durationpb.New(d)
}

func labelOf(l label.Label) *api.Label {
	switch l.Kind() {
	case label.KindGeneric:
		return &api.Label{Kind: &api.Label_Generic{Generic: l.Value()}}
	case label.KindATM:
		return &api.Label{Kind: &api.Label_Atm{Atm: &api.AtmLabel{Vpi: uint32(l.VPI()), Vci: uint32(l.VCI())}}}
	case label.KindDLCI:
		return &api.Label{Kind: &api.Label_Dlci{Dlci: l.Value()}}
	default:
		return nil
	}
}
