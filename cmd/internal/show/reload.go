package show

import (
	"context"
	"errors"
	"io"
	"strings"

	"github.com/splice-mpls/splice/controller/api"
)

// Reload has the daemon read its file again, and prints what that changed.
func (p Printer) Reload(ctx context.Context) error {
	response, err := p.Client.Reload(ctx, &api.ReloadRequest{})
	return answer(p, response, err, func(out io.Writer, reload *api.ReloadResponse) (err error) {
		if len(reload.Changes) == 0 {
			return sentence(out, "The file has no changes.")
		}
		for _, change := range reload.Changes {
			err = errors.Join(err, sentence(out, "%-7s  %s", change.Verb, change.Key))
		}
		for _, warning := range reload.Warnings {
			err = errors.Join(err, sentence(out, "Warning: %s.", warning))
		}
		if len(reload.ResetSessions) == 0 {
			return errors.Join(err, sentence(out, "No session was reset."))
		}
		return errors.Join(err, sentence(out, "Sessions reset: %s.", strings.Join(reload.ResetSessions, ", ")))
	})
}
