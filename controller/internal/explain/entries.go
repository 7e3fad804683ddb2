package explain

import "github.com/splice-mpls/splice/controller/api"

func (f *Facts) entries() *Step {
	const stage = api.Stage_STAGE_ENTRIES
	in := func(state api.EntryState) []Entry {
		return those(f.Entries, func(entry Entry) bool { return entry.State == state })
	}
	failed, pending, installed := in(api.EntryState_ENTRY_STATE_FAILED), in(api.EntryState_ENTRY_STATE_PENDING), in(api.EntryState_ENTRY_STATE_INSTALLED)
	lost, anyLost := first(f.Devices, func(device *api.Device) bool { return !device.Connected })
	switch {
	case len(failed) > 0 && failed[0].Full:
		return found(stage, "%s", failed[0].Failure).
			fault(api.Cause_CAUSE_TABLE_FULL, "carry fewer routes, or label fewer with ldp.allocate; splicectl show devices gives each table's use")
	case len(failed) > 0:
		return found(stage, "%s", failed[0].Failure).
			fault(api.Cause_CAUSE_ENTRY_REFUSED, "the write is retried; if it keeps failing, check the device's program and try splicectl device resync")
	case len(pending) > 0 && anyLost:
		return deviceStep(lost)
	case len(pending) > 0:
		return found(stage, "%d of %d have yet to be written", len(pending), len(f.Entries)).
			fault(api.Cause_CAUSE_ENTRY_PENDING, "ask again in a moment; splicectl show devices gives the backlog")
	case len(installed) > 0:
		return found(stage, "%d installed", len(installed))
	default:
		return found(stage, "no device is meant to hold any")
	}
}
