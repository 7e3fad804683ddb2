package haltest

import (
	"fmt"

	"github.com/splice-mpls/splice/hal"
	"github.com/splice-mpls/splice/hal/label"
)

// validate refuses an update that would fit no device.
func validate(update hal.Update) error {
	known := update.Operation >= hal.Insert && update.Operation <= hal.Delete
	if !known || update.Entry == nil || !validKey(update.Entry.Key()) || (update.Operation != hal.Delete && !validValue(update.Entry)) {
		return fmt.Errorf("%w: %+v", hal.ErrInvalid, update)
	}
	return nil
}

func validKey(key hal.Key) bool {
	switch key.Table {
	case hal.Routes:
		return key.Prefix.IsValid() && key.Prefix == key.Prefix.Masked()
	case hal.Labels:
		return key.Label != label.None
	default:
		return true
	}
}

func validValue(entry hal.Entry) bool {
	switch entry := entry.(type) {
	case hal.NextHop, hal.Group:
		return entry.Key().ID != 0
	case hal.Route:
		return entry.Action.Verb != hal.Unwrap && validAction(entry.Action)
	case hal.Label:
		return validAction(entry.Action)
	case hal.Foreign:
		return false
	default:
		return true
	}
}

func validAction(action hal.Action) bool {
	return action.Verb == hal.Forward || action == hal.Action{Verb: hal.ToHost} || action == hal.Action{Verb: hal.Unwrap}
}
