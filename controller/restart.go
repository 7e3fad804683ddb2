package controller

import (
	"errors"

	"go.uber.org/zap"

	"github.com/splice-mpls/splice/controller/internal/journal"
	"github.com/splice-mpls/splice/controller/internal/statefile"
	"github.com/splice-mpls/splice/ldp"
)

// preserved is what graceful restart has from the last run, and keeps for the next.
type preserved struct {
	entries []ldp.Intent
	record  func([]ldp.Intent) // nil without graceful restart
	close   func()
}

func (c *Controller) openPreserved() (preserved, error) {
	warn := func(message string, err error) {
		if err != nil {
			c.log.Warn(message, zap.Error(err))
		}
	}
	dir := c.options.Config.StateDir
	if !c.options.Config.LDP.GracefulRestart {
		warn("cannot discard the stored bindings", journal.Discard(dir))
		return preserved{close: func() {}}, nil
	}
	j, entries, err := journal.Open(dir)
	if _, damaged := errors.AsType[*statefile.DamagedError](err); err != nil && !damaged {
		return preserved{}, err
	}
	warn("the stored bindings are not in force", err)
	return preserved{
		entries: entries,
		record:  func(intents []ldp.Intent) { warn("the next restart will not be graceful", j.Record(intents)) },
		close:   func() { warn("cannot close the stored bindings", j.Close()) },
	}, nil
}
