package linecard

import (
	"context"
	"errors"
	"fmt"

	"github.com/splice-mpls/splice/drivers/gsmp"
	"github.com/splice-mpls/splice/hal"
)

// change is one request that gives an input another output, or none.
type change struct {
	*call
	in     hal.Endpoint
	outs   []hal.Endpoint
	result error
}

func (s *session) add(in, out hal.Endpoint) *change {
	t := gsmp.AddBranch
	if gsmp.IsPath(in.Label) {
		t = gsmp.AddPathBranch
	}
	return &change{call: newCall(t, gsmp.Branch{In: s.ports.onWire(in), Out: s.ports.onWire(out)}), in: in, outs: []hal.Endpoint{out}}
}

func (s *session) move(in, out hal.Endpoint) *change {
	t := gsmp.MoveOutputBranch
	if gsmp.IsPath(in.Label) {
		t = gsmp.MovePathOutputBranch
	}
	body := gsmp.Move{In: s.ports.onWire(in), Old: s.ports.onWire(s.table.branches[in][0]), New: s.ports.onWire(out)}
	return &change{call: newCall(t, body), in: in, outs: []hal.Endpoint{out}}
}

func (s *session) remove(in hal.Endpoint) *change {
	return &change{call: newCall(gsmp.DeleteTree, gsmp.Branch{In: s.ports.onWire(in)}), in: in}
}

// commit makes changes, each to another input, and sets their results.
func (s *session) commit(ctx context.Context, changes ...*change) error {
	calls := make([]*call, len(changes))
	for i, c := range changes {
		calls[i] = c.call
	}
	if err := s.command(ctx, calls...); err != nil {
		return err
	}
	for _, c := range changes {
		done, err := s.tookEffect(ctx, c)
		if err != nil {
			return err
		}
		if done {
			s.table.set(c.in, c.outs...)
		} else if c.result = explain(c.answer.Code); errors.Is(c.result, hal.ErrNotFound) {
			s.table.trusted = false // the card has changed by itself
		}
	}
	return nil
}

// tookEffect allows for a repeated request that was refused only because an
// earlier attempt, whose answer was lost, had done the work.
func (s *session) tookEffect(ctx context.Context, c *change) (bool, error) {
	switch {
	case !c.refused() || !c.repeated:
		return !c.refused(), nil
	case len(c.outs) == 0 && c.refusedWith(gsmp.NoSuchConnection):
		return true, nil
	}
	found, err := s.report(ctx, gsmp.Query{In: s.ports.onWire(c.in), Path: gsmp.IsPath(c.in.Label)}, mostBranches)
	if len(c.outs) == 0 {
		return len(found) == 0, err
	}
	return found[hal.Connection{In: c.in, Out: c.outs[0]}], err
}

// inOrder makes changes one after another, up to the first that is refused.
func (s *session) inOrder(ctx context.Context, changes ...*change) (result, err error) {
	for _, c := range changes {
		if err := s.commit(ctx, c); err != nil || c.result != nil {
			return c.result, err
		}
	}
	return nil, nil
}

func explain(code gsmp.Code) error {
	switch code {
	case gsmp.NoSuchConnection, gsmp.NoSuchBranch:
		return fmt.Errorf("%w: %w", hal.ErrNotFound, code)
	case gsmp.InsufficientResources, gsmp.OutOfResources:
		return fmt.Errorf("%w: %w", hal.ErrFull, code)
	case gsmp.NotImplemented:
		return fmt.Errorf("%w: %w", hal.ErrUnsupported, code)
	case gsmp.InvalidRequest, gsmp.NoSuchPort, gsmp.InvalidInputLabel, gsmp.InvalidOutputLabel, gsmp.NoPathSwitching,
		gsmp.PathHasChannels, gsmp.ChannelInPath, gsmp.PathOnNonATMPort, gsmp.TooManyBranches, gsmp.NoMultipoint:
		return fmt.Errorf("%w: %w", hal.ErrInvalid, code)
	default:
		return code
	}
}
