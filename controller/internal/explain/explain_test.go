package explain

import (
	"strings"
	"testing"

	"github.com/splice-mpls/splice/controller/api"
	"github.com/splice-mpls/splice/ldp"
)

func TestEntriesNameTheGravestCause(t *testing.T) {
	installed := Entry{ForwardingEntry: &api.ForwardingEntry{State: api.EntryState_ENTRY_STATE_INSTALLED}}
	pending := Entry{ForwardingEntry: &api.ForwardingEntry{State: api.EntryState_ENTRY_STATE_PENDING}}
	refused := Entry{ForwardingEntry: &api.ForwardingEntry{State: api.EntryState_ENTRY_STATE_FAILED, Failure: "no such action"}}
	for _, c := range []struct {
		entries   []Entry
		connected bool
		cause     api.Cause
		finding   string
	}{
		{[]Entry{installed}, true, api.Cause_CAUSE_UNSPECIFIED, "1 installed"},
		{[]Entry{installed, pending}, true, api.Cause_CAUSE_ENTRY_PENDING, "1 of 2 have yet to be written"},
		{[]Entry{installed, pending}, false, api.Cause_CAUSE_DEVICE_DOWN, "sw1 is out of reach"},
		{[]Entry{pending, refused}, true, api.Cause_CAUSE_ENTRY_REFUSED, "no such action"},
	} {
		facts := Facts{Entries: c.entries, Devices: []*api.Device{{Name: "sw1", Connected: c.connected}}}
		if step := facts.entries(); step.Cause != c.cause || !strings.Contains(step.Finding, c.finding) {
			t.Errorf("got %v (%s), want %v (%s)", step.Cause, step.Finding, c.cause, c.finding)
		}
	}
}

// A lab cannot hold this state, which lasts only until the host drops the route.
func TestRouteByALinkThatIsDown(t *testing.T) {
	facts := Facts{Interfaces: []*api.Interface{{Name: "swp1"}}}
	steps := hop{&facts, ldp.NextHop{Interface: "swp1"}}.steps()
	if len(steps) != 1 || steps[0].Cause != api.Cause_CAUSE_LINK_DOWN || steps[0].Finding != "swp1 is down" {
		t.Errorf("got %d steps, starting with %+v", len(steps), steps[0])
	}
}
